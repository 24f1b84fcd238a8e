"""The names of a problem file, as far as they have been read, and the indices now running."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from types import TracebackType
from typing import NamedTuple

from sgpsolve.formats.syntax import unknown
from sgpsolve.formats.syntax.members import Index, Label, Member, Members, Value, element_name
from sgpsolve.formats.syntax.tokens import canonical, heading_name, is_name, tokenize
from sgpsolve.modeling import limits
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import ErrorLog, InputError, nearest, quoted
from sgpsolve.modeling.expression import Expression, Number
from sgpsolve.modeling.units.conversion import Converter

_BUILT_IN = {"pi": math.pi, "π": math.pi}


class AlreadyReported(Exception):
    """The entry being read cannot be used, for a reason that is in the log."""


class Waiting(Exception):
    """What is being read needs an element, or with None a name's ranges, to be read first."""

    def __init__(self, name: str, index: Index | None) -> None:
        self.target = name, index


class Announcement(NamedTuple):
    section: str
    rank: int
    """The place of the name's first entry, in the order that entries are first read."""
    is_indexed: bool


class Scope:
    def __init__(self, log: ErrorLog) -> None:
        self.log = log
        self.atoms: dict[str, Expression] = {}
        """What a lone token stands for: each plain name of a number, and each number seen."""
        self.families: dict[str, dict[Index, Value | None]] = {}
        """None stands for an element that is still to be read."""
        self.singles: dict[str, Value | None] = {}
        self.tables: dict[str, Members] = {}
        self.columns: dict[str, Callable[[], None]] = {}
        """Each declares a table's column. It is called when the column is first used."""
        self.headings: list[str] = []
        """The names of all the tables' columns."""
        self.members: set[Member] = set()
        self.keyed: dict[str, list[Index]] = {}
        """The keys of each constant written as a mapping. A range over it runs over them."""
        self.empty_rows: set[tuple[str, Index]] = set()
        self.indices: dict[str, Value] = {}
        self.repeats = 1
        """How many times the loops now running will repeat what is being read."""
        self.announced: dict[str, Announcement] = {}
        self.rank = math.inf
        """That of the entry being read."""
        self.unlisted: Counter[str] = Counter()
        """For each name, how many of its entries have not yet listed their elements."""
        self.broken: set[str] = set()
        self.compared: set[Expression] = set()
        """The constants in the `if` of a range, which leave no trace in the expressions."""
        self.last_cell: Label | None = None
        """The cell of a table most recently used as an index, to say where a bad one is."""
        self.converter: Converter | None = None
        """None until something has units."""
        self.budget = limits.Budget(
            limits.SYMBOLS,
            f"written out in full, the problem passes the limit of {limits.SYMBOLS:,} symbols",
            "Check the index ranges, or make the model smaller",
        )
        self._lines: dict[str, int] = {}
        self._guesses: dict[str, str | None] = {}
        self._rows: dict[tuple[str, int], dict[Index, list[Index]]] = {}

    def entry(self, line: int) -> _Entry:
        """A context in which to read one entry of the file: an error ends that entry alone."""
        return _Entry(self, line)

    def reserve(self, name: str, index: Index, line: int) -> None:
        """Declare an element, whose value `define` will give."""
        family = self.families.get(name)
        clash = name in self.singles or index in (family or ())
        if clash or (family and len(next(iter(family))) != len(index)):
            shown = element_name(name, index if family and clash else ())
            first, second = sorted((self._lines[name], line))
            cause = f"{shown} is declared twice (first on line {first})"
            self.log.add(InputError(cause, "Rename or remove one of them", second))
            raise AlreadyReported
        self._lines.setdefault(name, line)
        if index:
            self.families.setdefault(name, {})[index] = None
        else:
            self.singles[name] = None

    def define(self, name: str, index: Index, value: Value) -> None:
        if index:
            self.families[name][index] = value
        else:
            self.singles[name] = value
            if isinstance(value, Expression):
                self.atoms[name] = value

    def release(self) -> None:
        """Break the cycles of references, so that memory is freed while the collector is off."""
        self.columns.clear()

    def use_units(self) -> Converter:
        self.converter = self.converter or Converter()
        return self.converter

    def number(self, node: Expression) -> float:
        """The value of an expression in constants, in SI units."""
        if self.converter is None or type(node) is Number:
            return value_of(node)
        return value_of(self.converter.measure(node).in_si)

    def is_declared(self, name: str) -> bool:
        """Whether an entry before the one being read declares the name."""
        return name in self.announced and self.announced[name].rank < self.rank

    def is_known(self, name: str) -> bool:
        """Whether the name means something anywhere in the file, even if not yet."""
        key = canonical(name)
        places = (self.announced, self.indices, self.families, self.columns, self.tables, _BUILT_IN)
        return any(key in names for names in places)

    def family(self, name: str) -> dict[Index, Value | None] | None:
        """The family with all its elements listed, or None if the name is not a family's."""
        if name in self.indices:
            return None
        if name in self.columns:
            self.columns.pop(name)()
        if name in self.broken:
            raise AlreadyReported
        if self.unlisted[name]:
            raise Waiting(name, None)
        return self.families.get(name)

    def row(self, name: str, prefix: Index) -> Sequence[Index] | None:
        """The indices of a listed family that begin with `prefix`. None if there is no such row."""
        if not prefix:
            return list(self.families[name])
        if (name, len(prefix)) not in self._rows:
            rows = self._rows[name, len(prefix)] = {}
            for index in self.families[name]:
                rows.setdefault(index[: len(prefix)], []).append(index)
        empty = () if (name, prefix) in self.empty_rows else None
        return self._rows[name, len(prefix)].get(prefix, empty)

    def single(self, name: str) -> Value:
        """What a name without an index stands for."""
        key = canonical(name)
        value = self.indices.get(key) or self.singles.get(key)
        if value is not None:
            return value
        if family := self.family(key):
            first = element_name(name, next(iter(family)))
            remedy = f"Name one element, such as {first}, or add them up with sum({name})"
            raise InputError(f"{name} needs an index", remedy)
        if key in self.singles:
            raise Waiting(key, ())
        if key in self.tables:
            return self.tables[key]
        if key in _BUILT_IN and key not in self.announced:
            return Number(_BUILT_IN[key])
        if key in self.members:
            return Label((key,))
        raise self._unknown(name)

    def element(self, name: str, index: Index) -> Value:
        key = canonical(name)
        family = self.families.get(key)
        if family is None or index not in family:
            family = self.family(key)
        if family is not None and index in family:
            value = family[index]
            if value is None:
                raise AlreadyReported if key in self.broken else Waiting(key, index)
            return value
        if key in self.tables and family is None:
            return self._cell(key, index)
        if key in self.singles or key in self.indices:
            raise InputError(f"{name} has no indices", f"Drop the [ ], or declare {name}[1..n]")
        if family is None:
            raise self._unknown(name)
        error, cell = unknown.missing_element(name, index, family), self.last_cell
        if cell and cell.place and cell.index[0] in index:
            error.cause = f"{cell.place()}: {error.cause}"
        raise error

    def _cell(self, table: str, index: Index) -> Value:
        """A table that is a matrix, such as one of distances, is indexed by row and heading."""
        if len(index) != 2:
            remedy = f"Index a column by its own name, or write {table}[row, column]"
            raise InputError(f"{table} is a table", remedy)
        column = f"{table}.{canonical(heading_name(str(index[1])))}"
        if self.family(column) is None and table not in self.broken:
            cause = f"the table {table} has no column {quoted(str(index[1]))}"
            raise InputError(cause, "Spell its headings as the members are spelt")
        return self.element(column, index[:1])

    def _unknown(self, name: str) -> Exception:
        key = canonical(name)
        if key.lower() in unknown.NOT_NUMBERS:
            return InputError(*unknown.NOT_NUMBERS[key.lower()])
        if any(key in tokenize(refused) for refused in self.broken):
            return AlreadyReported()  # the `flow` of a name such as `flow-rate`
        if self.broken & self.tables.keys():
            return AlreadyReported()  # perhaps a column of a table that could not be read
        if key not in self._guesses:
            names = [*self.announced, *self.indices, *self.columns, *self.families, *self.tables]
            names += [member for member in self.members if isinstance(member, str)]
            self._guesses[key] = nearest(key, (n for n in names if is_name(n) and n != key))
        return unknown.unknown_name(name, self._guesses[key], self.headings)

    def report(self, error: InputError, line: int) -> None:
        if self.indices and ("[" in error.cause or "zero" in error.cause):
            error.cause += f" when {unknown.running(self.indices.items())}"
        self.log.add(error, line)


class _Entry:
    __slots__ = ("_line", "_scope", "failed")

    def __init__(self, scope: Scope, line: int) -> None:
        self._scope, self._line, self.failed = scope, line, False

    def __enter__(self) -> _Entry:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if isinstance(error, InputError):
            self._scope.report(error, self._line)
        elif not isinstance(error, AlreadyReported):
            return False
        self._scope.indices = {}
        self._scope.repeats, self.failed = 1, True
        return True
