"""The released name of `energia_base.errors.DataError`."""

from energia_base.errors import DataError

__all__ = ["DataError"]
