"""Posynomials in exponential form (4.37), and their condensation to monomials (2.7)-(2.8)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices


class Monomials(NamedTuple):
    """Each posynomial condensed at ẑ: ln P(z) ≥ logs + exponents·(z - ẑ), with equality at ẑ.

    The same plane serves twice. For a denominator it is the condensation, which shrinks the
    feasible set; for a numerator it is a cutting plane, which relaxes it.
    """

    logs: Floats
    exponents: Floats
    shares: Floats
    """Each term's part of its posynomial: the weights of the arithmetic-geometric inequality."""


class Posynomials:
    """Posynomial `owner[t]` holds term t. Terms may come in any order; none may be left empty."""

    def __init__(self, owner: Indices, log_coefficients: Floats, exponents: Floats) -> None:
        order = owner.argsort(kind="stable")
        self.owner = owner[order]
        self.log_coefficients = log_coefficients[order]
        self.exponents = exponents[order]
        self._starts = self.owner.searchsorted(np.arange(self.owner[-1] + 1))

    def condense(self, z: Floats) -> Monomials:
        """Each sum is taken relative to its largest term, so nothing overflows."""
        term_logs = self.exponents @ z + self.log_coefficients
        largest = np.maximum.reduceat(term_logs, self._starts)
        shares = np.exp(term_logs - largest[self.owner])
        totals = np.add.reduceat(shares, self._starts)
        shares /= totals[self.owner]
        exponents = np.add.reduceat(shares[:, None] * self.exponents, self._starts)
        return Monomials(largest + np.log(totals), exponents, shares)

    def second_moments(self, at: Monomials, weights: Floats) -> Floats:
        """Σ weight·∇²P/P over the posynomials."""
        moments: Floats = (self.exponents.T * (weights[self.owner] * at.shares)) @ self.exponents
        return moments
