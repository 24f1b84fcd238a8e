"""The keys of `sgpsolve STUB -AMPL key=value`, and advice put in terms of them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from sgpsolve.core.options import SCHEMES
from sgpsolve.modeling.errors import nearest, quoted

_SWITCH_WORDS = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(
    ("0", "false", "no", "off"), False
)


def _switch(word: str) -> bool:
    return _SWITCH_WORDS[word.lower()]


def _scheme(word: str) -> str:
    return next((scheme for scheme in SCHEMES if scheme.lower() == word.lower()), word)


KEYS: dict[str, Callable[[str], object]] = {
    "time_limit": float,
    "global": _switch,
    "gap": float,
    "relax": _switch,
    "starts": int,
    "seed": int,
    "jobs": int,
    "tolerance": float,
    "max_iterations": int,
    "engine": str.lower,
    "scheme": _scheme,
    "k0": float,
    "phi": float,
    "theta": float,
    "preset": str.lower,
}
_KINDS: dict[object, str] = {int: "a whole number", float: "a number", _switch: "1 or 0"}

# An option of `run`, and its value if that is a capital letter, a number or a known choice.
_FLAG = re.compile(
    r"(?<![\w'-])--([a-z][a-z0-9-]*)"
    r"(?: ([A-Z]+|\d[\w.+-]*\w|\d|auto|barrier|crgcp|ggp|avriel-gurovich|penalty|thesis)\b)?"
)


def read_settings(text: str) -> dict[str, Any]:
    """AMPL's solvers take `key=value` and `key value` alike. The last one given counts."""
    words = iter(re.findall(r"[^\s=\"']+", text))
    settings = {}
    for word in words:
        key, value = word.lower().replace("-", "_").strip("_"), next(words, None)
        if key not in KEYS:
            guess = nearest(key, KEYS)
            hint = f"Did you mean {guess}? " if guess else ""
            known = ", ".join(KEYS)
            raise ValueError(f"unknown option {quoted(word)}. {hint}The options are {known}.")
        if value is None:
            example = "1" if KEYS[key] is _switch else "VALUE"
            raise ValueError(f"the option {key} has no value. Write {key}={example}.")
        try:
            settings[key] = KEYS[key](value)
        except (KeyError, ValueError):
            raise ValueError(f"{key} must be {_KINDS[KEYS[key]]}, not {quoted(value)}.") from None
    return settings


def with_keys(message: str) -> str:
    """The message with `starts=N` in place of `--starts N`, and so on."""
    return _FLAG.sub(_as_key, message)


def _as_key(match: re.Match[str]) -> str:
    key, value = match[1].replace("-", "_"), match[2]
    if key not in KEYS:
        return f"`sgpsolve run STUB.nl {match[0]}`"
    if KEYS[key] is _switch:
        return f"{key}=1" + (f" {value}" if value else "")
    return f"{key}={value or ''}"
