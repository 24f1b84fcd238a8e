"""Where a multistart search begins its later solves: some anywhere, some from the best so far."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle, repeat

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.core.result import Result
from sgpsolve.modeling.problem import Problem

DECADES = (0.3, 2.0)
"""Where a bound is missing, a start lies within so many powers of ten of the values seen."""
REMOTE = 1e6
"""A bound this many times beyond those values stands for "no bound", and is ignored."""
WIDE = 100.0
"""A positive range wider than this factor is sampled in logarithms."""
NEAR_LOWER = 0.01
"""A variable in this lowest share of its range counts as unused."""
SHAKEN, EXCHANGED = (0.2, 0.6), (0.3, 1.0)
"""The share of the variables that a move changes is drawn from these ranges."""


class StartSampler:
    """Each move turns `shares`, a point of the unit cube, into a start. `seen` has the optima so
    far as its rows, the best first, and then the file's own start.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._random = np.random.default_rng(seed)
        self._moves = cycle((self._exchange, self._shake, self._anywhere))
        self._explored = False

    def draw(self, count: int, optima: Sequence[Result]) -> list[dict[str, float]]:
        """The starts of one round. The first round only explores."""
        box, start, names = (
            self._problem.box,
            self._problem.start,
            self._problem.model.variable_names,
        )
        given = np.where(np.isnan(start), np.clip(1.0, box.lower, box.upper), start)
        # The box is in kelvin where results and starts are in degrees Celsius or Fahrenheit.
        offsets = np.array([self._problem.offsets.get(name, 0.0) for name in names])
        seen = np.array([*(offsets + [r.variables[name] for name in names] for r in optima), given])
        moves = self._moves if optima and self._explored else repeat(self._anywhere)
        self._explored = True
        with np.errstate(all="ignore"):
            points = [next(moves)(shares, seen) for shares in self._latin_hypercube(count)]
        return [dict(zip(names, (point - offsets).tolist(), strict=True)) for point in points]

    def _anywhere(self, shares: Floats, seen: Floats) -> Floats:
        lower, upper = self._box(seen)
        wide = (lower > 0) & (upper > WIDE * lower)
        return np.where(wide, lower * (upper / lower) ** shares, lower + (upper - lower) * shares)

    def _shake(self, shares: Floats, seen: Floats) -> Floats:
        """The best optimum, with some of its variables drawn afresh."""
        return np.where(self._some(SHAKEN), self._anywhere(shares, seen), seen[0])

    def _exchange(self, shares: Floats, seen: Floats) -> Floats:
        """The best optimum, with some idle variables put to use and some busy ones made idle.

        Local optima of networks and of concave costs differ mainly in which variables are idle.
        """
        lower, upper = self._box(seen)
        idle = seen[0] - lower < NEAR_LOWER * (upper - lower)
        opposite = self._anywhere(np.where(idle, shares, NEAR_LOWER / 10), seen)
        return np.where(self._some(EXCHANGED), opposite, seen[0])

    def _some(self, share: tuple[float, float]) -> Mask:
        """A random choice of the variables, never empty."""
        lots = self._random.random(len(self._problem.box))
        chosen: Mask = lots <= max(self._random.uniform(*share), lots.min(initial=1.0))
        return chosen

    def _box(self, seen: Floats) -> tuple[Floats, Floats]:
        box, spread = self._problem.box, 10 ** self._random.uniform(*DECADES)
        largest, least = np.abs(seen).max(axis=0), np.abs(seen).min(axis=0)
        # A variable that has only been seen near zero may matter at the size of the others.
        typical = np.median(largest[largest > 1]) if (largest > 1).any() else 1.0
        size = np.where(box.positive, largest, np.maximum(largest, typical))
        upper = np.where(box.upper <= REMOTE * size, box.upper, spread * size)
        lower = np.where(box.lower >= -REMOTE * size, box.lower, -spread * size)
        return np.where(box.positive & (lower < least / REMOTE), least / spread, lower), upper

    def _latin_hypercube(self, count: int) -> Floats:
        """Each variable's range is cut into `count` parts, and each part is used once."""
        shape = (count, len(self._problem.box))
        return (self._random.random(shape).argsort(axis=0) + self._random.random(shape)) / count
