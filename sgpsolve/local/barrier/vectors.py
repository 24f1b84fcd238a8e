"""Reductions without `ndarray.max`'s overhead, which would rival the arithmetic on small models."""

from __future__ import annotations

from sgpsolve.algebra.arrays import Floats


def largest_magnitude(values: Floats) -> float:
    """0 for no values; NaN if any is NaN."""
    magnitudes = abs(values)
    return magnitudes.item(magnitudes.argmax()) if len(values) else 0.0


def longest_step(relative_changes: Floats, fraction: float) -> float:
    """The step, at most 1, that takes at most `fraction` off any positive quantity."""
    if not len(relative_changes):
        return 1.0
    return fraction / max(fraction, -float(relative_changes.item(relative_changes.argmin())))
