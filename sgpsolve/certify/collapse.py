"""Variables that only look stationary, because in ln x a variable near 0 has no gradient."""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked, sum_by
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.influence import Influence
from sgpsolve.certify.optimality import Assessment, OptimalityCheck
from sgpsolve.core.exact import ExactFunctions

REVIVED_SHARE = 0.03
CLEAR_IMBALANCE = 1e-4
LEAST_ROOM = 10.0
MOST_DECADES, MOST_TRIED_ALONE = 40, 100
NOTICEABLE = 1e-4


def revived(model: Model, at: Assessment, terms: Influence) -> Floats | None:
    """The point with each collapsed variable moved back to where it matters, if there is one.

    A variable has collapsed when all its weighty terms have vanished, although their derivative
    in x says that making them larger would help, and its bounds leave room for that.
    """
    rows, count = model.rows, len(at.x)
    if not (terms.vanished & (terms.effects < 0)).any():
        return None
    entries = terms.weighty[rows.entry_term] & (rows.entry_column < count)
    term, column, exponents = (
        rows.entry_term[entries],
        rows.entry_column[entries],
        rows.exponents[entries],
    )
    pulls = terms.effects[term] * exponents
    slope, curvature = sum_by(column, pulls, count), sum_by(column, pulls * exponents, count)
    collapsed = model.positive & ~marked(column[~terms.vanished[term]], count) & (curvature < 0)
    collapsed &= np.abs(slope) > CLEAR_IMBALANCE * sum_by(column, np.abs(pulls), count)

    direction = -np.sign(slope)
    growing = exponents * direction[column] > 0
    distances = np.log(REVIVED_SHARE / terms.shares[term]) / np.abs(exponents)
    distance = -largest_by(column[growing], -distances[growing], count, -np.inf)
    moved = np.clip(at.x * np.exp(direction * distance), model.lower, model.upper)
    collapsed &= np.isfinite(distance) & (np.abs(np.log(moved / at.x)) > np.log(LEAST_ROOM))
    return np.where(collapsed, moved, at.x) if collapsed.any() else None


def revived_inside_functions(check: OptimalityCheck, at: Assessment) -> Floats | None:
    """The same where terms cannot show it, as for x near 0 in exp(-x) or sqrt(1 + (x - 5)^2).

    Variables with a one-sided pull move downhill by powers of ten, while their slope in ln x
    steepens. That never happens at a minimum, nor on the way to a limit.
    """
    if check.exact is None or at.at_kink:
        return None
    model, x, slopes = check.model, at.x, at.gradient * at.x
    factors, first = LEAST_ROOM ** -np.sign(slopes), slopes
    moving = model.positive & (model.lower <= x * factors) & (x * factors <= model.upper)
    moving &= _is_one_sided(model, check.exact, at)

    def slopes_at(point: Floats) -> Floats:
        return check.assess(point, at.multipliers).gradient * point

    # Each goes alone at first, since a long move of one at its minimum would mask the others.
    for j in np.flatnonzero(moving)[:MOST_TRIED_ALONE]:
        moving[j] = slopes_at(np.where(np.arange(len(x)) == j, x * factors, x))[j] / slopes[j] > 1
    for _ in range(MOST_DECADES):
        moving &= (model.lower <= x * factors) & (x * factors <= model.upper)
        moving &= np.abs(slopes) < REVIVED_SHARE * at.objective_size
        if not moving.any():
            break
        further = np.where(moving, x * factors, x)
        steeper = slopes_at(further)
        moving &= steeper / slopes > 1
        x, slopes = np.where(moving, further, x), np.where(moving, steeper, slopes)
    collapsed = (slopes != first) & (np.abs(slopes) > NOTICEABLE * at.objective_size)
    return np.where(collapsed, x, at.x) if collapsed.any() else None


def _is_one_sided(model: Model, exact: ExactFunctions, at: Assessment) -> Mask:
    """The variables whose derivative is not what is left of opposite pulls."""
    rows, arguments, point = model.rows, exact.arguments, at.point
    weights = np.concatenate(([model.sense], at.multipliers))
    inner = exact.argument_weights(point, rows.gradient(point, weights))
    pulls = (
        at.slopes * weights[rows.entry_row],
        arguments.terms_and_slopes(point)[1] * inner[arguments.entry_row],
    )
    columns = np.concatenate((rows.entry_column, arguments.entry_column))
    totals = sum_by(columns, np.abs(np.concatenate(pulls)), len(point))[: len(at.x)]
    one_sided: Mask = np.abs(at.gradient) > CLEAR_IMBALANCE * totals
    return one_sided
