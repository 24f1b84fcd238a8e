"""Assembles a Graph column by column, giving each distinct expression one column."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.bounds.curve import Curve
from sgpsolve.bounds.intervals import down, product, up
from sgpsolve.core.tolerances import CANCELLATION
from sgpsolve.relaxation.graph import OBJECTIVE, Definition, Relations, Source

Affine = dict[int, float]
"""Coefficients by column, with the constant under CONSTANT."""

CONSTANT = -1


def combine(parts: Iterable[tuple[float, Affine]]) -> Affine:
    """Return a weighted sum, without what is left of coefficients that cancel but for rounding."""
    total: Affine = {}
    for weight, part in parts:
        for column, coefficient in part.items():
            added = weight * coefficient
            summed = total.get(column, 0.0) + added
            total[column] = 0.0 if abs(summed) < CANCELLATION * abs(added) else summed
    return {column: coefficient for column, coefficient in total.items() if coefficient}


def difference(left: Affine, right: Affine) -> Affine:
    return combine(((1.0, left), (-1.0, right)))


def constant_of(expression: Affine) -> float | None:
    return expression.get(CONSTANT, 0.0) if expression.keys() <= {CONSTANT} else None


def unit_near(size: float, largest: float = 1e6) -> float:
    """1, unless the size is so far from it that absolute tolerances would mislead; then a power
    of two near the size, which scales numbers without rounding them.
    """
    is_usual = 1e-3 <= size <= largest or not 1e-150 < size < 1e150
    return 1.0 if is_usual else math.ldexp(1.0, math.frexp(size)[1])


def unit_for(expression: Affine) -> float:
    return unit_near(max((abs(a) for j, a in expression.items() if j != CONSTANT), default=1.0))


class Builder:
    def __init__(self) -> None:
        self.lower: list[float] = [-math.inf]
        self.upper: list[float] = [math.inf]
        self.rows: list[tuple[Affine, float, float]] = []
        self.relations: list[tuple[int, int, int, Curve | None]] = []
        self.definitions: list[Definition] = []
        self.products: dict[tuple[int, int], int] = {}
        """The column of each product of two columns, the lesser first. Squares are among them."""
        self.steps: dict[int, float] = {}
        self.catalogues: dict[int, Floats] = {}
        self.logged: set[int] = set()
        self.nonzero: set[int] = set()
        self._quotients: list[int] = []
        self._implied: set[int] = set()
        self._known: dict[Hashable, int] = {}

    def column(self, low: float, high: float) -> int:
        self.lower.append(low)
        self.upper.append(high)
        return len(self.lower) - 1

    def restrict(self, column: int, low: float, high: float) -> None:
        self.lower[column] = max(self.lower[column], low)
        self.upper[column] = min(self.upper[column], high)

    def range(self, expression: Affine) -> tuple[float, float]:
        low = high = expression.get(CONSTANT, 0.0)
        for j, a in expression.items():
            if j != CONSTANT:
                least, most = product(a, a, self.lower[j], self.upper[j])
                low, high = down(low + least), up(high + most)
        return low, high

    def is_binary(self, column: int) -> bool:
        return self.is_whole({column: 1.0}) and self.lower[column] >= 0 and self.upper[column] <= 1

    def is_whole(self, expression: Affine) -> bool:
        return all(
            a.is_integer() and (j == CONSTANT or (self.steps.get(j) == 1 and j not in self.logged))
            for j, a in expression.items()
        )

    def constrain(self, expression: Affine, low: float, high: float) -> None:
        constant = expression.get(CONSTANT, 0.0)
        row = {j: a for j, a in expression.items() if j != CONSTANT}
        self.rows.append((row, low - constant, high - constant))

    def imply(self, expression: Affine, low: float, high: float) -> None:
        """Add a row that follows from the others, and is there to help propagation."""
        self._implied.add(len(self.rows))
        self.constrain(expression, low, high)

    def define(self, column: int, expression: Affine) -> None:
        self.definitions.append(Definition(column, Source.ROW, len(self.rows)))
        self.constrain({column: -1.0} | expression, 0.0, 0.0)
        if self.is_whole(expression):
            self.steps[column] = 1.0

    def as_column(self, expression: Affine) -> int:
        if len(expression) == 1 and CONSTANT not in expression:
            [(column, coefficient)] = expression.items()
            if coefficient == 1:
                return column
        key = frozenset(expression.items())
        if key not in self._known:
            self._known[key] = self.column(*self.range(expression))
            self.define(self._known[key], expression)
        return self._known[key]

    def as_multiple(self, expression: Affine) -> tuple[float, int]:
        if len(expression) == 1 and CONSTANT not in expression:
            [(column, coefficient)] = expression.items()
            return coefficient, column
        unit = unit_for(expression)
        return unit, self.as_column(combine([(1 / unit, expression)]))

    def apply(self, curve: Curve, column: int) -> int:
        if (curve, column) not in self._known:
            out = self.column(*curve.image(self.lower[column], self.upper[column]))
            self._known[curve, column] = self._relate(out, column, -1, curve)
        return self._known[curve, column]

    def multiply(self, a: int, b: int) -> int:
        """Return the column of the product of two different columns."""
        pair = min(a, b), max(a, b)
        if pair not in self.products:
            ends = product(self.lower[a], self.upper[a], self.lower[b], self.upper[b])
            self.products[pair] = self._relate(self.column(*ends), *pair, None)
            if self.is_whole({a: 1.0, b: 1.0}):
                self.steps[self.products[pair]] = 1.0
        return self.products[pair]

    def note_perspective(self, out: int, a: int, b: int, curve: Curve) -> None:
        """Record that out = b·curve(a/b), which other relations already imply."""
        if (out, a, b, curve) not in self._known and len({out, a, b}) == 3:
            self._known[out, a, b, curve] = out
            self.relations.append((out, a, b, curve))

    def perspective(self, a: int, b: int, curve: Curve) -> int:
        """Return a new column for b·curve(a/b), which must not be negative."""
        return self._relate(self.column(0.0, math.inf), a, b, curve)

    def note_quotient(self, quotient: int, top: int, bottom: int) -> None:
        """Record that top = quotient·bottom, where bottom >= 0. Other relations imply that too."""
        if (quotient, top, bottom) not in self._known and len({quotient, top, bottom}) == 3:
            self._known[quotient, top, bottom] = quotient
            self._quotients.append(len(self.relations))
            self.relations.append((top, quotient, bottom, None))

    def _relate(self, out: int, first: int, second: int, curve: Curve | None) -> int:
        self.definitions.append(Definition(out, Source.RELATION, len(self.relations)))
        self.relations.append((out, first, second, curve))
        return out

    def finish(self) -> tuple[LinearRows, Relations]:
        out, first, second = np.array([r[:3] for r in self.relations], np.intp).reshape(-1, 3).T
        falls, rises = self._needed_sides()
        curves = [relation[3] for relation in self.relations]
        below, above, quotients = falls[out], rises[out], first[self._quotients]
        below[self._quotients], above[self._quotients] = rises[quotients], falls[quotients]
        relations = Relations(out.copy(), first.copy(), second.copy(), curves, below, above)
        return LinearRows.of(self.rows), relations

    def _needed_sides(self) -> tuple[Mask, Mask]:
        """Mark the columns that the model could gain from being too low, and too high."""
        wanted: list[set[int]] = [set() for _ in self.lower]
        wanted[OBJECTIVE].add(-1)
        defining = self._implied | {d.number for d in self.definitions if d.source is Source.ROW}
        for k, (row, low, high) in enumerate(self.rows):
            if k not in defining:
                moves = [-1] * (high < math.inf) + [1] * (low > -math.inf)
                for j, a in row.items():
                    wanted[j].update(move if a > 0 else -move for move in moves)
        for column, source, k, _ in reversed(self.definitions):
            for j, direction in self._inputs(source, k):
                for move in tuple(wanted[column]):
                    wanted[j].update((move * direction,) if direction else (-1, 1))
        return np.array([-1 in moves for moves in wanted]), np.array([1 in m for m in wanted])

    def _inputs(self, source: Source, k: int) -> list[tuple[int, int]]:
        """Return the columns in a definition, each with the sign of its effect or else 0."""
        if source is Source.THRESHOLD:
            return []
        if source is Source.ROW:
            return [(j, 1 if a > 0 else -1) for j, a in list(self.rows[k][0].items())[1:]]
        _, a, b, curve = self.relations[k]
        if curve is not None:
            return [] if b >= 0 else [(a, curve.direction(self.lower[a], self.upper[a]))]
        return [(j, (self.lower[i] >= 0) - (self.upper[i] <= 0)) for j, i in ((a, b), (b, a))]
