"""Which constraints and bounds make a box empty: a deletion filter (Chinneck and Dravnieks, 1991)
that tries to drop many at a time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Indices, Mask, marked
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model

MOST_TRIALS = 200
"""Propagations spent on the constraints, and again on the bounds. That isolates about ten members
among a thousand; a longer conflict is reported with some members that it does not need."""


class Conflict(NamedTuple):
    constraints: Indices
    lower: Indices
    """The variables whose lower bound takes part. Being positive by default is not a bound."""
    upper: Indices


def smallest_conflict(
    model: Model, box: Box, is_empty: Callable[[Box, Mask], bool], deadline: float
) -> Conflict | None:
    """`is_empty` is given a box and the constraints to enforce in it."""
    n, everything = model.variable_count, np.ones(len(model.directions), bool)
    if not is_empty(box, everything):
        return None
    enforced = _filter(everything, lambda kept: is_empty(box, kept), deadline)

    def relaxed(kept: Mask) -> Box:
        lower, upper = box.lower.copy(), box.upper.copy()
        lower[:n] = np.where(kept[:n], lower[:n], np.where(box.positive[:n], 0.0, -np.inf))
        upper[:n] = np.where(kept[n:], upper[:n], np.inf)
        return Box(lower, upper, box.positive)

    has_lower = np.isfinite(box.lower) & ~(box.positive & (box.lower == 0))
    bounds = np.append(has_lower[:n], np.isfinite(box.upper[:n]))
    kept = _filter(bounds, lambda kept: is_empty(relaxed(kept), enforced), deadline)
    return Conflict(np.flatnonzero(enforced), np.flatnonzero(kept[:n]), np.flatnonzero(kept[n:]))


def _filter(members: Mask, conflicts: Callable[[Mask], bool], deadline: float) -> Mask:
    """Drop each group of members that the rest conflict without, and halve each other group."""
    groups = deque([np.flatnonzero(members)])
    for _ in range(MOST_TRIALS):
        if not groups or perf_counter() > deadline:
            break
        group = groups.popleft()
        rest = members & ~marked(group, len(members))
        if conflicts(rest):
            members = rest
        elif len(group) > 1:
            groups.extend(np.array_split(group, 2))
    return members
