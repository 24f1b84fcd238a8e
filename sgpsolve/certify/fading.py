"""A recession ray in ln|z|, for a cost that has faded below the rounding of the terms beside it.

In x·y + 1/(x·y) + 1/x, or in x/(1 + x), the slope towards the limit is soon lost among parts that
cancel, and Newton's method sees nothing. The exponents still show it exactly: along z·exp(t·d), a
term with exponents a changes at the rate a·d.
"""

from __future__ import annotations

from time import perf_counter
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, largest_by, marked
from sgpsolve.certify.lifted import LiftedProblem, State
from sgpsolve.core.terms import TermMatrix

FADED = 1e-5
"""A term below this share of its row has faded. A verified point has left it a tenth of that."""
WEIGHTY = 1e-4
"""A row matters if a relative change in it changes the objective by this share as much."""
CROWD = 1e-3
"""Were this much of the objective fading, the point would not have passed the check."""
LEVEL = 1e-9
"""Rates are of order 1, and the linear program gives them to about this."""
GROWTH_COST = 100.0
"""So that an unknown is sent to infinity only where no other can go to 0 instead."""


class Faded(NamedTuple):
    effects: Floats
    """Each term in the Lagrangian. The positive ones are costs."""
    terms: Mask
    """The faded terms of the objective and of the rows that matter to it."""
    costs: Mask
    """Those that are costs, and that the bounds would let fall further behind."""


def faded_terms(
    matrix: TermMatrix,
    terms: Floats,
    weights: Floats,
    size: float,
    may_grow: Mask,
    may_shrink: Mask,
) -> Faded:
    """`size` is the objective's. The masks say which columns may go to infinity, and to 0."""
    row, magnitudes = matrix.term_row, np.abs(terms)
    sizes = largest_by(row, magnitudes, matrix.row_count)
    sizes[0] = size
    faded = (magnitudes < FADED * sizes[row]) & (np.abs(weights) * sizes > WEIGHTY * size)[row]
    effects = terms * weights[row]
    costs = faded & (effects > 0)
    if costs.any():
        costs[costs] = ~_among_many(effects[costs] / size)
        rising, column = matrix.exponents > 0, matrix.entry_column
        shrinks = np.where(rising, may_shrink[column], may_grow[column])
        grows = np.where(rising, may_grow[column], may_shrink[column]) & ~faded[matrix.entry_term]
        row_grows = marked(matrix.entry_row[grows], matrix.row_count)
        row_grows[0] = False
        costs &= marked(matrix.entry_term[shrinks], len(terms)) | row_grows[row]
    return Faded(effects, faded, costs)


def _among_many(costs: Floats) -> Mask:
    """Costs that are small only as like parts of a long sum, which has not faded."""
    ordered = np.sort(costs)
    crowded: Mask = ordered.cumsum()[ordered.searchsorted(2 * costs) - 1] > CROWD
    return crowded


def fading_rates(
    problem: LiftedProblem, state: State, size: float, deadline: float
) -> Floats | None:
    """The rates d of a ray that stays feasible, along which the faded terms are a falling cost."""
    (point, weights, _), matrix = state, problem.matrix
    if problem.check.model.objective_function is not None:
        return None
    may_grow, may_shrink = problem.open_ends(point.z)
    movable = point.in_logs & problem.is_power_like
    is_zero = np.abs(point.z) < FADED * point.scales  # by right, and not as a limit
    counted = ~marked(matrix.entry_term[is_zero[matrix.entry_column]], matrix.term_count)
    terms, open_ends = point.terms * counted, (may_grow & movable, may_shrink & movable)
    faded = faded_terms(matrix, terms, weights, size, *open_ends)
    if not faded.costs.any():
        return None
    # First with every small benefit kept, which is safe. Then with those free to fade too.
    benefits = faded.terms & (faded.effects < 0)
    for kept in (benefits, benefits & False)[: 1 + bool(benefits.any())]:
        found = _least_rates(problem, terms, faded.costs, kept, open_ends, deadline)
        if found is None:
            continue
        rates, leads = found
        fading = faded.terms & (leads < -LEVEL)
        last = fading & (leads > leads[fading].max(initial=-np.inf) - LEVEL)
        if min(faded.effects[fading].sum(), faded.effects[last].sum()) > 0:
            return rates
    return None


def _least_rates(
    problem: LiftedProblem,
    terms: Floats,
    costs: Mask,
    kept: Mask,
    open_ends: tuple[Mask, Mask],
    deadline: float,
) -> tuple[Floats, Floats] | None:
    """The rates, and by how much each term outruns its row. It is a linear program.

    Each row has a rate r of its own, and the objective's is 0. Terms that use a row up may not
    outgrow r, those that hold it up may not fall behind, and the faded terms of an equality need
    only stay faded. `kept` terms count as holding their row up. The `costs` together must fall.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, hstack, vstack

    matrix, count, row = problem.matrix, problem.matrix.column_count, problem.matrix.term_row
    counted = (terms != 0) & (marked(matrix.entry_term, len(terms)) | (row > 0))
    sizes = largest_by(row, np.abs(terms) * counted, matrix.row_count)[row]
    dominant, equality = (np.abs(terms) > FADED * sizes) & ~costs | kept, problem.is_equality[row]
    membership = csr_array(
        (np.ones(len(row)), (np.arange(len(row)), row)), (len(row), matrix.row_count)
    )
    exponents = matrix.exponent_matrix()
    leads = hstack([exponents, -exponents, -membership], format="csr")  # d = up - down
    capped = counted & ((terms > 0) | equality)
    upheld = counted & dominant & ((terms < 0) | equality)
    level = capped & upheld  # as equalities, a long chain of these is eliminated at once
    together = csr_array(costs[None, :] * 1.0) @ leads
    rows = vstack([leads[capped & ~level], -leads[upheld & ~level], together])
    limits = np.append(np.zeros(rows.shape[0] - 1), -1.0)
    bounds = np.tile([-np.inf, np.inf], (leads.shape[1], 1))
    bounds[: 2 * count] = np.where(np.concatenate(open_ends)[:, None], [0.0, np.inf], 0.0)
    bounds[2 * count] = 0.0
    prices = np.concatenate(
        (np.full(count, GROWTH_COST), np.ones(count), np.zeros(matrix.row_count))
    )
    seconds = min(max(deadline - perf_counter(), 0.0), 1e9)
    solution = linprog(
        prices,
        rows,
        limits,
        leads[level],
        np.zeros(level.sum()),
        bounds,
        options={"time_limit": seconds},
    )
    if not solution.success:
        return None
    rates: Floats = solution.x[:count] - solution.x[count : 2 * count]
    return np.where(np.abs(rates) < LEVEL, 0.0, rates), leads @ solution.x
