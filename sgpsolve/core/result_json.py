"""Results as strict JSON, one line each. A saved result opens in every later release."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from sgpsolve.core.result import Result

FORMAT = 1
_KEYS = {"global_": "global"}
_FIRST = ("file", "name", "status", "global_", "message")


class ResultFormatError(ValueError):
    """The text is not a result that this release can read."""


def to_json(result: Result, **further: object) -> str:
    """One line, with any `further` keys at its end. A number that is not finite becomes null."""
    names = dict.fromkeys([*_FIRST, *(field.name for field in fields(result))])
    known = {_KEYS.get(name, name): getattr(result, name) for name in names}
    return json.dumps(_encode({"format": FORMAT, **known, **further}), allow_nan=False)


def from_data(data: object) -> Result:
    """Keys that this release does not know are ignored, and missing ones take their defaults."""
    if not isinstance(data, dict) or "status" not in data:
        raise ResultFormatError("not a result: it has no `status`")
    version = data.get("format", FORMAT)
    if not isinstance(version, int) or version > FORMAT:
        raise ResultFormatError(
            f"result format {version!r} is newer than this release reads ({FORMAT}); "
            "upgrade sgpsolve"
        )
    values: dict[str, Any] = {"message": ""}
    for name, kind in _field_types(Result).items():
        key = _KEYS.get(name, name)
        if data.get(key) is not None or key == "status":
            values[name] = _decode(data[key], kind, key)
    return Result(**values)


def _encode(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None  # adding 0.0 clears -0.0
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: _encode(item) for key, item in value.items()}
    if hasattr(value, "_asdict"):
        return _encode(value._asdict())
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    return _encode(value.tolist())  # a NumPy scalar or array


def _decode(value: Any, kind: Any, key: str) -> Any:
    """Check `value` against the annotation `kind`, so that Result alone defines the format."""
    origin, arguments = get_origin(kind), get_args(kind)
    if type(None) in arguments:
        return None if value is None else _decode(value, arguments[0], key)
    if origin is list and isinstance(value, list):
        return [_decode(item, arguments[0], key) for item in value]
    if origin is dict and isinstance(value, dict):
        return {name: _decode(item, arguments[1], f"{key}.{name}") for name, item in value.items()}
    if hasattr(kind, "_fields") and isinstance(value, dict):
        return _decode_record(value, kind, key)
    if kind is float and value is None:
        return math.nan
    if kind is float and type(value) is int and value.bit_length() < 1024:
        return float(value)
    if type(value) is kind or (origin is Literal and value in arguments):
        return value
    raise ResultFormatError(f"`{key}` cannot be {json.dumps(value)[:40]}")


def _decode_record(data: dict[str, Any], record: Any, key: str) -> Any:
    values = {
        name: _decode(data.get(name), kind, f"{key}.{name}")
        for name, kind in _field_types(record).items()
        if name in data or name not in record._field_defaults
    }
    return record(**values)


@cache
def _field_types(record: type) -> dict[str, Any]:
    return get_type_hints(record)
