"""A model restated as linear rows and simple relations, which is what the search relaxes.

Every point of the model gives values to the columns that satisfy all the rows and relations. So
whatever bounds the graph bounds the model.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.intervals import exponential, logarithm
from sgpsolve.bounds.members import Members
from sgpsolve.bounds.propagation.network import NO_SLOT, Network
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import COEFFICIENT_ERROR, TINY

OBJECTIVE = 0
"""The column that is minimised."""

LOG_RANGE = 745.2
"""No positive floating-point number has a logarithm beyond this."""


class Relations(NamedTuple):
    """Relation k is one of three kinds, on columns w = out[k], a = first[k] and b = second[k]:

    - a product, w = a·b, which has no curve;
    - a function, w = curve(a), whose `second` is -1;
    - a perspective, w = b·curve(a/b) with b >= 0. It only restates what other relations
      define, so as to give the linear program tangent planes that they cannot.
    """

    out: Indices
    first: Indices
    second: Indices
    curves: list[Curve | None]
    below: Mask
    """Whether the model could gain from too low a w, so that it needs estimators from below."""
    above: Mask


class Source(Enum):
    """What defines a column."""

    ROW = auto()
    """A row whose first entry is the column, with a coefficient of -1."""
    RELATION = auto()
    THRESHOLD = auto()
    """The column is a binary that is 1 if a whole-number column is above a level."""


class Definition(NamedTuple):
    column: int
    source: Source
    number: int
    """Of the row, the relation, or the whole-number column."""
    level: float = 0.0


class RowImage(NamedTuple):
    """Where one of the model's constraints stands in the graph."""

    row: int
    constant: float
    """Added to that row's sum, it gives the constraint's excess over `unit`."""
    unit: float
    """0 if the sum and the constant give the logarithm of the ratio of the constraint's sides."""


class ObjectiveScale(NamedTuple):
    """How the objective's column holds g, the minimised objective less its constant `offset`:
    as g itself if `sign` is 0, and otherwise as sign·ln(sign·g).

    With a sign of 1, a point where g <= 0 has the least logarithm, which so stands for no bound.
    With -1, points where g >= 0 are left out, which takes an incumbent that is better than they.
    """

    sign: int
    offset: float
    is_certain: bool = True
    """g has that sign everywhere."""
    unit: float = 1.0
    """What g is divided by, where `sign` is 0."""

    def to_column(self, value: float) -> float:
        if not self.sign:
            return (value - self.offset) / self.unit
        return max(self.sign * logarithm(self.sign * (value - self.offset)), 2 - LOG_RANGE)

    def from_column(self, bound: float) -> float:
        if not self.sign:
            return bound * self.unit + self.offset
        if self.sign > 0 and bound < np.log(TINY):
            return self.offset if self.is_certain else -np.inf
        return self.offset + self.sign * exponential(self.sign * bound)

    def suits(self, cutoff: float) -> bool:
        return self.is_certain or self.sign < 0 or cutoff > self.offset


@dataclass(frozen=True, eq=False)
class Graph:
    lower: Floats
    upper: Floats
    rows: LinearRows
    relations: Relations
    steps: Floats
    """For each column, the number that it is a multiple of, or else 0."""
    logged: Mask
    """The columns that hold a logarithm, where the step applies before it is taken."""
    members: Members
    nonzero: Mask
    definitions: list[Definition]
    """In order of evaluation."""
    images: list[RowImage]
    """For each of the model's constraints, and then for an objective that is in logarithms."""
    variable_columns: Indices
    """The column that holds each of the model's variables, or its logarithm."""
    variable_units: Floats
    """What each variable is divided by, before any logarithm is taken."""
    discrete: Indices
    """The columns that must be members before a point counts as a design."""
    scale: ObjectiveScale
    noise: float
    """How far rounding may have moved a row's sides while the model was restated."""

    @property
    def size(self) -> int:
        return 2 * len(self.lower) + 2 * len(self.relations.out)

    @cached_property
    def nonlinear(self) -> Indices:
        """The arguments of the relations whose estimators improve as their box shrinks."""
        columns: set[int] = set()
        for _, a, b, curve, below, above in zip(*self.relations, strict=True):
            if curve is None:
                columns.update((a, b) if below or above else ())
            elif b < 0:
                curvature = curve.curvature(self.lower[a], self.upper[a])
                if (below and curvature < 1) or (above and curvature > -1):
                    columns.add(a)
        return np.array(sorted(columns), np.intp)

    def network(self) -> Network:
        """Return the rows and relations for propagation, which has no use for perspectives."""
        rows, relations, count = self.rows, self.relations, len(self.rows.lower)
        is_product = np.array([curve is None for curve in relations.curves], bool)
        products, curved = np.flatnonzero(is_product), np.flatnonzero(relations.second < 0)
        factors = np.column_stack((relations.first[products], relations.second[products]))
        each, ones = np.arange(len(products)), np.ones(len(products))
        shape = len(products), len(self.lower)
        entries = each.repeat(2), factors.ravel(), ones.repeat(2)
        linear = TermMatrix.from_variables(
            rows.entry_row, rows.columns.astype(np.intp), (count, shape[1]), rows.values
        )
        outputs = np.full(count, NO_SLOT), relations.out[products], relations.out[curved]
        terms = TermMatrix.stack(
            [
                linear.select_terms(rows.values != 0),
                TermMatrix.assemble(shape, (each, ones), entries),
            ]
        )
        return Network(
            terms=terms,
            lower=rows.lower - (COEFFICIENT_ERROR * np.abs(rows.lower) + self.noise),
            upper=rows.upper + (COEFFICIENT_ERROR * np.abs(rows.upper) + self.noise),
            reductions=np.zeros(terms.row_count, np.intp),
            curves=[curve for k in curved.tolist() if (curve := relations.curves[k])],
            curve_inputs=relations.first[curved],
            outputs=np.concatenate(outputs),
            order=np.arange(terms.row_count + len(curved)),
            nonzero=self.nonzero,
            members=self.members,
        )

    def inputs(self, definition: Definition) -> list[int]:
        """Return the columns that a definition computes its own from."""
        k, rows, relations = definition.number, self.rows, self.relations
        if definition.source is Source.ROW:
            return list(rows.columns[rows.starts[k] + 1 : rows.starts[k + 1]].tolist())
        if definition.source is Source.THRESHOLD:
            return [k]
        return [int(j) for j in (relations.first[k], relations.second[k]) if j >= 0]

    def sources(self, columns: Indices) -> Mask:
        """Mark these columns, and those that they are defined from."""
        found = marked(columns, len(self.lower))
        for definition in reversed(self.definitions):
            if found[definition.column]:
                found[self.inputs(definition)] = True
        return found

    def variables_at(self, point: Floats) -> Floats:
        values, logged = point[self.variable_columns], self.logged[self.variable_columns]
        return np.where(logged, np.exp(values * logged), values) * self.variable_units

    def lift(self, x: Floats, objective: float = np.nan, is_strict: bool = False) -> Floats:
        """Return the columns at the variables x, where the minimised objective has this value.

        If `is_strict`, a column that would be outside its bounds is NaN, as is all that uses it.
        """
        point = np.where(self.lower == self.upper, self.lower, np.nan)
        logged, scaled = self.logged[self.variable_columns], x / self.variable_units
        point[self.variable_columns] = np.where(logged, np.log(np.where(logged, scaled, 1)), scaled)
        if self.scale.sign:
            point[OBJECTIVE] = self.scale.to_column(objective) if objective == objective else np.nan
        for definition in self.definitions:
            j, value = definition.column, self._evaluate(definition, point)
            is_outside = is_strict and not self.lower[j] <= value <= self.upper[j]
            point[j] = np.nan if is_outside else value
        return point

    def _evaluate(self, definition: Definition, point: Floats) -> float:
        k, rows, relations = definition.number, self.rows, self.relations
        if definition.source is Source.ROW:
            rest = slice(rows.starts[k] + 1, rows.starts[k + 1])
            constant = (rows.lower[k] + rows.upper[k]) / 2
            return float(rows.values[rest] @ point[rows.columns[rest]] - constant)
        if definition.source is Source.THRESHOLD:
            return float(point[k] > definition.level)
        curve, a, b = relations.curves[k], point[relations.first[k]], point[relations.second[k]]
        if curve is None:
            return float(a * b)
        if np.isnan(a) or relations.second[k] < 0:
            return np.nan if np.isnan(a) else curve.value(float(a))
        return float(b * curve.value(float(a / b))) if b else 0.0
