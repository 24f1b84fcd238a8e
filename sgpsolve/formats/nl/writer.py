"""A Problem as a text .nl file with its .row and .col files.

Solvers rely on the order that "Hooking Your Solver to AMPL" lays down: nonlinear rows first, and
variables that are nonlinear in both constraints and objective, in constraints alone, in the
objective alone, and then the linear ones. Each group of variables ends with its integers.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from sgpsolve.core.escaping import printable
from sgpsolve.formats.nl.forms import Form, Forms
from sgpsolve.formats.nl.opcodes import PLUS
from sgpsolve.formats.nl.segments import AT_LEAST, AT_MOST, BETWEEN, EQUAL, FREE
from sgpsolve.formats.nl.statement import Statement
from sgpsolve.modeling.expression import Constraint, Expression, Sum, Variable, bottom_up
from sgpsolve.modeling.notation import number_text
from sgpsolve.modeling.problem import Problem

_BOTH, _CONSTRAINTS, _OBJECTIVE, _NEITHER = range(4)
_CONTINUOUS, _BINARY, _INTEGER = range(3)
_ROW_KINDS = {"<=": AT_MOST, ">=": AT_LEAST, "==": EQUAL}


@dataclass
class _Row:
    constraint: Constraint
    form: Form


def nl_texts(problem: Problem, objective: Expression) -> tuple[str, str, str]:
    """The text of the .nl, .row and .col files."""
    writer = _Writer(Statement(problem, objective), problem.sense == "maximize")
    return _joined(writer.lines()), _joined(writer.row_names), _joined(writer.column_names)


class _Writer:
    def __init__(self, statement: Statement, maximize: bool) -> None:
        self._columns, self._maximize = statement.columns, maximize
        goals = [] if statement.objective is None else [statement.objective]
        bodies = [Sum([c.left, c.right], [1, -1]) for c in statement.constraints]
        self._forms = Forms([*goals, *bodies])
        self._objectives = list(map(self._forms.split, goals))
        rows = map(_Row, statement.constraints, map(self._forms.split, bodies))
        self._rows = sorted(rows, key=lambda row: row.form.nonlinear is None)

        graphs = [row.form for row in self._rows]
        self._in_constraints = set(self._nonlinear_nodes(graphs))
        self._in_objective = set(self._nonlinear_nodes(self._objectives))
        self._variables = sorted(self._columns, key=self._group)
        self._defined = sorted(self._shared([*graphs, *self._objectives]), key=self._usage)
        self._indices = {node: k for k, node in enumerate([*self._variables, *self._defined])}

        self._jacobian = list(map(self._gradient, graphs))
        self._gradients = list(map(self._gradient, self._objectives))
        self.row_names = [printable(str(row.constraint.name)) for row in self._rows]
        self.row_names += ["objective"] * len(goals)
        self.column_names = [printable(variable.name) for variable in self._variables]

    def lines(self) -> Iterator[str]:
        yield from self._header()
        for node in self._defined:
            yield f"V{self._indices[node]} 0 0"
            yield from self._forms.graph(node, self._indices)
        for i, row in enumerate(self._rows):
            yield f"C{i}"
            yield from self._graph(row.form.nonlinear, 0.0)
        for objective in self._objectives:
            yield f"O0 {int(self._maximize)}"
            yield from self._graph(objective.nonlinear, objective.constant)
        yield from self._starts_and_limits()
        yield from self._linear_parts()

    def _group(self, variable: Variable) -> tuple[int, int]:
        """Only linear variables have a group for binaries. The others' bounds must say it."""
        column, usage = self._columns[variable], self._usage(variable)
        if column.binary and usage == _NEITHER:
            return usage, _BINARY
        return usage, _INTEGER if column.binary or column.integer else _CONTINUOUS

    def _nonlinear_nodes(self, forms: Iterable[Form]) -> Iterator[Expression]:
        graphs = [form.nonlinear for form in forms if form.nonlinear is not None]
        return bottom_up(graphs, below=self._forms.below)

    def _usage(self, node: Expression) -> int:
        if node in self._in_constraints:
            return _BOTH if node in self._in_objective else _CONSTRAINTS
        return _OBJECTIVE if node in self._in_objective else _NEITHER

    def _shared(self, forms: list[Form]) -> list[Expression]:
        """What is used twice, operands first. Each is written once, as a defined variable."""
        nodes = list(self._nonlinear_nodes(forms))
        uses = Counter(operand for node in nodes for operand in self._forms.below(node))
        uses.update(form.nonlinear for form in forms if form.nonlinear is not None)
        return [node for node in nodes if uses[node] > 1 and not isinstance(node, Variable)]

    def _gradient(self, form: Form) -> list[tuple[int, float]]:
        """Linear coefficients by column, with a zero for each variable that is only nonlinear."""
        present = (node for node in self._nonlinear_nodes([form]) if isinstance(node, Variable))
        coefficients: dict[Expression, float] = dict.fromkeys(present, 0.0)
        coefficients.update(form.linear)
        return sorted((self._indices[variable], c) for variable, c in coefficients.items())

    def _header(self) -> list[str]:
        columns = Counter(map(self._usage, self._variables))
        defined = Counter(map(self._usage, self._defined))
        both = columns[_BOTH]
        in_constraints = both + columns[_CONSTRAINTS]
        # This is the length of the prefix that holds them all, not their number.
        in_objective = in_constraints + columns[_OBJECTIVE] if columns[_OBJECTIVE] else both
        equalities = sum(row.constraint.relation == "==" for row in self._rows)
        nonlinear = sum(row.form.nonlinear is not None for row in self._rows)
        entries = sum(map(len, self._jacobian))
        names = self.row_names, self.column_names
        longest = [max((len(name.encode()) for name in each), default=0) for each in names]
        groups = Counter(map(self._group, self._variables))
        integers = [
            groups[usage, _INTEGER] for usage in (_NEITHER, _BOTH, _CONSTRAINTS, _OBJECTIVE)
        ]
        counts = {
            "variables, constraints, objectives, ranges, equalities": (
                (len(self._variables), len(self._rows), len(self._objectives), 0, equalities)
            ),
            "nonlinear constraints, objectives": (
                (nonlinear, sum(form.nonlinear is not None for form in self._objectives))
            ),
            "network constraints": (0, 0),
            "nonlinear variables in constraints, objectives, both": (
                (in_constraints, in_objective, both)
            ),
            "network variables, functions, arithmetic, flags": (0, 0, 0, 1),
            "binary, integer, nonlinear integer variables": (groups[_NEITHER, _BINARY], *integers),
            "entries of the Jacobian, the gradient": (entries, sum(map(len, self._gradients))),
            "longest names of rows, columns": longest,
            "defined variables in both, constraints, objectives, one row": (
                (defined[_BOTH], defined[_CONSTRAINTS], defined[_OBJECTIVE], 0, 0)
            ),
        }
        lines = [f" {' '.join(map(str, numbers))}\t# {what}" for what, numbers in counts.items()]
        return ["g3 1 1 0\t# written by sgpsolve", *lines]

    def _graph(self, nonlinear: Expression | None, constant: float) -> Iterable[str]:
        if nonlinear is None:
            return [f"n{number_text(constant)}"]
        shifted = [f"o{PLUS}", f"n{number_text(constant)}"] if constant else []
        if nonlinear in self._indices:
            return [*shifted, f"v{self._indices[nonlinear]}"]
        return [*shifted, *self._forms.graph(nonlinear, self._indices)]

    def _starts_and_limits(self) -> Iterator[str]:
        columns = [self._columns[variable] for variable in self._variables]
        starts = [(j, column.start) for j, column in enumerate(columns) if column.start is not None]
        yield from _segment("x", starts)
        if self._rows:
            yield "r"
        for row in self._rows:
            yield f"{_ROW_KINDS[row.constraint.relation]} {number_text(0.0 - row.form.constant)}"
        yield "b"
        yield from (_bounds(column.lower, column.upper) for column in columns)

    def _linear_parts(self) -> Iterator[str]:
        heights = Counter(column for gradient in self._jacobian for column, _ in gradient)
        yield f"k{len(self._variables) - 1}"
        yield from map(str, accumulate(heights[j] for j in range(len(self._variables) - 1)))
        for i, gradient in enumerate(self._jacobian):
            yield from _segment(f"J{i} ", gradient)
        for gradient in self._gradients:
            yield from _segment("G0 ", gradient)


def _segment(opening: str, entries: list[tuple[int, float]]) -> Iterator[str]:
    if entries:
        yield f"{opening}{len(entries)}"
        yield from (f"{index} {number_text(value)}" for index, value in entries)


def _bounds(lower: float, upper: float) -> str:
    low, high = number_text(lower), number_text(upper)
    if lower == -math.inf:
        return FREE if upper == math.inf else f"{AT_MOST} {high}"
    if upper == math.inf:
        return f"{AT_LEAST} {low}"
    return f"{EQUAL} {low}" if lower == upper else f"{BETWEEN} {low} {high}"


def _joined(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
