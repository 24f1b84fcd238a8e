"""The lifted model: the user's problem in numbers, immutable, and without its bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask
from sgpsolve.core.allowance import Allowance
from sgpsolve.core.operators import Operator
from sgpsolve.core.terms import TermMatrix

ObjectiveFunction = Callable[[Floats], tuple[float, Floats]]
"""Maps the variables, in declared order, to a value and its gradient."""


def padded(function: ObjectiveFunction, count: int) -> ObjectiveFunction:
    """The same function of the first `count` variables, in a model that has more."""

    def of_all(x: Floats) -> tuple[float, Floats]:
        value, gradient = function(x[:count])
        return value, np.append(gradient, np.zeros(len(x) - count))

    return of_all


@dataclass(frozen=True, eq=False)
class Intermediates:
    """The definitions u = op(s), for the parts of a model that are not signomials (section 4.7).

    Intermediate k is a further column, number n + k, of the model's term matrices. Its s is row k
    of `arguments`, a signomial in the n variables and in earlier intermediates. So
    sqrt(a + b)/(c - d) is u0^0.5 * u1^-1, where the operator of both is the identity.
    """

    arguments: TermMatrix
    operators: tuple[Operator, ...]
    """The distinct operators in use."""
    kinds: Indices
    """For each intermediate, the place of its operator in `operators`."""
    texts: Sequence[str]
    """Each argument as the user would recognise it, for messages."""

    @classmethod
    def of(
        cls, arguments: TermMatrix, operators: Sequence[Operator], texts: Sequence[str]
    ) -> Intermediates:
        """From one operator for each intermediate."""
        places = {row: place for place, row in enumerate(dict.fromkeys(operators))}
        kinds = np.array([places[row] for row in operators], np.intp)
        return cls(arguments, tuple(places), kinds, texts)

    @classmethod
    def select(
        cls, parts: Intermediates | None, kept: Mask, order: Indices
    ) -> Intermediates | None:
        """Return the `kept` ones, for a model whose column j is column `order[j]` here."""
        if parts is None or not kept.any():
            return None
        places, arguments = np.flatnonzero(kept), parts.arguments.select_rows(kept)
        operators = [parts.operator(k) for k in places.tolist()]
        return cls.of(arguments.with_columns(order), operators, _Chosen(parts.texts, places))

    def __len__(self) -> int:
        return len(self.kinds)

    def operator(self, k: int) -> Operator:
        return self.operators[int(self.kinds[k])]

    def where(self, holds: Callable[[Operator], bool]) -> Mask:
        """The intermediates whose operator has this property."""
        return np.array([holds(row) for row in self.operators], bool)[self.kinds]

    def using(self, operator: Operator) -> Mask:
        return self.where(lambda row: row is operator)


class _Chosen(Sequence[str]):
    """Some of a list of texts, each of which is written only when it is asked for."""

    def __init__(self, texts: Sequence[str], places: Indices) -> None:
        self._texts, self._places = texts, places

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, k: Any) -> Any:
        return self._texts[int(self._places[k])]


class Level(NamedTuple):
    """Intermediates whose arguments use only the variables and earlier levels."""

    members: Indices
    arguments: TermMatrix
    terms: Indices
    """Where its terms stand among those of all the arguments."""


@dataclass(frozen=True, eq=False)
class Model:
    """Row 0 of `rows` is the objective in the file's sense; row 1 + i is constraint i as
    left - right, with like terms merged. Differences and quotients stay whole, as intermediates,
    so that (x - y)^2 is still convex and is evaluated without cancellation.
    """

    variable_names: list[str]
    sense: float
    """+1 minimises, -1 maximises."""
    rows: TermMatrix
    right_sides: TermMatrix
    """Row i is the right-hand side of constraint i alone."""
    constraint_names: list[str]
    directions: Floats
    """+1 for <=, -1 for >=, 0 for ==."""
    intermediates: Intermediates | None = None
    objective_function: ObjectiveFunction | None = None
    """The user's own objective, in the file's sense. Row 0 is then empty."""
    multiply_out: Callable[[], Model | None] | None = None
    typed_allowance: Callable[[Floats], Allowance] | None = None

    def allowance(self, x: Floats) -> Allowance:
        """Return how far each constraint may miss, with the variables about as large as x."""
        return (
            self.typed_allowance(x)
            if self.typed_allowance
            else Allowance.none(len(self.directions))
        )

    @cached_property
    def levels(self) -> list[Level]:
        if self.intermediates is None:
            return []
        arguments = self.intermediates.arguments
        depths = arguments.depths(self.variable_count)
        return [
            Level(
                np.flatnonzero(own),
                arguments.select_rows(own),
                np.flatnonzero(own[arguments.term_row]),
            )
            for own in (depths == depth for depth in range(depths.max(initial=-1) + 1))
        ]

    @cached_property
    def under_root(self) -> Mask:
        """The columns that are raised to a fractional power."""
        return self._columns_raised(lambda exponents: exponents % 1 != 0)

    @cached_property
    def dividing(self) -> Mask:
        return self._columns_raised(lambda exponents: exponents < 0)

    def _columns_raised(self, is_chosen: Callable[[Floats], Mask]) -> Mask:
        columns = np.zeros(self.rows.column_count, bool)
        for matrix in self.rows, *([self.intermediates.arguments] if self.intermediates else []):
            columns[matrix.entry_column[is_chosen(matrix.exponents)]] = True
        return columns

    def columns_under(self, columns: Mask) -> Mask:
        """Mark these columns, and all that the intermediates among them are made of."""
        used = columns.copy()
        for members, matrix, _ in reversed(self.levels):
            used[matrix.entry_column[used[self.variable_count + members][matrix.entry_row]]] = True
        return used

    @cached_property
    def expanded(self) -> Model | None:
        """The same variables and rows with the differences multiplied out and the logarithmic means
        as written. It is built on first use, and is None if it would be the same or too large.
        """
        return self.multiply_out() if self.multiply_out else None

    @property
    def variable_count(self) -> int:
        return len(self.variable_names)

    @property
    def is_signomial(self) -> bool:
        return self.intermediates is None and self.objective_function is None

    @property
    def is_smooth(self) -> bool:
        """It has no max, min or abs."""
        return (
            all(row.is_smooth for row in self.intermediates.operators)
            if self.intermediates
            else True
        )

    @property
    def row_signs(self) -> Floats:
        """What each row is multiplied by to read "minimise", "<= 0" or "== 0"."""
        return np.concatenate(([self.sense], self.directions + (self.directions == 0)))
