"""A file from the browser as a scenario."""

from __future__ import annotations

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from energia_base.errors import BadInput, InputError
from energia_base.language import Language
from energia_base.text import Phrase
from simulations.scenario.load import load_scenario
from simulations.scenario.schema import Scenario

MAX_UPLOAD_BYTES = 5_000_000
SUFFIXES = (".xlsx", ".xls", ".csv", ".tsv", ".txt", ".toml")
TOO_LARGE = Phrase("That file is past the limit of {limit:g} MB.", limit=MAX_UPLOAD_BYTES / 1e6)


def read_upload(name: str, content: bytes, language: Language) -> Scenario:
    """It is on the disk only while it is read, and may name no other file."""
    file = Path(re.sub(r'[\x00-\x1f<>:"/\\|?*]', "-", name))
    if file.suffix.lower() not in SUFFIXES:
        raise InputError(
            "{name} is none of these kinds of file: {kinds}.", name=name, kinds=", ".join(SUFFIXES)
        )
    if len(content) > MAX_UPLOAD_BYTES:
        raise InputError(TOO_LARGE)
    with TemporaryDirectory() as folder:
        path = Path(folder, file.stem[:60] + file.suffix)
        path.write_bytes(content)
        try:
            return load_scenario(path, uploaded=True)
        except BadInput as error:
            raise InputError(
                "{error}", error=language.text(error.phrase).replace(str(path), path.name)
            ) from None
