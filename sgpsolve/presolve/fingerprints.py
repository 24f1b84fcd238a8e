"""Numbers that are equal for equal products of powers, so that sorting brings those together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, sum_by
from sgpsolve.core.terms import TermMatrix

SAME = 1e-11
"""Two independent fingerprints must both agree this closely, so chance matches do not occur."""

CANCELLED = 1e-10
"""Like terms that leave this share of their sizes have cancelled, given the rounding of the powers
and substitutions that made their coefficients."""


def term_fingerprints(terms: TermMatrix) -> tuple[Floats, Floats]:
    """Each term's logarithm at two fixed, irregular points."""
    noise = np.sin(np.arange(1.0, terms.column_count + 1))
    return terms.term_logs(noise * 43758.5453 % 1 + 1), terms.term_logs(noise * 9173.317 % 1 + 1)


def repeats(first: Floats, second: Floats) -> np.ndarray:
    """For fingerprints sorted by `first`: true where one matches the one before it."""
    same = np.zeros(len(first), bool)
    same[1:] = np.abs(first[1:] - first[:-1]) + np.abs(second[1:] - second[:-1]) < SAME
    return same


def monomial_numbers(terms: TermMatrix) -> Indices:
    """A number for each term, the same for those with the same powers."""
    first, second = term_fingerprints(terms)
    order = first.argsort()
    numbers = np.empty(len(order), np.intp)
    numbers[order] = (~repeats(first[order], second[order])).cumsum() - 1
    return numbers


def merge_like_terms(terms: TermMatrix) -> TermMatrix:
    """Add up each row's terms of equal powers, and drop those that cancel."""
    keys = terms.term_row * terms.term_count + monomial_numbers(terms)
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) == terms.term_count and terms.coefficients.all():
        return terms
    totals = sum_by(groups, terms.coefficients, len(firsts))
    totals *= np.abs(totals) > CANCELLED * sum_by(groups, np.abs(terms.coefficients), len(firsts))
    coefficients = np.zeros(terms.term_count)
    coefficients[firsts] = totals
    return replace(terms, coefficients=coefficients).select_terms(coefficients != 0)
