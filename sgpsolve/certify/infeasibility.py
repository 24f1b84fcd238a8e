"""Proofs that constraints cannot hold: by their bounds, or by convexity in x or in ln x."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.elastic import Sides, ratio_rows
from sgpsolve.core.terms import TermMatrix

LOG_RANGE = 700.0
"""No variable can be further than about this from 1, in ln x, in double precision."""
BALANCED = 1e-6


def impossible_within_bounds(model: Model, terms: TermMatrix, tolerance: float) -> Mask:
    """The rows that stay above zero even with every term at its own least value."""
    extra = np.full(terms.column_count - len(model.lower), np.inf)
    lower = np.append(model.lower, -extra)[terms.entry_column]
    upper = np.append(model.upper, extra)[terms.entry_column]
    nearest = np.maximum(np.maximum(lower, -upper), 0.0)
    furthest = np.maximum(-lower, upper)
    rising = terms.exponents > 0

    def extreme(when_rising: Floats, when_falling: Floats) -> Floats:
        logs = terms.exponents * np.log(np.where(rising, when_rising, when_falling))
        return np.abs(terms.coefficients) * np.exp(sum_by(terms.entry_term, logs, terms.term_count))

    may_flip = marked(terms.entry_term[(lower < 0) & (terms.exponents % 2 != 0)], terms.term_count)
    stays_positive = (terms.coefficients > 0) & ~may_flip
    least = np.where(stays_positive, extreme(nearest, furthest), -extreme(furthest, nearest))
    clear = terms.row_sums(least) > tolerance * largest_by(
        terms.term_row, np.abs(least), terms.row_count
    )

    positive = np.append(model.positive, extra < 0)[terms.entry_column]
    above_zero = ~marked(terms.entry_term[~positive], terms.term_count)
    only_positive = ~marked(terms.term_row[~stays_positive], terms.row_count)
    return clear | only_positive & marked(terms.term_row[above_zero], terms.row_count)


def convex_in_logs(model: Model, terms: TermMatrix) -> Mask:
    """The rows that read posynomial <= monomial."""
    negatives = np.bincount(terms.term_row[terms.coefficients < 0], minlength=terms.row_count)
    convex: Mask = ratio_rows(model, terms) & (negatives == 1)
    return convex


def convex_in_variables(model: Model, terms: TermMatrix) -> Mask:
    """The rows whose every term is a convex function of x."""
    count, term, exponents = terms.term_count, terms.entry_term, terms.exponents
    own = terms.entry_column < len(model.lower)
    signed = model.lower.take(terms.entry_column, mode="clip") < 0

    def every_entry(holds: Mask) -> Mask:
        return ~marked(term[~(holds & own)], count)

    single = np.bincount(term, minlength=count) <= 1
    linear = single & every_entry(exponents == 1)
    convex = single & every_entry((exponents > 1) & (~signed | (exponents % 2 == 0)))
    convex |= every_entry((exponents < 0) & ~signed)
    concave = every_entry((exponents > 0) & ~signed) & (sum_by(term, exponents, count) <= 1)
    fits = linear | np.where(terms.coefficients > 0, convex, concave)
    return ~marked(terms.term_row[~fits], terms.row_count)


def proves_infeasible(model: Model, sides: Sides, x: Floats, weights: Floats, tau: float) -> bool:
    """Is the weighted sum of the rows above zero everywhere within the bounds?

    A convex sum lies above its tangent at x, so it is enough that the tangent stays above zero.
    `weights` are the elastic model's multipliers, at its optimum x and τ.
    """
    terms = sides.terms(model)
    if (terms.entry_column >= len(x)).any():
        return False
    terms = replace(terms, column_count=len(x))
    if sides.additive:
        return _proved_in_variables(model, terms, x, weights)
    if not (convex_in_logs(model, terms).all() and (x[terms.entry_column] > 0).all()):
        return False
    # The sum is of ln(P/Q), weighted by multiplier times τ·Q, and each of those is ln τ at x.
    values, slopes = terms.terms_and_slopes(x)
    factors = weights[terms.term_row] * np.where(terms.coefficients < 0, tau, 1.0)
    gradient = sum_by(terms.entry_column, slopes * factors[terms.entry_term], len(x)) * x
    limit = np.where(gradient > 0, model.lower, model.upper)
    room = np.minimum(np.abs(np.log(x / limit)), LOG_RANGE)
    margin = -(values * factors)[terms.coefficients < 0].sum() * np.log(tau)
    return bool(np.nansum(np.abs(gradient) * room) < 0.5 * margin)


def _proved_in_variables(model: Model, terms: TermMatrix, x: Floats, weights: Floats) -> bool:
    values, slopes = terms.terms_and_slopes(x)
    margin = float(weights @ terms.row_sums(values))
    pulls = slopes * weights[terms.entry_row]
    gradient = sum_by(terms.entry_column, pulls, len(x))
    drops = np.abs(gradient * (x - np.where(gradient > 0, model.lower, model.upper)))
    # A square c·x² in the sum lets the tangent g fall by only g²/4c, however far x may go.
    squares = terms.exponents == 2
    curvatures = (terms.coefficients[terms.entry_term] * weights[terms.entry_row])[squares]
    drops = np.fmin(
        drops, gradient**2 / (4 * sum_by(terms.entry_column[squares], curvatures, len(x)))
    )
    unbalanced = np.abs(gradient) > BALANCED * sum_by(terms.entry_column, np.abs(pulls), len(x))
    return bool(convex_in_variables(model, terms).all() and drops[unbalanced].sum() < 0.5 * margin)
