"""The ValueError that this package raises on purpose."""


class InputError(ValueError):
    """An argument or an input is wrong. The command line takes any other ValueError for a bug."""
