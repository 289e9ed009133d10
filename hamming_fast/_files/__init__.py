"""Files with care: safe replacement, sources and sinks, and the calls that systems differ on."""
