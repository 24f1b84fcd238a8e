"""Takes the rounding error out of a converted number, so that a foot is exactly 12 inches."""

FEW_ROUNDINGS = 1e-15
"""Relative: what the handful of operations in one conversion can add up to."""


def tidy(value: float) -> float:
    """The short decimal that the value was meant to be, or else the value itself."""
    short = float(f"{value:.13g}")
    return short if abs(short - value) <= FEW_ROUNDINGS * abs(value) else value
