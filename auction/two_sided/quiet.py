"""Keep the solver off standard output, where HiGHS prints traces from C whatever its options say."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STDOUT = 1
_one_at_a_time = threading.RLock()  # the descriptor belongs to the whole process


@contextmanager
def silenced() -> Iterator[None]:
    with _one_at_a_time:
        try:
            kept = os.dup(_STDOUT)
        except OSError:  # a program with no console
            yield
            return
        try:
            _flush_c_streams()
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDOUT)
            yield
        finally:
            _flush_c_streams()  # or a buffered trace would come out later, after the JSON
            os.dup2(kept, _STDOUT)
            os.close(kept)


def _flush_c_streams() -> None:
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
