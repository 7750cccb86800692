"""A short name for the data behind a result, by which two runs can be told apart."""

from __future__ import annotations

import hashlib


def fingerprint(*parts: str | bytes) -> str:
    return hashlib.sha256(b"".join(p.encode() if isinstance(p, str) else p for p in parts)).hexdigest()[:16]
