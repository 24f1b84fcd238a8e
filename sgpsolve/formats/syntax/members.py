"""The members of sets, and what a name can stand for other than a number."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sgpsolve.formats.syntax.tokens import canonical
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Expression, Number, Variable

Member = int | float | str
Index = tuple[Member, ...]

_NUMERAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:e[-+][0-9]{1,2})?")
_SEPARATOR = re.compile(r"[,\[\]]")


@dataclass(slots=True, eq=False)
class Label:
    """A member that is not a number: a name, or a tuple such as an arc."""

    index: Index
    place: Callable[[], str] | None = None
    """Where it stands, if in a table's file."""
    not_a_number: InputError | None = None
    """Why its column has no numbers."""


@dataclass(slots=True, eq=False)
class Chosen:
    """One of `options`, as a `choose` variable will decide."""

    variable: Variable
    options: Sequence[Index]
    not_a_number: InputError | None = None
    """Why the column that the options come from has no numbers."""


@dataclass(slots=True, eq=False)
class Members:
    """What a range runs over."""

    indices: Sequence[Index]
    values: Sequence[Value] | None = None
    """What an index stands for at each step, where that is more than the member itself."""

    _lookup: frozenset[Index] | None = None

    def holds(self, index: Index) -> bool:
        if self._lookup is None:
            self._lookup = frozenset(self.indices)
        return index in self._lookup

    def value(self, position: int) -> Value:
        return value_of_index(self.indices[position]) if not self.values else self.values[position]


Value = Expression | Label | Chosen | Members


def value_of_index(index: Index) -> Value:
    is_label = len(index) > 1 or isinstance(index[0], str)
    return Label(index) if is_label else Number(float(index[0]))


def number_member(value: float) -> Member:
    """A computed index is whole if rounding alone keeps it from being so, as for 0.1*30."""
    return round(value) if abs(value) < 2**63 and abs(value - round(value)) <= 1e-9 else value


def member_of(text: str) -> Member:
    """A number if it is written plainly as one, so that 007 and 1E5 stay names."""
    text = text.strip()
    if _NUMERAL.fullmatch(text):
        return int(float(text)) if float(text).is_integer() else float(text)
    return canonical(text) if text.isidentifier() else unicodedata.normalize("NFC", text)


def index_text(index: Index) -> str:
    if len(index) == 1 and type(index[0]) is int:
        return str(index[0])
    return ",".join(
        [f"'{m}'" if isinstance(m, str) and _SEPARATOR.search(m) else str(m) for m in index]
    )


def element_name(name: str, index: Index) -> str:
    return f"{name}[{index_text(index)}]" if index else name
