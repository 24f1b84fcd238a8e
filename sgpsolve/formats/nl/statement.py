"""A Problem restated in what a .nl file has: continuous and integer variables, and plain rows.

A stepped variable is its step times a new integer. A variable that takes one of a list has a new
binary variable for each entry, exactly one of which is 1, and so has a choice among a table's
rows. The problem's own variables keep their names and values, and the optimum is the same.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import count

from sgpsolve.core.operators import LOOKUP
from sgpsolve.formats.nl.domains import JUST_ABOVE_ZERO
from sgpsolve.formats.nl.segments import Column
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.excerpt import excerpt
from sgpsolve.modeling.expression import (
    Call,
    Constraint,
    Expression,
    Number,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.units.factors import rebuilt


class Statement:
    def __init__(self, problem: Problem, objective: Expression) -> None:
        self.columns: dict[Variable, Column] = {}
        self._links: list[Constraint] = []
        self._indicators: dict[Expression, dict[float, Variable]] = {}
        self._entries: dict[tuple[int, tuple[float, ...]], Expression] = {}
        self._taken = {*problem.model.variable_names, *problem.model.constraint_names}
        self._add_variables(problem)
        sides = [side for c in problem.constraints for side in (c.left, c.right)]
        new = self._without_lookups([objective, *sides])
        self.objective = new.get(objective, objective) if problem.has_objective else None
        self.constraints = [
            Constraint(new.get(c.left, c.left), c.relation, new.get(c.right, c.right), c.name)
            for c in problem.constraints
        ] + self._links

    def _add_variables(self, problem: Problem) -> None:
        box = problem.box
        limits = zip(box.lower.tolist(), box.upper.tolist(), problem.start.tolist(), strict=True)
        for j, (lower, upper, start) in enumerate(limits):
            lower = max(lower, JUST_ABOVE_ZERO) if box.positive[j] else lower
            given = None if math.isnan(start) else start
            self.columns[problem.variables[j]] = Column(None, lower, upper, given)
        if (domains := problem.domains) is None:
            return
        for j in domains.columns.tolist():
            variable, step = problem.variables[j], float(domains.steps[j])
            column = self.columns[variable]
            if j in domains.catalogues:
                self._indicators_of(variable, domains.catalogues[j].tolist())
            elif step == 1:
                column.binary = (column.lower, column.upper) == (0, 1)
                column.integer = not column.binary
            else:
                first, last = (round(limit / step, 0) for limit in (column.lower, column.upper))
                steps = self._new(f"{variable.name}.steps", Column(None, first, last, integer=True))
                self._link(f"{variable.name}.step", variable, Product([Number(step), steps]))

    def _indicators_of(self, variable: Variable, members: Sequence[float]) -> dict[float, Variable]:
        """For each member, the binary variable that is 1 where `variable` takes it."""
        if variable not in self._indicators:
            self._indicators[variable] = indicators = {
                member: self._new(f"{variable.name}.is{k}", Column(None, 0.0, 1.0, binary=True))
                for k, member in enumerate(members, 1)
            }
            flags = list(indicators.values())
            self._link(f"{variable.name}.one", Sum(flags, [1] * len(flags)), Number(1.0))
            self._link(f"{variable.name}.member", variable, _weighted(members, flags))
        return self._indicators[variable]

    def _without_lookups(self, roots: list[Expression]) -> dict[Expression, Expression]:
        """A replacement for each node that is a lookup by a variable, or holds one."""
        new: dict[Expression, Expression] = {}
        for node in bottom_up(roots):
            if isinstance(node, Call) and node.function == LOOKUP:
                new[node] = self._entry(node)
            elif new and not new.keys().isdisjoint(children(node)):
                new[node] = rebuilt(node, [new.get(part, part) for part in children(node)])
        return new

    def _entry(self, lookup: Call) -> Expression:
        """A new variable that equals the chosen entry of the table."""
        choice, *entries = lookup.arguments
        if not (isinstance(choice, Variable) and choice.choices is not None):
            cause = f"the lookup {quoted(excerpt(lookup))} cannot be written to a .nl file"
            raise InputError(cause, "Index the table by a choose variable alone")
        table = tuple(map(value_of, entries))
        if (id(choice), table) not in self._entries:
            column = self.columns[choice]
            rows = range(round(column.lower), round(column.upper) + 1)
            values = [table[row - 1] for row in rows]
            flags = list(self._indicators_of(choice, rows).values())
            entry = self._new(f"{choice.name}.entry", Column(None, min(values), max(values)))
            self._link(f"{entry.name}.lookup", entry, _weighted(values, flags))
            self._entries[id(choice), table] = entry
        return self._entries[id(choice), table]

    def _new(self, name: str, column: Column) -> Variable:
        variable = Variable(self._unused(name))
        self.columns[variable] = column
        return variable

    def _link(self, name: str, left: Expression, right: Expression) -> None:
        self._links.append(Constraint(left, "==", right, self._unused(name)))

    def _unused(self, stem: str) -> str:
        name = next(name for name in _numbered(stem) if name not in self._taken)
        self._taken.add(name)
        return name


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem}_{number}" for number in count(2))


def _weighted(weights: Sequence[float], flags: Sequence[Variable]) -> Expression:
    parts = [Product([Number(float(w)), flag]) for w, flag in zip(weights, flags, strict=True)]
    return Sum(parts, [1] * len(parts))
