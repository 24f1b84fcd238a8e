"""The header and segments of a text .nl file (D. M. Gay, "Writing .nl Files", 2005)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from sgpsolve.formats.nl.graphs import read_graph, signed_sum, symbol
from sgpsolve.formats.nl.lines import Lines
from sgpsolve.modeling.errors import Fault, ProblemError, quoted
from sgpsolve.modeling.expression import Expression, Number, Product, Relation, Variable

# The first number on a line of the r and b segments.
BETWEEN, AT_MOST, AT_LEAST, FREE, EQUAL, COMPLEMENTS = range(6)
_NUMBERS_AFTER = {BETWEEN: 2, AT_MOST: 1, AT_LEAST: 1, FREE: 0, EQUAL: 1}

_BINARY_MARKS = ("b", "h", "z")
_ORDERED_SET_SUFFIXES = ("sos", "sosno", "sosref", "ref")


@dataclass
class Row:
    """A constraint, lower <= body <= upper, or an objective."""

    line: int | None = None
    nonlinear: Expression | None = None
    linear: list[tuple[Expression, float]] = field(default_factory=list)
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

    def body(self) -> Expression:
        terms = [(s, c) for s, c in self.linear if c]
        parts = [s if abs(c) == 1 else Product([Number(abs(c)), s]) for s, c in terms]
        signs = [1 if c > 0 else -1 for _, c in terms]
        nonlinear = self.nonlinear
        if nonlinear is None or (isinstance(nonlinear, Number) and nonlinear.value == 0):
            return signed_sum(parts, signs)
        return signed_sum([nonlinear, *parts], [1, *signs])


@dataclass
class NlFile:
    options: list[str]
    """The words of the first line after its g, which the .sol file must echo."""
    variables: list[Variable]
    """With the file's own bounds, as floats, and named as it numbers them: v0, v1, ..."""
    constraints: list[Row]
    objectives: list[Row]


def read_nl(data: bytes, path: str) -> NlFile:
    lines = Lines(data.decode("utf-8-sig", errors="replace"))
    try:
        return _Reader(lines).read()
    except Fault as fault:
        fault.line = fault.line or lines.number or None
        raise ProblemError.of(path, fault) from None


class _Reader:
    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self._seen: set[tuple[str, int | None]] = set()
        self._entries_left = 0
        self._file = self._header()
        self._symbols: dict[int, Expression] = dict(enumerate(self._file.variables))

    def read(self) -> NlFile:
        segments = {
            "C": self._constraint,
            "O": self._objective,
            "V": self._defined_variable,
            "J": self._jacobian_row,
            "G": self._gradient,
            "r": self._ranges,
            "b": self._bounds,
            "x": self._starts,
            "d": self._skip,  # starting multipliers
            "k": self._skip,  # the Jacobian's column counts
            "S": self._suffix,
            "F": self._imported_function,
        }
        while not self._lines.finished():
            line = self._lines.take()
            if line[0] not in segments:
                raise self._lines.unexpected("the start of a segment")
            segments[line[0]](line[1:])
        self._check_complete()
        return self._file

    def _header(self) -> NlFile:
        lines = self._lines
        options = self._first_line()
        variables, constraints, objectives, *more = lines.counts(lines.take(), 3)
        _refuse(sum(more[2:3]), "logical constraints", "State them as algebraic constraints")
        if sum(lines.counts(lines.take(), 2)[2:4]):
            raise _complementarity()
        for _ in range(3):  # network and nonlinear counts, which only describe the ordering
            lines.counts(lines.take(), 2)
        _refuse(
            sum(lines.counts(lines.take(), 2)),
            "integer or binary variables",
            "Fix them or make them continuous: sgpsolve solves continuous problems only",
        )
        self._entries_left = sum(lines.counts(lines.take(), 2)[:2])
        lines.counts(lines.take(), 2)  # the longest names
        lines.counts(lines.take(), 5)  # defined variables, by where they are used
        lines.reserve(variables + constraints + objectives)
        return NlFile(
            options,
            [Variable(f"v{j}") for j in range(variables)],
            [Row() for _ in range(constraints)],
            [Row() for _ in range(objectives)],
        )

    def _first_line(self) -> list[str]:
        line = "" if self._lines.finished() else self._lines.take()
        mark, options = line[:1].lower(), line[1:].split()
        numbered = line[1:2].isdecimal()
        if mark in _BINARY_MARKS and numbered:
            raise Fault(
                "binary .nl files are not supported",
                "Write it as text: in AMPL, 'option sgpsolve_oopt g;' or 'write gSTUB;'",
            )
        if mark != "g" or (options and not numbered):
            remedy = "A text .nl file starts with a line such as 'g3 1 1 0'"
            raise Fault("this is not a .nl file" if line else "the file is empty", remedy)
        if options:
            count = self._lines.counts(options[0], 1)[0]
            self._lines.counts(" ".join(options[1 : 1 + count]).replace("-", ""), count)
        return options

    def _constraint(self, text: str) -> None:
        self._graph(self._row("C", text, self._file.constraints, "constraint")[0])

    def _objective(self, text: str) -> None:
        row, sense = self._row("O", text, self._file.objectives, "objective")
        if sense > 1:
            raise self._lines.unexpected("0 to minimize or 1 to maximize")
        row.maximize = sense == 1
        self._graph(row)

    def _jacobian_row(self, text: str) -> None:
        self._linear_part(*self._row("J", text, self._file.constraints, "constraint"))

    def _gradient(self, text: str) -> None:
        self._linear_part(*self._row("G", text, self._file.objectives, "objective"))

    def _row(self, letter: str, text: str, rows: list[Row], kind: str) -> tuple[Row, int]:
        """The row that a segment is about, and the number that follows its index."""
        numbers = self._lines.counts(text, 1 if letter == "C" else 2)
        self._once(letter, numbers[0])
        return rows[self._lines.index(numbers[0], len(rows), kind)], numbers[:2][-1]

    def _graph(self, row: Row) -> None:
        row.line = self._lines.number
        row.nonlinear = read_graph(self._lines, self._symbols)

    def _linear_part(self, row: Row, count: int) -> None:
        row.linear = self._terms(count)
        self._entries_left -= count

    def _terms(self, count: int) -> list[tuple[Expression, float]]:
        pairs = (self._lines.pair() for _ in range(count))
        return [(symbol(self._lines, index, self._symbols), value) for index, value in pairs]

    def _defined_variable(self, text: str) -> None:
        index, count, *_ = self._lines.counts(text, 3)
        if index in self._symbols:
            raise self._lines.damaged(f"variable {index} is declared twice")
        row = Row(linear=self._terms(count))
        self._graph(row)
        self._symbols[index] = row.body()

    def _ranges(self, _: str) -> None:
        self._once("r")
        for row in self._file.constraints:
            row.lower, row.upper = self._interval()

    def _bounds(self, _: str) -> None:
        self._once("b")
        for variable in self._file.variables:
            variable.lower, variable.upper = self._interval()
            variable.line = self._lines.number

    def _interval(self) -> tuple[float, float]:
        first, *words = self._lines.take().split() or [""]
        kind = self._lines.counts(first, 1)[0]
        if kind == COMPLEMENTS:
            raise _complementarity()
        if len(words) != _NUMBERS_AFTER.get(kind):
            raise self._lines.unexpected("a kind of bound, 0 to 4, and its values")
        values = [self._lines.real(word) for word in words]
        lower = -math.inf if kind in (AT_MOST, FREE) else values[0]
        upper = math.inf if kind in (AT_LEAST, FREE) else values[-1]
        return lower, upper

    def _starts(self, text: str) -> None:
        variables = self._file.variables
        for _ in range(self._lines.counts(text, 1)[0]):
            index, value = self._lines.pair()
            variables[self._lines.index(index, len(variables), "variable")].start = value

    def _skip(self, text: str) -> None:
        for _ in range(self._lines.counts(text, 1)[0]):
            if not self._lines.take()[:1].isdecimal():
                raise self._lines.unexpected("a number")

    def _suffix(self, text: str) -> None:
        """Suffixes are hints to a solver, except those that declare special ordered sets."""
        words = text.split()
        if len(words) != 3:
            raise self._lines.unexpected("a suffix's kind, length and name")
        if words[2] in _ORDERED_SET_SUFFIXES:
            cause = f"special ordered sets (the suffix {words[2]}) are not supported"
            raise Fault(cause, "Replace SOS and piecewise-linear parts with smooth functions")
        self._skip(words[1])

    def _imported_function(self, text: str) -> None:
        name = quoted((text.split() or [""])[-1])
        raise Fault(f"the imported function {name} is not supported", "Write it out as algebra")

    def _once(self, letter: str, index: int | None = None) -> None:
        if (letter, index) in self._seen:
            raise self._lines.damaged(f"the segment {_label(letter, index)} appears twice")
        self._seen.add((letter, index))

    def _check_complete(self) -> None:
        """A file that was cut between two segments must not pass for a smaller problem."""
        file = self._file
        needed: list[tuple[str, int | None]] = [("C", i) for i in range(len(file.constraints))]
        needed += [("O", i) for i in range(len(file.objectives))]
        needed += [("r", None)] * bool(file.constraints) + [("b", None)] * bool(file.variables)
        for segment in needed:
            if segment not in self._seen:
                raise self._lines.damaged(f"the file ends without its {_label(*segment)} segment")
        if self._entries_left > 0:
            raise self._lines.damaged("the file ends without all of its J and G segments")


def _label(letter: str, index: int | None) -> str:
    return letter if index is None else f"{letter}{index}"


def _refuse(count: int, what: str, remedy: str) -> None:
    if count:
        raise Fault(f"{what} are not supported, and the model has {count}", remedy)


def _complementarity() -> Fault:
    remedy = "State each as two inequalities and a product that equals zero"
    return Fault("complementarity constraints are not supported", remedy)
