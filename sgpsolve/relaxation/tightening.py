"""Optimality-based bound tightening: each column's range over the relaxation, below the cutoff.

It is the dearest step, and where the cutoff leaves little room it is also the strongest.
"""

from __future__ import annotations

import math

import numpy as np

from sgpsolve.algebra.arrays import Indices
from sgpsolve.relaxation.bounding import Region, Relaxation

NEGLIGIBLE = (0.001, 0.01)
"""A column is left alone if its estimators' error is below this share of the relative gap: in x,
where terms may cancel and so magnify it, and in ln x."""

WIDEST_GAP = 0.3
"""A wider gap says no more about which errors matter."""

TOUCHING = 1e-3
"""An end that a solution comes within this share of the range of can hardly move."""


def tighten(relaxation: Relaxation, region: Region, work: float) -> float:
    """Tighten the region, and return the share that was taken off the average range.

    The end nearest to the last solution is pushed next, since that takes the fewest pivots, and
    ends that a solution touches are skipped (Gleixner, Berthold, Müller and Weltge 2017).
    """
    if region.is_empty or not len(relaxation.graph.nonlinear):
        return 0.0
    relaxation.begin_pushing(region)
    columns, stop, x = _loose(relaxation, region), relaxation.program.work + work, region.x
    before = region.upper[columns] - region.lower[columns]
    distances = np.zeros((2, len(columns)))
    pending = np.tile(before > 0, (2, 1))
    while not (region.is_empty or relaxation.program.work > stop or relaxation.is_late):
        if x is not None:
            at = x[columns]
            distances = np.array([at - region.lower[columns], region.upper[columns] - at])
            distances = np.fmin(distances / np.minimum(before, 1 + np.abs(at)), 1e6)
            pending &= distances > TOUCHING
        if not pending.any():
            break
        way, k = divmod(int(np.where(pending, distances, math.inf).argmin()), len(columns))
        pending[way, k] = False
        x = relaxation.push(region, int(columns[k]), 1.0 - 2 * way)
    if region.is_empty or not len(columns):
        return float(region.is_empty)
    after = region.upper[columns] - region.lower[columns]
    return 1 - float(np.where((before > 0) & (after < math.inf), after / before, 1.0).mean())


def _loose(relaxation: Relaxation, region: Region) -> Indices:
    graph, errors = relaxation.graph, np.zeros(len(region.lower))
    in_logs = bool(graph.scale.sign)
    relaxation.envelopes.measure(float(in_logs), errors)
    gap = relaxation.cutoff - region.bound
    gap /= 1.0 if in_logs else max(abs(relaxation.cutoff), 1e-9)
    least = NEGLIGIBLE[in_logs] * min(WIDEST_GAP, gap, errors.max())
    return np.compress(errors[graph.nonlinear] >= least, graph.nonlinear)
