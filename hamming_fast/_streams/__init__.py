"""Byte streams: in memory, in files, and through noise."""
