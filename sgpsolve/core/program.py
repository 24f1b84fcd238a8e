"""The standard form that engines solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.core.model import ObjectiveFunction
from sgpsolve.core.operators import Operator
from sgpsolve.core.terms import TermMatrix


class Logarithms(NamedTuple):
    """Further terms `coefficient * ln x[column]`, in equality rows and of positive variables.

    They state u = exp(s) and u = ln(s) exactly. `row` counts as in `Program.terms`.
    """

    row: Indices
    column: Indices
    coefficients: Floats


class Calls(NamedTuple):
    """Further terms `operator(x[column])`, for the functions other than exp and ln."""

    row: Indices
    column: Indices
    kinds: Indices
    """For each call, the place of its operator in `operators`."""
    operators: tuple[Operator, ...]


class Auxiliaries(NamedTuple):
    """The last `size` variables are functions of the others, each by one of the last `size` rows.

    The row of u reads `... - u == 0`, or `... - ln u == 0`.
    """

    size: int
    evaluate: Callable[[Floats], Floats]
    """Their exact values given the other variables; NaN outside a function's domain."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise row 0 of `terms`, subject to row 1 + i == 0 or <= 0, and the bounds."""

    terms: TermMatrix
    is_equality: Mask
    lower: Floats
    upper: Floats
    positive: Mask
    """True where the variable is strictly positive, even if `lower` is 0."""
    start: Floats
    """Finite and within the bounds by the time an engine sees it."""
    multipliers: Floats | None = None
    """For a warm start: each constraint's multiplier at a nearby optimum."""
    logarithms: Logarithms | None = None
    objective_function: ObjectiveFunction | None = None
    """An objective to minimise that is not a signomial. Row 0 is then empty."""
    auxiliaries: Auxiliaries | None = None
    natural_sizes: Floats | None = None
    """The magnitude at which each variable that may be zero matters; None means 1."""
    stay_near: bool = False
    """The start was chosen for its basin, so an engine should not wander from it."""
    calls: Calls | None = None
    """Only the barrier engine takes a program that has these."""
    original_columns: Indices | None = None
    original_constraints: Indices | None = None
    """After presolve: the number that each variable, and each constraint, had before it."""

    @property
    def sizes(self) -> Floats:
        return np.ones(self.variable_count) if self.natural_sizes is None else self.natural_sizes

    def gradient(self, x: Floats, weights: Floats) -> Floats:
        """Of the weighted sum of the rows, with their logarithms and calls."""
        gradient = self.terms.gradient(x, weights)
        if self.logarithms is not None:
            row, column, coefficients = self.logarithms
            np.add.at(gradient, column, weights[row] * coefficients / x[column])
        if self.calls is not None:
            for kind, operator in enumerate(self.calls.operators):
                row, column = (part[self.calls.kinds == kind] for part in self.calls[:2])
                np.add.at(gradient, column, weights[row] * operator.slope(x[column]))
        return gradient

    def dependencies(self) -> tuple[Indices, Indices]:
        """Pairs of an auxiliary variable and a variable that its row computes it from."""
        further = [part for part in (self.logarithms, self.calls) if part is not None]
        row = np.concatenate([self.terms.entry_row, *(part.row for part in further)])
        used = np.concatenate([self.terms.entry_column, *(part.column for part in further)])
        user = row + self.variable_count - self.terms.row_count
        first = self.variable_count - (self.auxiliaries.size if self.auxiliaries else 0)
        is_input = (user >= first) & (user != used)
        return user[is_input], used[is_input]

    @property
    def variable_count(self) -> int:
        return len(self.lower)

    @property
    def constraint_count(self) -> int:
        return len(self.is_equality)
