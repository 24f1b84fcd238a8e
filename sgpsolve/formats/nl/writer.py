"""A Problem as a text .nl file with its .row and .col files.

Solvers rely on the order that "Hooking Your Solver to AMPL" lays down: nonlinear rows first, and
variables that are nonlinear in both constraints and objective, in constraints alone, in the
objective alone, and then the linear ones.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from sgpsolve.formats.nl.domains import JUST_ABOVE_ZERO
from sgpsolve.formats.nl.forms import Form, Forms
from sgpsolve.formats.nl.graphs import PLUS
from sgpsolve.formats.nl.segments import AT_LEAST, AT_MOST, BETWEEN, EQUAL, FREE
from sgpsolve.formats.syntax.printing import number_text
from sgpsolve.modeling.expression import Constraint, Expression, Sum, Variable, bottom_up
from sgpsolve.modeling.problem import Problem

_BOTH, _CONSTRAINTS, _OBJECTIVE, _NEITHER = range(4)
_ROW_KINDS = {"<=": AT_MOST, ">=": AT_LEAST, "==": EQUAL}


@dataclass
class _Row:
    constraint: Constraint
    form: Form


def nl_texts(problem: Problem, objective: Expression) -> tuple[str, str, str]:
    """The text of the .nl, .row and .col files."""
    writer = _Writer(problem, objective)
    return _joined(writer.lines()), _joined(writer.row_names), _joined(writer.column_names)


class _Writer:
    def __init__(self, problem: Problem, objective: Expression) -> None:
        self._problem = problem
        bodies = [Sum([c.left, c.right], [1, -1]) for c in problem.constraints]
        self._forms = Forms([objective, *bodies])
        self._objective = self._forms.split(objective)
        rows = map(_Row, problem.constraints, map(self._forms.split, bodies))
        self._rows = sorted(rows, key=lambda row: row.form.nonlinear is None)

        graphs = [row.form for row in self._rows]
        self._in_constraints = set(self._nonlinear_nodes(graphs))
        self._in_objective = set(self._nonlinear_nodes([self._objective]))
        self._variables = sorted(problem.variables, key=self._usage)
        self._defined = sorted(self._shared([*graphs, self._objective]), key=self._usage)
        self._indices = {node: k for k, node in enumerate([*self._variables, *self._defined])}

        self._jacobian = [self._gradient(form) for form in graphs]
        self._objective_gradient = self._gradient(self._objective)
        self.row_names = [_one_line(str(row.constraint.name)) for row in self._rows] + ["objective"]
        self.column_names = [_one_line(variable.name) for variable in self._variables]

    def lines(self) -> Iterator[str]:
        yield from self._header()
        for node in self._defined:
            yield f"V{self._indices[node]} 0 0"
            yield from self._forms.graph(node, self._indices)
        for i, row in enumerate(self._rows):
            yield f"C{i}"
            yield from self._graph(row.form.nonlinear, 0.0)
        yield f"O0 {int(self._problem.sense == 'maximize')}"
        yield from self._graph(self._objective.nonlinear, self._objective.constant)
        yield from self._starts_and_limits()
        yield from self._linear_parts()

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
        longest = [max(len(n.encode()) for n in ns) for ns in (self.row_names, self.column_names)]
        counts = {
            "variables, constraints, objectives, ranges, equalities": (
                (len(self._variables), len(self._rows), 1, 0, equalities)
            ),
            "nonlinear constraints, objectives": (
                (nonlinear, int(self._objective.nonlinear is not None))
            ),
            "network constraints": (0, 0),
            "nonlinear variables in constraints, objectives, both": (
                (in_constraints, in_objective, both)
            ),
            "network variables, functions, arithmetic, flags": (0, 0, 0, 1),
            "discrete variables": (0, 0, 0, 0, 0),
            "entries of the Jacobian, the gradient": (entries, len(self._objective_gradient)),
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
        box, start = self._problem.box, self._problem.start
        declared = {variable: j for j, variable in enumerate(self._problem.variables)}
        order = [declared[variable] for variable in self._variables]
        starts = [(k, x) for k, x in enumerate(start[order].tolist()) if not math.isnan(x)]
        yield from _segment("x", starts)
        if self._rows:
            yield "r"
        for row in self._rows:
            yield f"{_ROW_KINDS[row.constraint.relation]} {number_text(0.0 - row.form.constant)}"
        yield "b"
        for j in order:
            lower = max(box.lower[j], JUST_ABOVE_ZERO) if box.positive[j] else box.lower[j]
            yield _bounds(float(lower), float(box.upper[j]))

    def _linear_parts(self) -> Iterator[str]:
        heights = Counter(column for gradient in self._jacobian for column, _ in gradient)
        yield f"k{len(self._variables) - 1}"
        yield from map(str, accumulate(heights[j] for j in range(len(self._variables) - 1)))
        for i, gradient in enumerate(self._jacobian):
            yield from _segment(f"J{i} ", gradient)
        yield from _segment("G0 ", self._objective_gradient)


def _segment(opening: str, entries: list[tuple[int, float]]) -> Iterator[str]:
    if entries:
        yield f"{opening}{len(entries)}"
        yield from (f"{index} {number_text(value)}" for index, value in entries)


def _bounds(lower: float, upper: float) -> str:
    low, high = number_text(lower), number_text(upper)
    if lower == -math.inf:
        return f"{FREE}" if upper == math.inf else f"{AT_MOST} {high}"
    if upper == math.inf:
        return f"{AT_LEAST} {low}"
    return f"{EQUAL} {low}" if lower == upper else f"{BETWEEN} {low} {high}"


def _one_line(name: str) -> str:
    return " ".join(name.split())


def _joined(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
