"""Repair files. docs/format.md defines the format, and docs/protection.md the behaviour."""
