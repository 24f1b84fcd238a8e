"""Rows that say nothing new: always true, repeated, opposed, or combinations of others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.algebra.rank import dependent_rows
from sgpsolve.core.program import Program
from sgpsolve.presolve.fingerprints import SAME, monomial_numbers, repeats, term_fingerprints
from sgpsolve.presolve.reduction import Reduction, removable_rows, row_weights, without_rows


def drop_true_rows(program: Program) -> Reduction | None:
    """Drop empty rows, and inequalities none of whose terms can be positive."""
    terms = program.terms
    dropped = removable_rows(program)
    equality = np.concatenate(([False], program.is_equality))
    dropped[terms.term_row[(terms.coefficients > 0) | equality[terms.term_row]]] = False
    if not dropped.any():
        return None
    dropped[terms.entry_row[program.lower[terms.entry_column] < 0]] = False
    return _drop(program, dropped)


def drop_dependent_equalities(program: Program) -> Reduction | None:
    """Drop equalities that are sums of multiples of the others, term for term."""
    if np.count_nonzero(program.is_equality) < 3:
        return None
    terms, chosen = program.terms, removable_rows(program)
    chosen[1:] &= program.is_equality
    own = chosen[terms.term_row]
    row, column, values = terms.term_row[own], monomial_numbers(terms)[own], terms.coefficients[own]
    return _drop(
        program, marked(dependent_rows(row, column, values, equilibrate=True), terms.row_count)
    )


def merge_parallel_rows(program: Program) -> Reduction | None:
    """Keep one of each set of rows that are multiples of one another, by a number or a positive
    monomial. Two opposite inequalities become one equality.
    """
    terms = program.terms
    if program.constraint_count < 2:
        return None
    first, second = _row_fingerprints(program)
    rows = np.flatnonzero(removable_rows(program) & (np.abs(first) > 1000 * SAME))
    rows = rows[np.abs(first[rows]).argsort()]
    signs = np.sign(first[rows])
    repeated = repeats(first[rows] * signs, second[rows] * signs)
    if not repeated.any():
        return None

    # Each set keeps its earliest equality, or else its earliest row.
    sets = (~repeated).cumsum() - 1
    order = np.lexsort((rows, ~program.is_equality[rows - 1], sets))
    rows, signs = rows[order], signs[order]
    leaders = np.flatnonzero(~repeated)[sets]
    opposed = (signs != signs[leaders]) & ~program.is_equality[rows[leaders] - 1]
    partner, leader = rows[opposed], rows[leaders[opposed]]
    leader, once = np.unique(leader, return_index=True)
    partner = partner[once]
    dropped = marked(rows[repeated], terms.row_count)

    def restore(x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        weights = row_weights(dropped, multipliers)
        if len(leader):
            sizes = terms.row_sums(np.abs(terms.term_values(np.where(program.positive, x, 1.0))))
            weights[partner] = np.maximum(-weights[leader], 0.0) * sizes[leader] / sizes[partner]
            weights[leader] = np.maximum(weights[leader], 0.0)
        return x, weights[1:]

    is_equality = program.is_equality | marked(leader - 1, program.constraint_count)
    return Reduction(without_rows(replace(program, is_equality=is_equality), dropped), restore)


def _row_fingerprints(program: Program) -> tuple[Floats, Floats]:
    """Two numbers for each row that change sign with it, but not with its scale."""
    terms = program.terms
    row, count = terms.term_row, terms.row_count
    lengths = np.bincount(row, minlength=count)[row]

    def row_means(values: Floats) -> Floats:
        return sum_by(row, values, count)[row] / lengths

    sizes = np.log(np.abs(terms.coefficients))
    sizes -= row_means(sizes)
    first, second = term_fingerprints(terms)
    if program.positive.any():
        all_positive = ~marked(terms.entry_row[~program.positive[terms.entry_column]], count)[row]
        first, second = (part - row_means(part) * all_positive for part in (first, second))
    signs = np.sign(terms.coefficients)
    return (
        sum_by(row, signs * np.sin(first + 0.71 * sizes + 0.3), count),
        sum_by(row, signs * np.sin(second - 1.13 * sizes + 1.1), count),
    )


def _drop(program: Program, dropped: Mask) -> Reduction | None:
    if not dropped.any():
        return None
    return Reduction(without_rows(program, dropped), lambda x, y: (x, row_weights(dropped, y)[1:]))
