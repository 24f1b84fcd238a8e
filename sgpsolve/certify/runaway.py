"""Variables that run to 0 or infinity: a ray along which the model only gets better."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked
from sgpsolve.certify.boxed import BoxedModel as Model
from sgpsolve.certify.influence import VANISHING, Influence
from sgpsolve.certify.optimality import Assessment

HUGE = 1e3
SMALL_MODEL = 50
FLAT = 1e-9
CROWD = 1e-3
"""Were this much of the objective fading, the point would not have passed the check."""
GROWTH_COST = 100.0
"""So that a variable is sent to infinity only where no other can go to 0 instead."""


class Ray(NamedTuple):
    rates: Floats
    """Of each variable's logarithm."""
    leads: Floats
    """How much faster each term grows than its row."""


class Runaway(NamedTuple):
    limits: dict[str, float]
    """Variable to where it goes: 0, inf, -inf, or a pole of one of the model's functions."""
    has_limit: bool
    """True if the objective nears a finite value, False if it improves without end."""
    rates: Floats | None = None
    """Of each variable's logarithm, where they move along a ray."""


def unattained(model: Model, at: Assessment, terms: Influence, sizes: Floats) -> Runaway | None:
    """At a point that passes the check: is a cost only vanishing because variables run away?"""
    rows = model.rows
    suspects = _suspects(model, at, terms, sizes)
    if not suspects.any():
        return None
    small = terms.weighty & (terms.shares < VANISHING)
    loose = _ray(model, at, 0.0, suspects, np.zeros(rows.term_count, bool))
    if loose is None:
        return None
    # First with every small benefit kept, which is safe. Then with those free to vanish too.
    benefits = small & (terms.effects < 0)
    for ray in (_ray(model, at, 0.0, suspects, benefits) if benefits.any() else None, loose):
        if ray is None or not ((ray.rates > 0) | (ray.rates < 0) & model.positive).any():
            continue
        fading = small & (ray.leads < -FLAT)
        last = fading & (ray.leads > ray.leads[fading].max(initial=-np.inf) - FLAT)
        if min(terms.effects[fading].sum(), terms.effects[last].sum()) > 0:
            return along(model, at.x, ray.rates, has_limit=True)
    return None


def _suspects(model: Model, at: Assessment, terms: Influence, sizes: Floats) -> Mask:
    """Vanished costs. In a large model, only those in the objective or a row with its variables:
    there a remote part that fades to nothing is common, and gets a warning instead.
    """
    rows = model.rows
    suspects = terms.vanished & (terms.effects > 0)
    if suspects.any():
        suspects[suspects] = ~_among_many(terms.effects[suspects])
        suspects &= _can_fall_behind(model)
    if rows.row_count > SMALL_MODEL and suspects.any():
        in_objective = marked(rows.entry_column[rows.entry_row == 0], rows.column_count)
        direct = marked(rows.entry_row[in_objective[rows.entry_column]], rows.row_count)
        suspects &= direct[rows.term_row]
    huge = (np.abs(at.x) > HUGE * sizes) & np.isinf(np.where(at.x > 0, model.upper, model.lower))
    if (huge & ~model.positive).any():
        # A variable that may be zero can be held just above it by a huge one, as in x·y == 1.
        varying = (rows.term_row == 0) & marked(rows.entry_term, rows.term_count)
        suspects |= varying & (terms.effects > 0) & (terms.shares < VANISHING)
    return suspects


def _among_many(costs: Floats) -> Mask:
    """Costs that are small only as like parts of a long sum, which has not vanished."""
    ordered = np.sort(costs)
    crowded: Mask = ordered.cumsum()[ordered.searchsorted(2 * costs) - 1] > CROWD
    return crowded


def _can_fall_behind(model: Model) -> Mask:
    """The terms that the bounds let shrink, or whose constraint has a term that they let grow."""
    rows = model.rows
    to_zero, to_infinity = model.lower <= 0, np.isinf(model.upper) | np.isinf(model.lower)
    rising, column = rows.exponents > 0, rows.entry_column
    shrinks = np.where(rising, to_zero[column], to_infinity[column])
    row_grows = marked(
        rows.entry_row[np.where(rising, to_infinity[column], to_zero[column])], rows.row_count
    )
    row_grows[0] = False
    free: Mask = marked(rows.entry_term[shrinks], rows.term_count) | row_grows[rows.term_row]
    return free


def endless(model: Model, at: Assessment) -> Runaway | None:
    """At a feasible point far out: does the objective fall for ever, to -infinity or to 0?"""
    rows = model.rows
    varying = (rows.term_row == 0) & marked(rows.entry_term, rows.term_count)
    costs = model.sense * at.terms[varying]
    to_zero = bool((costs >= 0).all())
    # Along a ray it is the leading terms that grow, so they must be what makes the cost negative.
    leading = costs[np.abs(costs) > VANISHING * np.abs(costs).max(initial=0.0)]
    falls = (costs > 0).all() if to_zero else leading.sum() < -FLAT * np.abs(leading).sum()
    if not (len(costs) and falls):
        return None
    none = np.zeros(rows.term_count, bool)
    ray = _ray(model, at, -1.0 if to_zero else 1.0, none, none)
    if ray is None:
        return None
    rates = ray.rates
    # A cost that shrinks with a variable that may be zero does reach its limit.
    if to_zero and (~model.positive & (rates < 0)).any() and not (rates > 0).any():
        return None
    return along(model, at.x, rates, has_limit=to_zero)


def boxed(model: Model, centre: Floats, width: float) -> Model:
    """The model with every missing bound set `width` times beyond the point."""
    size = np.where(model.positive, centre, np.maximum(np.abs(centre), 1.0))
    lower = np.where(model.positive & (model.lower == 0), size / width, model.lower)
    return replace(
        model,
        lower=np.where(lower == -np.inf, -size * width, lower),
        upper=np.where(model.upper == np.inf, size * width, model.upper),
        start=centre,
    )


def along(model: Model, x: Floats, rates: Floats, has_limit: bool) -> Runaway:
    moving = np.flatnonzero(rates)
    ends = np.where(rates > 0, np.copysign(np.inf, x), 0.0)
    return Runaway({model.variable_names[j]: float(ends[j]) for j in moving}, has_limit, rates)


def _ray(
    model: Model, at: Assessment, objective_rate: float, shrinking: Mask, kept: Mask
) -> Ray | None:
    """The least rates d for which x·exp(t·d) stays feasible for all t > 0, or None.

    A term with exponents a changes at the rate a·d. Each row has a rate r of its own: terms that
    use it up may not outgrow r, terms that hold it may not fall behind r, and negligible terms of
    an equality need only stay so. The objective's r is given, and the `shrinking` terms together
    must fall behind theirs. `kept` terms count as holding their row. That is a linear program.
    """
    from scipy.optimize import linprog

    rows, count = model.rows, len(at.x)
    values = at.terms * model.row_signs[rows.term_row]
    counted = (values != 0) & (marked(rows.entry_term, rows.term_count) | (rows.term_row > 0))
    equality = np.concatenate(([False], model.directions == 0))[rows.term_row]
    sizes = largest_by(rows.term_row, np.abs(values) * counted, rows.row_count)[rows.term_row]
    dominant = (np.abs(values) > VANISHING * sizes) & ~shrinking | kept
    exponents = rows.exponent_matrix()
    membership = csr_array(
        (np.ones(rows.term_count), (np.arange(rows.term_count), rows.term_row)),
        shape=(rows.term_count, rows.row_count),
    )
    lead = hstack([exponents, -exponents, -membership], format="csr")  # d = up - down
    capped, upheld = (
        counted & ((values > 0) | equality),
        counted & dominant & ((values < 0) | equality),
    )
    level = capped & upheld  # as equalities, a long chain of these is eliminated at once
    together = csr_array(shrinking[None, :] * 1.0) @ lead
    matrix = vstack([lead[capped & ~level], -lead[upheld & ~level], together])
    limits = np.zeros(matrix.shape[0])
    limits[-1] = -float(shrinking.any())

    negative = at.x < 0
    may_grow = np.where(negative, model.lower == -np.inf, model.upper == np.inf)
    may_shrink = np.where(negative, model.upper >= 0, model.lower <= 0)
    bounds = np.tile([-np.inf, np.inf], (lead.shape[1], 1))
    bounds[: 2 * count] = np.where(np.append(may_grow, may_shrink)[:, None], [0.0, np.inf], 0.0)
    bounds[2 * count] = objective_rate
    cost = np.concatenate((np.full(count, GROWTH_COST), np.ones(count), np.zeros(rows.row_count)))
    solution = linprog(cost, matrix, limits, lead[level], np.zeros(level.sum()), bounds)
    if not solution.success:
        return None
    rates: Floats = solution.x[:count] - solution.x[count : 2 * count]
    rates[np.abs(rates) < FLAT] = 0.0
    return Ray(rates, lead @ solution.x) if rates.any() else None
