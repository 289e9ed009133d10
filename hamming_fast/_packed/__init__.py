"""Packed streams: self-describing, and proved by a hash. docs/format.md specifies them."""
