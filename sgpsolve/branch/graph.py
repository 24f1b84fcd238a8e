"""A model restated as linear rows and simple relations, which is what the search relaxes.

Every point of the model gives values to the columns that satisfy all the rows and relations. So
whatever bounds the graph bounds the model.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, marked
from sgpsolve.branch import outward
from sgpsolve.branch.curves import Curve
from sgpsolve.core.tolerances import TINY

OBJECTIVE = 0
"""The column that is minimised."""

LOG_RANGE = 745.2
"""No positive floating-point number has a logarithm beyond this."""


class Rows(NamedTuple):
    """lower <= A·x <= upper, with A in compressed rows."""

    starts: Indices
    columns: Indices
    values: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, rows: list[tuple[dict[int, float], float, float]]) -> Rows:
        return cls(
            np.cumsum([0, *(len(row) for row, _, _ in rows)]).astype(np.int32),
            np.array([j for row, _, _ in rows for j in row], np.int32),
            np.array([a for row, _, _ in rows for a in row.values()], float),
            np.array([low for _, low, _ in rows], float),
            np.array([high for _, _, high in rows], float),
        )

    @property
    def entry_row(self) -> Indices:
        return np.arange(len(self.lower)).repeat(np.diff(self.starts))

    def joined(self, more: Rows) -> Rows:
        starts = np.concatenate((self.starts, more.starts[1:] + self.starts[-1]))
        return Rows(
            starts, *(np.concatenate(pair) for pair in zip(self[1:], more[1:], strict=True))
        )

    def select(self, keep: Mask) -> Rows:
        entries = keep[self.entry_row]
        starts = np.append(0, np.diff(self.starts)[keep].cumsum()).astype(np.int32)
        parts = self.columns[entries], self.values[entries], self.lower[keep], self.upper[keep]
        return Rows(starts, *parts)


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


class Members(NamedTuple):
    """The values that discrete columns may take."""

    steps: Floats
    """For each column, the number that it is a multiple of, or else 0."""
    logged: Mask
    """The columns that hold a logarithm, where the step applies before it is taken."""
    starts: Indices
    """Column j takes one of listed[starts[j]:starts[j + 1]], unless that is empty."""
    listed: Floats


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
        logarithm = self.sign * outward.logarithm(self.sign * (value - self.offset))
        return max(logarithm, 2 - LOG_RANGE)

    def from_column(self, bound: float) -> float:
        if not self.sign:
            return bound * self.unit + self.offset
        if self.sign > 0 and bound < np.log(TINY):
            return self.offset if self.is_certain else -np.inf
        return self.offset + self.sign * outward.exponential(self.sign * bound)

    def suits(self, cutoff: float) -> bool:
        return self.is_certain or self.sign < 0 or cutoff > self.offset


@dataclass(frozen=True, eq=False)
class Graph:
    lower: Floats
    upper: Floats
    rows: Rows
    relations: Relations
    members: Members
    definitions: list[tuple[int, int, bool]]
    """In order of evaluation: a column, the row or relation that defines it, and whether a row."""
    variable_columns: Indices
    """The column that holds each of the model's variables, or its logarithm."""
    variable_units: Floats
    """What each variable is divided by in its column."""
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

    def sources(self, columns: Indices) -> Mask:
        """These columns, and those that they are defined from."""
        found, rows, relations = marked(columns, len(self.lower)), self.rows, self.relations
        for column, k, by_row in reversed(self.definitions):
            if found[column] and by_row:
                found[rows.columns[rows.starts[k] : rows.starts[k + 1]]] = True
            elif found[column]:
                found[relations.first[k]] = found[max(relations.second[k], relations.first[k])] = (
                    True
                )
        return found

    def variables_at(self, point: Floats) -> Floats:
        values = point[self.variable_columns]
        logged = self.members.logged[self.variable_columns]
        return np.where(logged, np.exp(np.where(logged, values, 0.0)), values * self.variable_units)

    def lift(self, x: Floats) -> Floats:
        """The columns at the variables x. One that nothing defines is NaN."""
        point = np.full(len(self.lower), np.nan)
        logged = self.members.logged[self.variable_columns]
        point[self.variable_columns] = np.where(
            logged, np.log(np.where(logged, x, 1.0)), x / self.variable_units
        )
        rows, relations = self.rows, self.relations
        for column, k, by_row in self.definitions:
            if not np.isnan(point[column]):
                continue
            if by_row:  # its first entry is the column, with a coefficient of -1
                rest = slice(rows.starts[k] + 1, rows.starts[k + 1])
                point[column] = rows.values[rest] @ point[rows.columns[rest]] - rows.lower[k]
            elif (curve := relations.curves[k]) is not None:
                point[column] = curve.value(float(point[relations.first[k]]))
            else:
                point[column] = point[relations.first[k]] * point[relations.second[k]]
        return point
