"""Which members a conflict needs: the deletion filter of Chinneck and Dravnieks (1991)."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Mask, marked

MOST_TRIALS = 100
"""That isolates about six members among a thousand. A longer conflict is reported with some
members that it does not need."""


def needed_members(members: Mask, conflicts: Callable[[Mask], bool], deadline: float) -> Mask:
    """Drop each group of members that the rest conflict without, and halve each other group."""
    groups = deque([np.flatnonzero(members)] if members.any() else [])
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
