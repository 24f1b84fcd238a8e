"""Variables that the program itself determines: fixed, unused, or given by a monomial equality."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, Mask, largest_by, marked, ranges, sum_by
from sgpsolve.core.program import Auxiliaries, Program
from sgpsolve.core.terms import TermMatrix
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.presolve.fingerprints import merge_like_terms
from sgpsolve.presolve.reduction import (
    Reduction,
    defined_elsewhere,
    removable_rows,
    row_weights,
    without_rows,
)
from sgpsolve.presolve.start import plain_start

SMALLEST_PIVOT = 0.2
"""Of the row's largest exponent: a smaller pivot would blow the other exponents up."""
MOST_FILL = 60
"""New exponents that one substitution may add to the matrix."""
LARGEST_LOG_COEFFICIENT = 200.0
"""A substitution may not take a coefficient further, or products of a few would overflow."""


def fix_variables(program: Program) -> Reduction | None:
    """Put in the value of each variable whose bounds meet, or that no row uses, and of each
    auxiliary variable that those values make constant.
    """
    if program.objective_function is not None:
        return None
    fixed = program.lower == program.upper
    fixed |= ~(marked(program.terms.entry_column, len(fixed)) | defined_elsewhere(program))
    if not fixed.any():
        return None
    values = plain_start(program.lower, program.upper, program.positive, program.start)
    dropped = np.zeros(program.terms.row_count, bool)
    before = program if program.auxiliaries else None
    if (auxiliaries := program.auxiliaries) is not None:
        own = len(fixed) - auxiliaries.size
        values[own:] = auxiliaries.evaluate(values[:own])
        fixed = _with_constant_auxiliaries(program, fixed, values)
        dropped[-auxiliaries.size :] = fixed[own:]

        def evaluate(x: Floats) -> Floats:
            whole = values[:own].copy()
            whole[~fixed[:own]] = x
            return auxiliaries.evaluate(whole)[~fixed[own:]]

        left = int(np.count_nonzero(~fixed[own:]))
        program = replace(program, auxiliaries=Auxiliaries(left, evaluate) if left else None)
        program = without_rows(program, dropped)
    terms = program.terms
    kept = ~fixed[terms.entry_column]
    reduced = TermMatrix(
        terms.row_count,
        terms.column_count,
        terms.term_row,
        terms.term_values(np.where(fixed, values, 1.0)),
        terms.entry_term[kept],
        terms.entry_column[kept],
        terms.exponents[kept],
    )

    def restore(x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        whole = values.copy()
        whole[~fixed] = x
        weights = row_weights(dropped, multipliers)
        if before is not None:
            _price_definitions(before, whole, weights, np.flatnonzero(dropped))
        return whole, weights[1:]

    return Reduction(_without_variables(program, reduced, fixed), restore)


def _price_definitions(program: Program, x: Floats, weights: Floats, rows: Indices) -> None:
    """Give these rows of auxiliary variables the weights that the chain rule implies.

    Each pass settles one more level. A row that fixed the variables beneath them needs the result.
    """
    columns = rows + len(x) - len(weights)
    rates = np.ones(len(weights))  # of a row's variable, as the rest of the row rises
    if (logarithms := program.logarithms) is not None:
        is_exp = logarithms.column == logarithms.row + len(x) - len(weights)
        rates[logarithms.row[is_exp]] = x[logarithms.column[is_exp]]
    for _ in rows:
        change = np.nan_to_num(
            program.gradient(x, weights)[columns] * rates[rows], posinf=0.0, neginf=0.0
        )
        weights[rows] += change
        if (np.abs(change) <= ROUNDING * np.abs(weights[rows])).all():
            return


def _with_constant_auxiliaries(program: Program, fixed: Mask, values: Floats) -> Mask:
    """`fixed`, and the auxiliary variables that then depend on no free variable.

    One whose value is outside its domain stays free, for the engine to find the conflict.
    """
    terms, count = program.terms, len(fixed)
    first = count - (program.auxiliaries.size if program.auxiliaries else 0)
    possible = np.isfinite(values) & (program.lower <= values) & (values <= program.upper)
    possible[:first] = False
    while True:
        zero_factor = (fixed & (values == 0))[terms.entry_column] & (terms.exponents > 0)
        left = terms.select_terms(~marked(terms.entry_term[zero_factor], terms.term_count))
        user, used = replace(program, terms=left).dependencies()
        constant = possible & ~fixed & ~marked(user[~fixed[used]], count)
        if not constant.any():
            return fixed
        fixed = fixed | constant


def eliminate_monomial_equalities(program: Program) -> Reduction | None:
    """Solve monomial equalities, which are linear in ln x, for variables without bounds.

    One call takes a set of equalities that do not contain one another's pivots.
    """
    found = _monomial_equalities(program)
    if found is None:
        return None
    linear, log_ratios = found
    pivots = _choose_pivots(program, linear)
    if not len(pivots):
        return None
    row, column = linear.entry_term[pivots], linear.entry_column[pivots]
    formulas = _formulas(linear, log_ratios, pivots)
    terms = program.terms
    dropped, gone = marked(row, terms.row_count), marked(column, terms.column_count)
    remaining = without_rows(program, dropped)
    substituted = _substitute(remaining.terms, formulas)
    sizes = np.log(np.abs(substituted.coefficients))
    if not np.abs(sizes).max(initial=0.0) < LARGEST_LOG_COEFFICIENT:
        return None

    def restore(x: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        whole = np.ones(len(gone))
        whole[~gone] = x
        whole[column] = formulas.term_values(whole)[column]
        weights, slopes = row_weights(dropped, multipliers), terms.terms_and_slopes(whole)[1]
        gradient = sum_by(terms.entry_column, slopes * weights[terms.entry_row], len(whole))
        own_slope = sum_by(terms.entry_column, slopes * dropped[terms.entry_row], len(whole))
        weights[row] = -gradient[column] / own_slope[column]
        return whole, weights[1:]

    return Reduction(_without_variables(remaining, substituted, gone), restore)


def _monomial_equalities(program: Program) -> tuple[TermMatrix, Floats] | None:
    """Each as b·ln x = ln k: a matrix whose term i holds the b of row i, and ln k by row."""
    terms, count = program.terms, program.terms.row_count
    if not program.positive.any():
        return None
    signs = np.sign(terms.coefficients)
    chosen = (np.bincount(terms.term_row, minlength=count) == 2) & (terms.row_sums(signs) == 0)
    chosen[1:] &= program.is_equality
    chosen[terms.entry_row[~program.positive[terms.entry_column]]] = False
    chosen &= removable_rows(program)
    if not chosen.any():
        return None
    entries = chosen[terms.entry_row]
    exponents = (terms.exponents * signs[terms.entry_term])[entries]
    linear = TermMatrix.assemble(
        (count, terms.column_count),
        (np.arange(count), np.ones(count)),
        (terms.entry_row[entries], terms.entry_column[entries], exponents),
    )
    return linear, -terms.row_sums(signs * np.log(np.abs(terms.coefficients)))


def _choose_pivots(program: Program, linear: TermMatrix) -> Indices:
    """Entries of `linear`, least fill first, such that no chosen row holds another's pivot."""
    row, column, sizes = linear.entry_term, linear.entry_column, np.abs(linear.exponents)
    uses = np.bincount(program.terms.entry_column, minlength=linear.column_count)
    lengths = np.bincount(row, minlength=linear.row_count)
    fill = (uses[column] - 1) * (lengths[row] - 2)
    free = (program.lower == 0) & (program.upper == np.inf) & ~defined_elsewhere(program)
    sturdy = sizes >= SMALLEST_PIVOT * largest_by(row, sizes, linear.row_count)[row]
    candidates = np.flatnonzero(free[column] & sturdy & (fill <= MOST_FILL))
    # Ties are broken irregularly, so that half of a chain x1 = x2 = x3 ... goes in one call.
    order = fill[candidates] + 0.01 * uses[column[candidates]] + 0.004 * np.sin(candidates**2.0)
    candidates = candidates[order.argsort()]
    for owner in (row, column):
        candidates = candidates[np.sort(np.unique(owner[candidates], return_index=True)[1])]

    row_rank, column_rank = np.full(linear.row_count, -1), np.full(linear.column_count, -1)
    row_rank[row[candidates]] = column_rank[column[candidates]] = np.arange(len(candidates))
    holder, held = row_rank[row], column_rank[column]
    clash = (holder >= 0) & (held >= 0) & (holder != held)
    pivots: Indices = candidates[~marked(np.maximum(holder, held)[clash], len(candidates))]
    return pivots


def _formulas(linear: TermMatrix, log_ratios: Floats, pivots: Indices) -> TermMatrix:
    """Term j is variable j as a monomial in the variables that remain."""
    count = linear.column_count
    row, column = linear.entry_term[pivots], linear.entry_column[pivots]
    pivot_of = np.full(linear.row_count, -1)
    pivot_of[row] = pivots
    others = np.flatnonzero(
        (pivot_of[linear.entry_term] >= 0) & ~marked(pivots, len(linear.exponents))
    )
    pivot = pivot_of[linear.entry_term[others]]
    remaining = np.flatnonzero(~marked(column, count))
    coefficients = np.ones(count)
    coefficients[column] = np.exp(log_ratios[row] / linear.exponents[pivots])
    return TermMatrix.assemble(
        (count, count),
        (np.arange(count), coefficients),
        (
            np.append(linear.entry_column[pivot], remaining),
            np.append(linear.entry_column[others], remaining),
            np.append(-linear.exponents[others] / linear.exponents[pivot], np.ones(len(remaining))),
        ),
    )


def _substitute(terms: TermMatrix, formulas: TermMatrix) -> TermMatrix:
    starts = formulas.term_starts()
    lengths = np.diff(starts)[terms.entry_column]
    source = ranges(starts[terms.entry_column], lengths)
    factors = np.exp(terms.term_logs(np.log(formulas.coefficients)))
    return TermMatrix.assemble(
        (terms.row_count, terms.column_count),
        (terms.term_row, terms.coefficients * factors),
        (
            terms.entry_term.repeat(lengths),
            formulas.entry_column[source],
            terms.exponents.repeat(lengths) * formulas.exponents[source],
        ),
    )


def _without_variables(program: Program, terms: TermMatrix, gone: Mask) -> Program:
    """The program with these terms, in which the variables that are gone no longer occur."""
    kept, numbers = ~gone, program.original_columns
    renumbered = kept.cumsum() - 1
    terms = replace(
        terms,
        column_count=int(np.count_nonzero(kept)),
        entry_column=renumbered[terms.entry_column],
    )
    logarithms, calls = program.logarithms, program.calls
    if calls is not None:
        calls = calls._replace(column=renumbered[calls.column])
    if logarithms is not None:
        logarithms = logarithms._replace(column=renumbered[logarithms.column])
    return replace(
        program,
        terms=merge_like_terms(terms),
        lower=program.lower[kept],
        upper=program.upper[kept],
        positive=program.positive[kept],
        start=program.start[kept],
        natural_sizes=program.sizes[kept],
        original_columns=None if numbers is None else numbers[kept],
        logarithms=logarithms,
        calls=calls,
    )
