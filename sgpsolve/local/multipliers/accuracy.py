"""The inexact-minimisation rule of section 5.4.2: early subproblems are solved loosely."""

from __future__ import annotations

from collections.abc import Sequence

from sgpsolve.local.protocol import Subproblem

FIRST_ACCURACY = 1e-2  # this and the thresholds on δ below are those of the thesis


def subproblem_accuracy(solved: Sequence[Subproblem]) -> float:
    """ε_CGP for the next subproblem, from the violation δ that the last one left."""
    if not solved:
        return FIRST_ACCURACY
    violation = solved[-1].violation
    for digits in range(5, 0, -1):
        if violation <= 10.0 ** -(1 + digits):
            return FIRST_ACCURACY / 10.0 ** (1 + digits)
    return FIRST_ACCURACY / 10 if violation <= 0.1 or len(solved) >= 2 else FIRST_ACCURACY
