"""The columns of the model's variables. Each is held as x or as ln x, whichever is asked for
first, and the other follows from it if that is needed too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.bounds.intervals import down, logarithm, up
from sgpsolve.core.box import Box, Domains
from sgpsolve.relaxation.graph import LOG_RANGE, Definition, Source
from sgpsolve.relaxation.reformulation.builder import CONSTANT, Affine, combine, unit_near
from sgpsolve.relaxation.reformulation.operations import EXP, LOG, Operations

LARGEST_SIZE = 1e4
"""A larger variable is scaled, since its powers would soon pass what a linear program can hold."""
VANISHED = 1e-9
"""A range that propagation has shrunk to this share of its size is on its way to 0. Scaling it up
would magnify the rounding that a feasible point may have."""


class Variables:
    def __init__(
        self, builder: Operations, box: Box, domains: Domains | None, sizes: Floats
    ) -> None:
        self._builder, self._domains = builder, domains
        self._lower: list[float] = box.lower.tolist()
        self._upper: list[float] = box.upper.tolist()
        largest = np.maximum(-box.lower, box.upper)
        is_zero = (largest < VANISHED * sizes) & box.reaches_zero & ~box.positive
        sizes = np.where(is_zero, sizes, sizes.clip(np.maximum(box.lower, -box.upper), largest))
        if domains is not None:
            sizes[domains.steps == 1] = 1.0
        self.units = [unit_near(size, LARGEST_SIZE) for size in sizes.tolist()]
        self._held: dict[int, int] = {}
        self._plain: dict[int, int] = {}
        self._logged: dict[int, int] = {}
        self._thresholds: dict[int, list[int]] = {}

    def value(self, j: int) -> Affine:
        if self._lower[j] == self._upper[j]:
            return combine([(self._lower[j], {CONSTANT: 1.0})])
        return {self._plain_column(j): self.units[j]}

    def log(self, j: int) -> Affine:
        """Return the logarithm of a positive variable."""
        if self._lower[j] == self._upper[j] > 0:
            return combine([(math.log(self._lower[j]), {CONSTANT: 1.0})])
        shift = math.log(self.units[j])
        if j not in self._logged:
            low = max(logarithm(self._lower[j] / self.units[j]), -LOG_RANGE - shift)
            high = max(min(logarithm(self._upper[j] / self.units[j]), LOG_RANGE - shift), low)
            self._logged[j] = self._column(j, down(low), up(high), True)
        return combine([(1.0, {self._logged[j]: 1.0, CONSTANT: shift})])

    def counts_within(self, j: int, count: int) -> bool:
        """Tell whether the variable is a whole number from 1 to `count`."""
        is_whole = self._domains is not None and self._domains.steps[j] == 1
        return is_whole and self._lower[j] >= 1 and self._upper[j] <= count

    def entry(self, j: int, table: Floats) -> Affine:
        """table[x_j], counted from 1, which is linear in the binaries that say x_j > k."""
        builder, first, last = self._builder, round(self._lower[j]), round(self._upper[j])
        if j not in self._thresholds:
            binaries = self._thresholds[j] = [builder.column(0.0, 1.0) for _ in range(first, last)]
            builder.steps |= dict.fromkeys(binaries, 1.0)
            for lesser, greater in pairwise(binaries):
                builder.constrain({lesser: 1.0, greater: -1.0}, 0.0, math.inf)
            index = self._plain_column(j)
            builder.constrain({index: 1.0} | dict.fromkeys(binaries, -1.0), first, first)
            builder.definitions += [
                Definition(binary, Source.THRESHOLD, index, level + 0.5)
                for level, binary in enumerate(binaries, first)
            ]
        entries = table[first - 1 : last]
        rises = dict(zip(self._thresholds[j], np.diff(entries).tolist(), strict=True))
        expression = combine([(1.0, rises), (float(entries[0]), {CONSTANT: 1.0})])
        if expression.keys() <= {CONSTANT}:
            return expression
        column = builder.as_column(expression)
        builder.restrict(column, down(float(entries.min())), up(float(entries.max())))
        return {column: 1.0}

    def power_of_entry(self, j: int, table: Sequence[float], power: float) -> tuple[Affine, float]:
        """Return the power as an entry of the table of powers, with an exponent of 1 or -1.

        A divisor stays one, so that it gets a quotient's estimators.
        """
        entries = np.array(table) ** abs(power)
        unit = math.sqrt(entries.min() * entries.max()) if abs(power) != 1 else 1.0
        entries /= unit
        entry = self.entry(j, entries)
        if power < 0 and CONSTANT not in entry:
            reciprocal = self._builder.as_column(self.entry(j, 1 / entries))
            self._builder.reciprocals[self._builder.as_column(entry)] = reciprocal
        return combine([(unit, entry)]), math.copysign(1.0, power)

    def finish(self) -> tuple[Indices, Indices]:
        """Return the column that holds each variable, and those that make a point a design."""
        held = np.array(
            [self._held.get(j) or self._plain_column(j) for j in range(len(self._lower))], np.intp
        )
        chosen = [] if self._domains is None else self._domains.columns.tolist()
        discrete = [column for j in chosen for column in self._thresholds.get(j, [held[j]])]
        return held, np.array(discrete, np.intp)

    def _plain_column(self, j: int) -> int:
        if j not in self._plain:
            unit = self.units[j]
            self._plain[j] = self._column(j, self._lower[j] / unit, self._upper[j] / unit, False)
        return self._plain[j]

    def _column(self, j: int, low: float, high: float, is_log: bool) -> int:
        builder = self._builder
        if j in self._held:
            column = builder.apply(LOG if is_log else EXP, self._held[j])
            builder.restrict(column, low, high)
        else:
            column = self._held[j] = builder.column(low, high)
        if is_log:
            builder.logged.add(column)
        if self._domains is not None and self._domains.steps[j]:
            builder.steps[column] = float(self._domains.steps[j]) / self.units[j]
        elif self._domains is not None and j in self._domains.catalogues:
            values = self._domains.catalogues[j] / self.units[j]
            builder.catalogues[column] = np.log(values[values > 0]) if is_log else values
        return column
