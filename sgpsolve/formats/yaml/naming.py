"""Names that a problem file can hold, made from those of Python, Pyomo or AMPL."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from sgpsolve.formats.syntax.tokens import END, canonical, tokenize

_INTEGER = r"(?:0|-?[1-9][0-9]{0,14})"
_ELEMENT = re.compile(rf"(.+)(\[{_INTEGER}(?:,{_INTEGER})*\])", re.S)


class Namer:
    """Keeps each legal name, and gives the others one that is near it and not in use."""

    def __init__(self, names: Iterable[str]) -> None:
        self._families: dict[tuple[str, int], str] = {}
        self._taken: set[str] = set()
        self._repeats: Counter[str] = Counter()
        stems = dict.fromkeys((stem, _rank(index)) for stem, index in map(_split, names))
        for stem, rank in sorted(stems, key=lambda entry: _identifier(entry[0]) != entry[0]):
            self._families[stem, rank] = self.unused(_identifier(stem))

    def legal(self, name: str) -> str:
        stem, index = _split(name)
        return self._families[stem, _rank(index)] + index

    def unused(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        self._taken.add(name)
        return name


def _split(name: str) -> tuple[str, str]:
    """x[1,2] is an element of the family x. Any other kind of index is part of the stem."""
    match = _ELEMENT.fullmatch(name)
    return (match[1], match[2]) if match else (name, "")


def _rank(index: str) -> int:
    return index.count(",") + bool(index)


def _identifier(stem: str) -> str:
    if _is_plain(stem):
        return stem
    letters = "".join(c if _is_plain(f"x{c}") else " " for c in canonical(stem))
    joined = "_".join(letters.split())
    return next(name for name in (joined, f"x_{joined}", "x") if _is_plain(name))


def _is_plain(name: str) -> bool:
    """Whether the name reads back as itself."""
    return name.isidentifier() and canonical(name) == name and tokenize(name) == [name, END]
