"""Names that a problem file can hold, made from those of Python, Pyomo or AMPL."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

from sgpsolve.formats.syntax.members import Index, Member, index_text, member_of
from sgpsolve.formats.syntax.tokens import END, canonical, tokenize

_ELEMENT = re.compile(r"(.+)\[([^\[\]]+)\]", re.S)
_MEMBER = re.compile(r"'([^']*)'|([^,]+)")
_KEYWORDS = ("for", "in", "if", "and", "or", "not")


class Namer:
    """Keeps each legal name, and gives the others one that is near it and not in use."""

    def __init__(self, names: Iterable[str], reserved: Iterable[str] = ()) -> None:
        self._families: dict[tuple[str, int], str] = {}
        self._taken: set[str] = set(reserved)
        self._repeats: Counter[str] = Counter()
        self.members: dict[Member, None] = {}
        """Those that are written without quotes, which the file must therefore list in a set."""
        split = [split_name(name) for name in names]
        stems = dict.fromkeys((stem, len(index)) for stem, index in split)
        for stem, rank in sorted(stems, key=lambda entry: _identifier(entry[0]) != entry[0]):
            self._families[stem, rank] = self.unused(_identifier(stem))
        for member in dict.fromkeys(member for _, index in split for member in index):
            is_word = isinstance(member, str) and _is_plain(member) and member not in _KEYWORDS
            if isinstance(member, float) or (is_word and member not in self._taken):
                self.members[member] = None
        self._taken.update(map(str, self.members))

    def legal(self, name: str) -> str:
        stem, index = split_name(name)
        members = ",".join(map(self._written, index))
        return self._families[stem, len(index)] + (f"[{members}]" if index else "")

    def unused(self, stem: str) -> str:
        name = stem
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        self._taken.add(name)
        return name

    def _written(self, member: Member) -> str:
        if not isinstance(member, str) or member in self.members:
            return str(member)
        return f'"{member}"' if "'" in member else f"'{member}'"


def split_name(name: str) -> tuple[str, Index]:
    """x[1,a] is an element of the family x. An index that cannot be read back stays in the stem."""
    match = _ELEMENT.fullmatch(name)
    if not match or not match[2].isprintable() or ("'" in match[2] and '"' in match[2]):
        return name, ()
    index = tuple(member_of(quoted or bare) for quoted, bare in _MEMBER.findall(match[2]))
    return (match[1], index) if "" not in index and index_text(index) == match[2] else (name, ())


def _identifier(stem: str) -> str:
    if _is_plain(stem):
        return stem
    letters = "".join(c if _is_plain(f"x{c}") else " " for c in canonical(stem))
    joined = "_".join(letters.split())
    return next(name for name in (joined, f"x_{joined}", "x") if _is_plain(name))


def _is_plain(name: str) -> bool:
    """Whether the name reads back as itself."""
    return name.isidentifier() and canonical(name) == name and tokenize(name) == [name, END]
