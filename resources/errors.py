"""The error that bad data raises."""


class DataError(ValueError):
    """A file or series cannot be used. The message names the file, the row and the cause."""
