"""The segments of a .nl file (D. M. Gay, "Writing .nl Files", 2005)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from sgpsolve.formats.nl.graphs import Graph, declared_index, read_graph
from sgpsolve.formats.nl.header import Header, complementarity, read_header
from sgpsolve.formats.nl.records import Records
from sgpsolve.modeling.errors import InputError, ProblemError, quoted
from sgpsolve.modeling.expression import Relation

# The key of a record in the r and b segments.
BETWEEN, AT_MOST, AT_LEAST, FREE, EQUAL, COMPLEMENTS = "012345"
_BOUND_FIELDS = {BETWEEN: "dd", AT_MOST: "d", AT_LEAST: "d", FREE: "", EQUAL: "d"}

REAL_SUFFIX = 4
"""The bit in a suffix's kind that says that its values are real numbers."""

_ORDERED_SET_SUFFIXES = ("sos", "sosno", "sosref", "ref")


@dataclass
class Row:
    """A constraint, lower <= graph + linear part <= upper, an objective or a defined variable."""

    line: int | None = None
    graph: Graph = ()
    linear: Sequence[tuple[int, float]] = ()
    lower: float = -math.inf
    upper: float = math.inf
    maximize: bool = False

    def limits(self) -> list[tuple[Relation, float]]:
        """What the body must satisfy: two things in a range, and none in a free row."""
        if self.lower == self.upper:
            return [("==", self.lower)]
        limits: list[tuple[Relation, float]] = []
        if self.lower > -math.inf:
            limits.append((">=", self.lower))
        if self.upper < math.inf:
            limits.append(("<=", self.upper))
        return limits


@dataclass
class Column:
    """A variable."""

    line: int | None = None
    lower: float = -math.inf
    upper: float = math.inf
    start: float | None = None
    integer: bool = False
    binary: bool = False


@dataclass
class NlFile:
    options: list[str]
    """The words of the first line after its letter, which the .sol file must echo."""
    columns: list[Column]
    constraints: list[Row]
    objectives: list[Row]
    defined: dict[int, Row] = field(default_factory=dict)
    """By index. Each comes after those that it uses."""


def read_nl(data: bytes, path: str) -> NlFile:
    try:
        return _Reader(*read_header(data)).read()
    except InputError as error:
        raise ProblemError.of(path, error) from None


class _Reader:
    def __init__(self, header: Header, records: Records) -> None:
        self._records = records
        self._seen: set[tuple[str, int | None]] = set()
        self._entries_left = header.entries
        self._declared = set(range(header.variables))
        self._file = NlFile(
            header.options,
            [Column(binary=j in header.binary) for j in range(header.variables)],
            [Row() for _ in range(header.constraints)],
            [Row() for _ in range(header.objectives)],
        )
        for group in header.integer:
            for j in group:
                self._file.columns[j].integer = True

    def read(self) -> NlFile:
        records, file = self._records, self._file
        segments = {
            "C": lambda: self._graph(self._row("C", "c", file.constraints, "constraint")[0]),
            "O": self._objective,
            "V": self._defined_variable,
            "J": lambda: self._linear_part(*self._row("J", "cc", file.constraints, "constraint")),
            "G": lambda: self._linear_part(*self._row("G", "cc", file.objectives, "objective")),
            "r": self._ranges,
            "b": self._bounds,
            "x": self._starts,
            "d": lambda: self._skip(records.fields("c")[0], "cd"),  # starting multipliers
            # The Jacobian's column counts: running totals after k, and plain after K.
            "k": lambda: self._skip(records.fields("c")[0], "c"),
            "K": lambda: self._skip(records.fields("c")[0], "c"),
            "S": self._suffix,
            "F": self._imported_function,
        }
        try:
            while not records.finished():
                if (key := records.key()) not in segments:
                    raise records.unexpected("the start of a segment")
                segments[key]()
        except InputError as error:
            error.line = error.line or records.line
            raise
        self._check_complete()
        return file

    def _objective(self) -> None:
        row, sense = self._row("O", "cc", self._file.objectives, "objective")
        if sense > 1:
            raise self._records.unexpected("0 to minimize or 1 to maximize")
        row.maximize = sense == 1
        self._graph(row)

    def _row(self, letter: str, kinds: str, rows: list[Row], kind: str) -> tuple[Row, int]:
        """The row that a segment is about, and the number that follows its index."""
        numbers = self._records.fields(kinds)
        self._once(letter, numbers[0])
        return rows[self._records.index(numbers[0], len(rows), kind)], numbers[-1]

    def _graph(self, row: Row) -> None:
        row.line = self._records.line
        row.graph = read_graph(self._records, self._declared)

    def _linear_part(self, row: Row, count: int) -> None:
        row.linear = self._terms(count)
        self._entries_left -= count

    def _terms(self, count: int) -> list[tuple[int, float]]:
        pairs = (self._records.entry("cd") for _ in range(count))
        return [(declared_index(self._records, j, self._declared), value) for j, value in pairs]

    def _defined_variable(self) -> None:
        index, count, _ = self._records.fields("ccc")
        if index in self._declared:
            raise self._records.damaged(f"variable {index} is declared twice")
        row = self._file.defined[index] = Row(linear=self._terms(count))
        self._graph(row)
        self._declared.add(index)

    def _ranges(self) -> None:
        self._once("r")
        for row in self._file.constraints:
            row.lower, row.upper = self._interval()

    def _bounds(self) -> None:
        self._once("b")
        for column in self._file.columns:
            column.lower, column.upper = self._interval()
            column.line = self._records.line

    def _interval(self) -> tuple[float, float]:
        kind = self._records.key()
        if kind == COMPLEMENTS:
            raise complementarity()
        if kind not in _BOUND_FIELDS:
            raise self._records.unexpected("a kind of bound, 0 to 4, and its values")
        values = self._records.fields(_BOUND_FIELDS[kind])
        lower = -math.inf if kind in (AT_MOST, FREE) else values[0]
        upper = math.inf if kind in (AT_LEAST, FREE) else values[-1]
        return lower, upper

    def _starts(self) -> None:
        columns = self._file.columns
        for _ in range(self._records.fields("c")[0]):
            index, value = self._records.entry("cd")
            columns[self._records.index(index, len(columns), "variable")].start = value

    def _skip(self, count: int, kinds: str) -> None:
        for _ in range(count):
            self._records.entry(kinds)

    def _suffix(self) -> None:
        """Suffixes are hints to a solver, except those that declare special ordered sets."""
        kind, count, name = self._records.fields("ccw")
        if name in _ORDERED_SET_SUFFIXES:
            cause = f"special ordered sets (the suffix {name}) are not supported"
            remedy = "State them with binary variables, or in AMPL set 'option pl_linearize 0;'"
            raise InputError(cause, remedy)
        self._skip(count, "cd" if kind & REAL_SUFFIX else "ci")

    def _imported_function(self) -> None:
        name = quoted(self._records.fields("cciw")[-1])
        raise InputError(
            f"the imported function {name} is not supported", "Write it out as algebra"
        )

    def _once(self, letter: str, index: int | None = None) -> None:
        if (letter, index) in self._seen:
            raise self._records.damaged(f"the segment {_label(letter, index)} appears twice")
        self._seen.add((letter, index))

    def _check_complete(self) -> None:
        """A file that was cut between two segments must not pass for a smaller problem."""
        file, damaged = self._file, self._records.damaged
        needed: list[tuple[str, int | None]] = [("C", i) for i in range(len(file.constraints))]
        needed += [("O", i) for i in range(len(file.objectives))]
        needed += [("r", None)] * bool(file.constraints) + [("b", None)] * bool(file.columns)
        for segment in needed:
            if segment not in self._seen:
                raise damaged(f"the file ends without its {_label(*segment)} segment")
        if self._entries_left > 0:
            raise damaged("the file ends without all of its J and G segments")


def _label(letter: str, index: int | None) -> str:
    return letter if index is None else f"{letter}{index}"
