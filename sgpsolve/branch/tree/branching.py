"""Where to split a box: reliability branching, on discrete columns and spatially.

A column's pseudocost is the gain in the bound that splitting it has brought, for each unit of its
violation. Until it has one, both parts are solved on trial (Achterberg, Koch and Martin 2005).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices
from sgpsolve.bounds.curve import Curve, split_interval
from sgpsolve.relaxation.bounding import Region, Relaxation

RELIABLE = 2
"""The observations on each side after which a pseudocost is trusted."""

TRIALS = 6
"""The most columns tried at one node."""

DISCRETE_FIRST = 2.0
"""A spatial split must promise this many times the gain of a discrete one, since it never ends."""

NARROWEST = 1e-9
"""A range this small beside its ends is the linear program's tolerance, and is not split."""

NARROW = 1e-4
"""A column with this share of its range left may be closing in on a pole between two members. The
discrete variables that it is made of are then split instead."""

FARTHEST = 1e9
"""A range that lies wholly beyond this, and has no end, is not split: a bound is missing."""


class Branch(NamedTuple):
    """One part of a split: `region` with the column held to [low, high]."""

    region: Region
    column: int
    low: float
    high: float
    distance: float
    """The violation that this part removes; 0 if its gain has been recorded already."""
    estimate: float


def fractional(relaxation: Relaxation, region: Region) -> tuple[Indices, Floats, Floats, Floats]:
    """Return the discrete columns that lie between members, the members on either side, and how far
    along from one to the other each lies.
    """
    discrete = relaxation.graph.discrete
    below, above = np.zeros((2, len(discrete)))
    if region.x is None or not len(discrete):
        return discrete[:0], below[:0], below[:0], below[:0]
    x = np.minimum(np.maximum(region.x[discrete], region.lower[discrete]), region.upper[discrete])
    relaxation.graph.members.bracket(discrete, x, below, above)
    apart = (below < above).nonzero()[0]
    below, above = below[apart], above[apart]
    return discrete[apart], below, above, (x[apart] - below) / (above - below)


def _promise(parts: list[Branch]) -> float:
    lesser, greater = sorted(part.estimate for part in parts)
    return 0.8 * lesser + 0.2 * greater


class Brancher:
    def __init__(self, relaxation: Relaxation, root: Region) -> None:
        self._relaxation, graph = relaxation, relaxation.graph
        count = len(graph.lower)
        self.pseudocosts = np.zeros((2, 2, count))
        """The total gains and the number of observations, by side and column."""
        self._gains, self._counts = self.pseudocosts
        self._root_widths = np.maximum(np.minimum(root.upper - root.lower, FARTHEST), NARROWEST)
        self._curves: dict[int, Curve] = {}
        relations = graph.relations
        for a, b, curve in zip(relations.first, relations.second, relations.curves, strict=True):
            if curve is not None and b < 0:
                self._curves.setdefault(int(a), curve)
        self._discrete_sources: dict[int, Indices] = {}
        self._splittable = np.union1d(graph.nonlinear, graph.discrete)

    def record(self, branch: Branch, bound: float) -> None:
        """Learn from the bound that a part turned out to have."""
        before, side = branch.region.bound, int(branch.high == math.inf)
        gain = min(bound, self._relaxation.cutoff) - before
        if branch.distance > 0 and gain < math.inf:
            self._gains[side, branch.column] += max(gain, 0.0) / branch.distance
            self._counts[side, branch.column] += 1

    def split(self, region: Region) -> list[Branch] | None:
        """Return the parts that may hold a better point, or None if nothing is violated."""
        if region.x is None or region.duals is None:
            return None
        columns, _, _, shares = fractional(self._relaxation, region)
        if not len(columns):
            parts = self._split_spatially(region, TRIALS)
            return (parts and self._split_source(region, parts[0].column)) or parts
        parts = self._choose(region, columns, np.array([shares, 1 - shares]), None, TRIALS)
        if len(parts) < 2 or not len(self._relaxation.graph.nonlinear):
            return parts
        others = self._split_spatially(region, 2)
        if others is None:
            return parts
        return (
            others
            if len(others) < 2 or _promise(others) > DISCRETE_FIRST * _promise(parts)
            else parts
        )

    def _split_source(self, region: Region, column: int) -> list[Branch] | None:
        graph, widths = self._relaxation.graph, self._widths(region)
        if widths[column] > NARROW or not widths[graph.discrete].any():
            return None
        if column not in self._discrete_sources:
            sources = graph.sources(np.array([column]))
            self._discrete_sources[column] = graph.discrete[sources[graph.discrete]]
        return self._halves(region, self._discrete_sources[column])

    def _split_spatially(self, region: Region, trials: int) -> list[Branch] | None:
        assert region.x is not None and region.duals is not None
        widths = self._widths(region)
        errors, costs = np.zeros((2, len(widths)))
        self._relaxation.envelopes.blame(region.x, region.duals, widths, errors, costs)
        columns = ((errors > 0) & (widths > 0)).nonzero()[0]
        if not len(columns):
            return None
        errors, costs, widths = errors[columns], costs[columns], widths[columns]
        blame = costs / max(costs.max(), 1e-300) + 0.1 * errors / errors.max()
        return self._choose(region, columns, np.array([widths, widths]), blame, trials)

    def split_widest(self, region: Region) -> list[Branch] | None:
        """Split a box whose relaxation gives no guidance. Return None if nothing can be split."""
        return self._halves(region, self._splittable)

    def _halves(self, region: Region, columns: Indices) -> list[Branch] | None:
        """Split the widest of these columns near its middle."""
        widths = self._widths(region)[columns]
        if not widths.any():
            return None
        column = int(columns[widths.argmax()])
        low, high = region.lower[column], region.upper[column]
        middle = (low + high) / 2 if high - low < math.inf else min(max(0.0, low), high)
        return self._parts(region, column, split_interval(low, high, middle), (0, 0), (0, 0))

    def _widths(self, region: Region) -> Floats:
        """Relative to the root's, and 0 where a range cannot be split."""
        lower, upper = region.lower, region.upper
        nearest, widths = np.maximum(np.maximum(lower, -upper), 0.0), upper - lower
        can_split = (widths > NARROWEST * np.maximum(nearest, 1e-3)) & (
            (widths < math.inf) | (nearest < FARTHEST)
        )
        return np.where(can_split, np.minimum(widths / self._root_widths, 2.0), 0.0)

    def _choose(
        self, region: Region, columns: Indices, distances: Floats, blame: Floats | None, trials: int
    ) -> list[Branch]:
        counts, gains = self._counts[:, columns], self._gains[:, columns]
        average = gains.sum() / counts.sum() if gains.any() else 1e-12
        estimates = distances * (gains + 0.1 * average) / (counts + 0.1)
        least = 1e-3 * estimates.max()
        scores = (estimates[0] + least) * (estimates[1] + least)
        if blame is not None:
            scores = np.sqrt(scores) * blame
        order = (-scores).argsort(kind="stable")[:trials].tolist()
        best: list[Branch] = []
        best_score = -1.0
        for k in order:
            column = int(columns[k])
            at = self._point(region, column, blame is None)
            parts = self._parts(region, column, at, distances[:, k], estimates[:, k])
            is_known = counts[:, k].min() >= RELIABLE or region.bound == -math.inf
            if not is_known and not self._relaxation.is_late:
                parts = [self._try(part) for part in parts]
                if any(part.region.is_empty for part in parts):
                    return [part for part in parts if not part.region.is_empty]
            score = math.prod(part.estimate + least for part in parts)
            if score > best_score:
                best, best_score = parts, score
            if is_known:
                break
        return best

    def _point(self, region: Region, column: int, is_fractional: bool) -> float:
        assert region.x is not None
        low, high = float(region.lower[column]), float(region.upper[column])
        at = min(max(float(region.x[column]), low), high)
        if is_fractional:
            return at
        curve = self._curves.get(column)
        return split_interval(low, high, at) if curve is None else curve.split(low, high, at)

    def _parts(
        self,
        region: Region,
        column: int,
        at: float,
        distances: Floats | tuple[float, float],
        estimates: Floats | tuple[float, float],
    ) -> list[Branch]:
        below, above = self._relaxation.graph.members.parted(column, at, region.upper[column])
        return [
            Branch(region, column, -math.inf, below, distances[0], estimates[0]),
            Branch(region, column, above, math.inf, distances[1], estimates[1]),
        ]

    def _try(self, branch: Branch) -> Branch:
        relaxation = self._relaxation
        part = relaxation.restrict(branch.region.copy(), branch.column, branch.low, branch.high)
        relaxation.solve(part, 1)
        self.record(branch, part.bound)
        return branch._replace(region=part, distance=0.0, estimate=part.bound - branch.region.bound)
