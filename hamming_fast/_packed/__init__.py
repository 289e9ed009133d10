"""Packed streams: self-describing, and proved by a hash. docs/packed-format.md specifies them."""
