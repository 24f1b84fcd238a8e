"""The values that discrete quantities may take, and rounding to them."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil, inf
from typing import Any

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, plain_view
from sgpsolve.bounds.intervals import exponential, logarithm

DISTINCT = 1e-12
"""Values that differ by less than this, relatively, are one member rounded in two ways."""
BOUND_SLACK, SOLUTION_SLACK = 1e-9, 1e-6
"""How far, in steps, a bound may pass a member and still admit it, and how far a linear program's
solution may be from a member and count as that member."""
LARGEST_COUNT = 1e11
"""With more steps than this, rounding errors approach a step."""


class Members:
    """Quantity j is a multiple of `steps[j]` unless that is 0, or one of `lists[j]`, which rises.

    A quantity in `logged` is the logarithm of such a multiple.
    """

    def __init__(self, steps: Floats, lists: Mapping[int, Floats], logged: Mask) -> None:
        self.arguments = steps, lists, logged
        lengths = np.zeros(len(steps) + 1, np.intp)
        lengths[[j + 1 for j in lists]] = [len(values) for values in lists.values()]
        self.steps, self.logged = plain_view(steps), plain_view(logged.astype(np.uint8))
        self.starts = plain_view(lengths.cumsum())
        self.listed = plain_view(np.concatenate([np.zeros(0), *[lists[j] for j in sorted(lists)]]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Members, self.arguments

    def is_discrete(self, j: int) -> bool:
        return bool(self.steps[j] > 0 or self.starts[j] < self.starts[j + 1])

    def above(self, j: int, bound: float) -> float:
        """Return the least member that a lower bound admits, or the bound if j is continuous."""
        return self._nearest(j, bound, 1, BOUND_SLACK)

    def below(self, j: int, bound: float) -> float:
        return self._nearest(j, bound, -1, BOUND_SLACK)

    def next_member(self, j: int, member: float, way: int) -> float:
        """Return the member after this one (way 1), or the one before it (way -1)."""
        step = self.steps[j]
        if self.logged[j]:
            nudge = 0.5 * step * exponential(-member) if step > 0 else 4 * DISTINCT
            nudge = max(nudge, 4 * DISTINCT * abs(member))
        else:
            nudge = 0.5 * step if step > 0 else max(4 * DISTINCT * abs(member), 1e-300)
        return self._nearest(j, member + way * nudge, way, 0.0)

    def bracket(self, columns: Indices, x: Floats, below: Floats, above: Floats) -> None:
        """Write the members on either side of each value of a solution. They are equal at one."""
        for k in range(len(columns)):
            below[k] = self._nearest(columns[k], x[k], -1, SOLUTION_SLACK)
            above[k] = self._nearest(columns[k], x[k], 1, SOLUTION_SLACK)

    def parted(self, j: int, at: float, high: float) -> tuple[float, float]:
        """Return where the lower part of a split ends and the upper begins."""
        below, above = self.below(j, at), self.above(j, at)
        if below < above or not self.is_discrete(j):
            return below, above
        other = self.next_member(j, below, 1 if below + DISTINCT * abs(below) < high else -1)
        return min(below, other), max(below, other)

    def _nearest(self, j: int, value: float, way: int, slack: float) -> float:
        step = self.steps[j]
        if step > 0:
            count = (exponential(value) if self.logged[j] else value) / step
            if not abs(count) < LARGEST_COUNT:
                return value
            member: float = step * way * ceil(way * count - slack - DISTINCT * abs(count)) + 0.0
            return logarithm(member) if self.logged[j] else member
        if self.starts[j] == self.starts[j + 1]:
            return value
        size = 1.0 if self.logged[j] else min(abs(value), 1e300)
        return self._listed(j, value - way * max(DISTINCT, 1e-3 * slack) * size, way)

    def _listed(self, j: int, value: float, way: int) -> float:
        first, end = self.starts[j], self.starts[j + 1]
        low, high = first, end
        while low < high:
            middle = (low + high) // 2
            if self.listed[middle] < value or (way < 0 and self.listed[middle] == value):
                low = middle + 1
            else:
                high = middle
        place = low if way > 0 else low - 1
        member: float = self.listed[place] if first <= place < end else way * inf
        return member
