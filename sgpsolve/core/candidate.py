"""A point that is put forward as an optimum, with the certificate that goes with it."""

from __future__ import annotations

from typing import NamedTuple

from sgpsolve.algebra.arrays import Floats


class Subgradient(NamedTuple):
    """What a certificate of stationarity holds beside the constraints' multipliers.

    Each part replaces a piece of the chain rule. The check charges any difference that this makes
    to the Lagrangian as a gain still to be had, so a wrong choice cannot pass.
    """

    weights: Floats | None = None
    """For each intermediate, the multiplier of its definition, or NaN for the chain rule's. This
    prices the edge of a root's domain, and chooses the slope of abs at 0."""
    shares: Floats | None = None
    """For each term of the arguments: 1, or under max and min its share of the derivative."""
    shifts: Floats | None = None
    """For each intermediate, an amount added to its argument, to smooth a norm that is 0."""


class Candidate(NamedTuple):
    x: Floats
    multipliers: Floats
    """For the Lagrangian sense·f + Σ multiplier·(left - right)."""
    subgradient: Subgradient = Subgradient()
