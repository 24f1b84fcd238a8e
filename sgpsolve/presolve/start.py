"""A starting point for the variables that were given none."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, irregular
from sgpsolve.core.box import Box
from sgpsolve.core.model import Intermediates, Model
from sgpsolve.core.operators import IDENTITY
from sgpsolve.core.program import Program
from sgpsolve.core.terms import TermMatrix
from sgpsolve.presolve.balance import balanced_logs

MODEST_RANGE = 1e6
"""Times a variable's size. Bounds further apart stand for infinity, so their middle is no guide."""
OFF_CENTRE = 0.01
"""Of a variable's room: enough to break a symmetry in a few steps, too little to change basin."""
NEAR_ZERO = 1e-4
"""Of a variable's size. Its square is then below the engines' tolerance."""
FAR_OFF = 30.0
"""Among functions the balance is a rougher guide, so it only corrects a larger factor."""
LOOSE, FIRM = 1e-4, 1e6
"""Weights on keeping a logarithm where it is, beside about 1 for each term: the first only breaks
ties, and the second holds a given start."""


def plain_start(
    lower: Floats, upper: Floats, positive: Mask, given: Floats, sizes: Floats | float = 1.0
) -> Floats:
    """The given values, else the middle of a modest range, else the point nearest to `sizes`."""
    usable = np.isfinite(given) & ((given > 0) | ~positive)
    if not usable.all():
        middle = np.where(lower > 0, np.sqrt(np.abs(lower * upper)), (lower + upper) / 2)
        given = np.where(
            usable, given, np.where(upper - lower < MODEST_RANGE * sizes, middle, sizes)
        )
    return np.minimum(np.maximum(given, lower), upper)


def good_start(program: Program) -> Floats:
    """As `plain_start`, but with terms balanced if all variables are positive, and otherwise a
    little off centre: a symmetric start would stay symmetric, and end at a saddle.
    """
    lower, upper = program.lower, program.upper
    x = plain_start(lower, upper, program.positive, program.start, program.sizes)
    missing = np.isnan(program.start)
    if not missing.any():
        return x
    if not program.positive.all():
        room = np.minimum(np.minimum(upper - x, x - lower), np.maximum(np.abs(x), program.sizes))
        moved: Floats = x + OFF_CENTRE * missing * room * irregular(len(x))
        return moved
    firmness = np.where(missing, LOOSE + 4 / np.maximum(np.log(upper / lower), 1e-3) ** 2, FIRM)
    logs = balanced_logs(program.terms, np.log(x), firmness)
    return np.where(missing, np.clip(np.exp(np.clip(logs, -300, 300)), lower, upper), x)


def near_zero(box: Box, given: Floats, sizes: Floats) -> Floats | None:
    """The missing values set just off 0, where a polynomial model is nearly linear.

    None if no variable without a value may be there.
    """
    movable = np.isnan(given) & ~box.positive & (box.lower <= 0) & (box.upper > 0)
    if not movable.any():
        return None
    return np.where(movable, NEAR_ZERO * sizes * (1 + OFF_CENTRE * irregular(len(given))), given)


def balanced_through_functions(model: Model, box: Box, given: Floats, plain: Floats) -> Floats:
    """Missing values that balance the terms inside functions too, with each exp's argument near 1.

    Without that, exp(-8000/T) starts at T = 1, where it is flat.
    """
    parts, count, missing = model.intermediates, len(given), np.isnan(given) & (plain > 0)
    if parts is None or not missing.any():
        return plain
    spans = np.log(box.upper / np.maximum(box.lower, 0.0))
    firmness = np.where(missing, LOOSE + 4 / np.maximum(spans, 1e-3) ** 2, FIRM)
    is_sum = parts.using(IDENTITY)
    guess = np.append(np.log(np.maximum(np.abs(plain), 1e-10)), np.zeros(len(is_sum)))
    firmness = np.append(firmness, np.where(is_sum, LOOSE, 1.0))
    logs = balanced_logs(_with_arguments(model.rows, parts), guess, firmness)[:count]
    far = missing & (np.abs(logs - guess[:count]) > np.log(FAR_OFF))
    return np.where(far, np.clip(np.exp(np.clip(logs, -300, 300)), box.lower, box.upper), plain)


def _with_arguments(rows: TermMatrix, parts: Intermediates) -> TermMatrix:
    """The rows, then each argument with one more term: a sum's own column, or 1 for an exp."""
    arguments = parts.arguments
    compared = np.flatnonzero(parts.where(lambda row: not row.needs_positive))
    sums = np.flatnonzero(parts.using(IDENTITY)[compared])
    first_column = rows.column_count - arguments.row_count
    term_row = np.append(rows.term_row, rows.row_count + np.append(arguments.term_row, compared))
    coefficients = rows.coefficients, arguments.coefficients, np.ones(len(compared))
    later_terms = np.append(arguments.entry_term, arguments.term_count + sums)
    columns = rows.entry_column, arguments.entry_column, first_column + compared[sums]
    return TermMatrix.assemble(
        (rows.row_count + arguments.row_count, rows.column_count),
        (term_row, np.concatenate(coefficients)),
        (
            np.append(rows.entry_term, rows.term_count + later_terms),
            np.concatenate(columns),
            np.concatenate((rows.exponents, arguments.exponents, np.ones(len(sums)))),
        ),
    )
