"""The magnitudes at which each row's terms are most nearly the same size.

A model's terms were written because each of them matters, so these magnitudes are a fair guess
at the answer's. The guess moves with the units of variables and ignores the scale of rows.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, sum_by
from sgpsolve.algebra.gram import Gram
from sgpsolve.core.terms import TermMatrix

LARGEST_DENSE = 4000
"""Terms times unknowns. Up to here, dense normal equations are quicker than a sparse analysis."""
LONGEST_TERM = 50
"""Longer products are left out, as they would make the normal equations dense."""


def balanced_logs(terms: TermMatrix, guess: Floats, firmness: Floats) -> Floats:
    """The z = ln x that minimises Σ w·(ln|term| - level of its row)² + Σ firmness·(z - guess)²."""
    count, row = terms.column_count, terms.term_row
    lengths = np.bincount(terms.entry_term, minlength=terms.term_count)
    counted = ((lengths > 0) | (row > 0)) & (lengths <= LONGEST_TERM)
    weights = counted / np.sqrt(np.maximum(np.bincount(row)[row] - 1, 1))
    misfit = weights * (np.log(np.abs(terms.coefficients)) + terms.term_logs(guess))
    entries = counted[terms.entry_term]
    term = np.concatenate((terms.entry_term[entries], np.arange(terms.term_count)))
    unknown = np.concatenate((terms.entry_column[entries], count + row))
    slopes = weights[term] * np.concatenate((terms.exponents[entries], -np.ones(terms.term_count)))
    diagonal = np.concatenate((firmness, np.full(terms.row_count, 1e-10)))
    right = -sum_by(unknown, slopes * misfit[term], len(diagonal))
    small = terms.term_count * len(diagonal) <= LARGEST_DENSE and len(diagonal) < 100
    if small:
        step = _solve_dense(term, unknown, slopes, diagonal, right)
    else:
        step = Gram(term, unknown, slopes, diagonal).solve(right)
    return guess + np.nan_to_num(step[:count])


def _solve_dense(
    term: Indices, unknown: Indices, slopes: Floats, diagonal: Floats, right: Floats
) -> Floats:
    matrix = np.zeros((term.max(initial=0) + 1, len(diagonal)))
    matrix[term, unknown] = slopes
    return np.linalg.solve(matrix.T @ matrix + np.diag(diagonal), right)
