"""The error for an optional library that is not installed."""

from __future__ import annotations

import sys

from energia_base.errors import InputError
from energia_base.text import Phrase


def missing_extra(extra: str, what: str) -> InputError:
    """The command names this Python, since its environment need not be the active one."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return InputError(
        '{what} needs the extra `{extra}`. In the project\'s folder, run: {python} -m pip install ".[{extra}]"',
        what=what if isinstance(what, Phrase) else Phrase(what),
        extra=extra,
        python=python,
    )
