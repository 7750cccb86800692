"""The error that a bad scenario or option raises."""


class InputError(ValueError):
    """A scenario, an option or an output path cannot be used. The message names the cause."""
