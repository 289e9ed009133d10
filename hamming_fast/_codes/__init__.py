"""Codes as data, and what coding them returns."""
