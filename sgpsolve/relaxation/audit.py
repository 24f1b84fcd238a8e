"""Guards against a fault in the reformulation, by comparing a graph with its model at points.

A graph that fails them is given no say in any proof.
"""

from __future__ import annotations

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked, sum_by
from sgpsolve.core.box import Box, Domains
from sgpsolve.core.exact import ExactFunctions, exact_terms
from sgpsolve.core.model import Model
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.relaxation.graph import OBJECTIVE, Graph

SAMPLES, LEAST_MISMATCHES = 5, 2
"""A single mismatch among so many points may be rounding that a function has magnified."""
AGREEMENT = 1e-6
"""Relative to a row's terms. It is far above rounding, and far below a term that matters."""
LOOSE = 1e-5
"""The same for a feasible point, which may have used an allowance for typed digits."""
LARGEST_TERM = 1e250
"""A term beyond this, or below its reciprocal, may have been clipped or have lost digits."""
SAMPLED_RANGE = 4.0
"""Points are drawn within so many times each variable's size of the value nearest to 0."""


def misstated_rows(
    graph: Graph, model: Model, box: Box, domains: Domains | None, sizes: Floats
) -> Mask:
    """Mark the model's rows, the objective first, that have other values in the graph."""
    random, mismatches = np.random.default_rng(0), np.zeros(model.rows.row_count)
    centre = box.clip(np.zeros(len(box)))
    span = SAMPLED_RANGE * np.maximum(sizes, np.abs(centre))
    if domains is not None:
        columns = domains.columns
        span[columns] = np.minimum((box.upper - box.lower)[columns], 10 * span[columns])
    lower, upper = box.clip(centre - span), box.clip(centre + span)
    parts = model.intermediates
    functions = ExactFunctions(parts, len(box)) if parts is not None else None
    for _ in range(SAMPLES):
        x: Floats = lower + random.random(len(box)) * (upper - lower)
        x = x if domains is None else box.clip(domains.nearest_members(x))
        terms, nearby = (
            exact_terms(model.rows, at if functions is None else functions.extend(at))
            for at in (x, x * (1 + ROUNDING * random.uniform(-1, 1, len(x))))
        )
        # Beside a pole, rounding alone would make the two disagree.
        changes, gross = (model.rows.row_sums(np.abs(part)) for part in (nearby - terms, terms))
        is_extreme = (terms != 0) & (np.abs(np.log(np.abs(terms))) > np.log(LARGEST_TERM))
        is_clipped = marked(model.rows.term_row[is_extreme], model.rows.row_count)
        is_off = _mismatches(graph, model, x, terms * model.row_signs[model.rows.term_row])
        mismatches += is_off & (changes <= AGREEMENT * gross) & ~is_clipped
    return mismatches >= LEAST_MISMATCHES


def _mismatches(graph: Graph, model: Model, x: Floats, terms: Floats) -> Mask:
    """Mark the rows that differ at x. A value that is not finite is no mismatch."""
    values, gross = model.rows.row_sums(terms), model.rows.row_sums(np.abs(terms))
    point = graph.lift(x, values[0], is_strict=True)
    scale, count = graph.scale, len(model.directions)
    sums, sum_sizes = _row_sums(graph, point)
    rows, constants, units = np.array(graph.images).reshape(-1, 3).T
    found, sizes = (part[rows.astype(np.intp)] for part in (sums, sum_sizes))
    found, sizes = found + constants, sizes + np.abs(constants)
    log_ratios = np.log(model.rows.row_sums(terms.clip(0)) / model.rows.row_sums((-terms).clip(0)))
    in_x = units[:count] > 0
    expected = np.where(in_x, values[1:] / units[:count], log_ratios[1:])
    sizes[:count] += np.where(in_x, gross[1:] / units[:count], 1.0)
    if scale.sign:
        is_off = scale.sign * (values[0] - scale.offset) > AGREEMENT * gross[0]
        is_off &= abs(found[count]) > AGREEMENT * (1 + sizes[count])
    else:
        [own] = (d.number for d in graph.definitions if d.column == OBJECTIVE)
        error = abs(scale.from_column(point[OBJECTIVE]) - values[0])
        is_off = error > AGREEMENT * (gross[0] + sum_sizes[own] * scale.unit)
    is_finite = np.isfinite(expected)
    return np.append(
        is_off, is_finite & (np.abs(found[:count] - expected) > AGREEMENT * sizes[:count])
    )


def holds_point(graph: Graph, box: Box, cutoff: float, x: Floats, objective: float) -> bool:
    """Tell whether a graph holds a feasible point, as it must unless its box leaves that out."""
    if (np.abs(box.clip(x) - x) > AGREEMENT * np.maximum(np.abs(x), graph.variable_units)).any():
        return objective >= cutoff
    point = graph.lift(box.clip(x), objective + LOOSE * abs(graph.scale.offset))
    sums, sizes = _row_sums(graph, point)
    excess = np.maximum(sums - graph.rows.upper, graph.rows.lower - sums)
    outside = np.maximum(point - graph.upper, graph.lower - point)
    is_missed = (excess > LOOSE * (1 + sizes)).any()
    return not (is_missed or (outside > LOOSE * (1 + np.abs(point))).any())


def _row_sums(graph: Graph, point: Floats) -> tuple[Floats, Floats]:
    """Return each row's sum, and the sum of the magnitudes of its parts."""
    rows = graph.rows
    row, parts = rows.entry_row, rows.values * point[rows.columns]
    return sum_by(row, parts, len(rows.lower)), sum_by(row, np.abs(parts), len(rows.lower))
