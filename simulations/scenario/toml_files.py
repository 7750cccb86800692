"""Reading TOML files into validated settings, with errors that name the file and the key."""

from __future__ import annotations

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from energia_base.errors import InputError
from energia_base.settings import Settings as Settings

FORMAT_VERSION = 1
MAX_TOML_BYTES = 5_000_000
Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, once its `format_version` is known to be one that this release reads."""
    try:
        if path.stat().st_size > MAX_TOML_BYTES:
            raise InputError(
                "{path} is larger than the limit of {limit} MB for a TOML file.",
                path=path,
                limit=MAX_TOML_BYTES // 10**6,
            )
        raw = path.read_bytes()
    except OSError as error:
        raise InputError("Cannot read {path}: {strerror}.", path=path, strerror=error.strerror) from None
    try:
        # Notepad writes a byte-order mark, and UTF-16 when asked for "Unicode".
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        keys = tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            "{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.", path=path, line=line
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            "{path} is not valid TOML: {error}. Text goes in quotes, and decimals take a point.",
            path=path,
            error=str(error),
        ) from None
    version = keys.pop("format_version", FORMAT_VERSION)
    if not isinstance(version, int):
        raise InputError(
            "{path}: format_version must be a whole number without quotes; it is {version}.",
            path=path,
            version=repr(version),
        )
    if version != FORMAT_VERSION:
        raise InputError(
            "{path} has format_version {version}; this release reads version {format_version}. Upgrade "
            "energia-media.",
            path=path,
            version=repr(version),
            format_version=FORMAT_VERSION,
        )
    return keys


def validated(keys: dict[str, Any], model: type[Model], origin: str) -> Model:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        problems = [_describe(dict(problem), model) for problem in error.errors()]
        raise InputError(f"{origin}: " + "\n".join(problems[:8])) from None


def _describe(problem: dict[str, Any], model: type[BaseModel]) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])[1:]
    if problem["type"] == "extra_forbidden":
        known = _keys_at(model, problem["loc"][:-1])
        close = difflib.get_close_matches(str(problem["loc"][-1]), known, n=1)
        hint = f"Did you mean '{close[0]}'?" if close else f"The keys here are: {', '.join(known)}."
        return f"unknown key '{place}'. {hint}"
    if problem["type"] == "missing":
        return f"the key '{place}' is missing."
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
        return f"{place}: {cause}" if place else cause
    rule = re.sub(r"^\w+ should", "it should", problem["msg"])
    return f"'{place}' is {problem['input']!r:.80}, but {rule}."


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
