"""Probing: what follows from each binary being 0, and being 1 (Savelsbergh 1994).

It fixes binaries, shrinks big-M coefficients, and links bounds to the binaries that imply them.
"""

from __future__ import annotations

import math
from copy import deepcopy
from dataclasses import replace

import numpy as np

from sgpsolve.algebra.arrays import Floats, Indices, ranges, sum_by
from sgpsolve.algebra.rows import LinearRows
from sgpsolve.relaxation.bounding import Region, Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE, Graph
from sgpsolve.relaxation.reformulation.builder import Affine

MOST_BINARIES = 1000
"""Probing each one copies the box twice, so its cost grows with the square of the size."""

CUTS_EACH = 5
"""The most cuts that one binary gives in a round."""

DEPTH = 1e-3
"""The share of a column's range by which a cut must miss the relaxation's solution."""

MARGIN = 1e-9
"""Relative to a row's terms, what is left of each change for rounding."""

WIDEST = 1e7
"""A cut with a larger coefficient is another big-M row, and no help."""


def probe(relaxation: Relaxation, region: Region) -> Graph | None:
    """Narrow the region. Gives a graph with stronger rows, valid within it, if any were found."""
    graph = relaxation.graph
    is_binary = (graph.steps == 1) & ~graph.logged
    is_binary &= (region.lower == 0) & (region.upper == 1)
    rows = deepcopy(graph.rows)
    entry_row, cuts = rows.entry_row, []
    for j in graph.discrete[is_binary[graph.discrete]][:MOST_BINARIES].tolist():
        if region.is_empty or relaxation.is_late:
            return None
        off, on = (relaxation.restrict(region.copy(), j, value, value) for value in (0.0, 1.0))
        if off.is_empty or on.is_empty:
            relaxation.restrict(region, j, float(off.is_empty), float(off.is_empty))
            continue
        region.lower[:] = np.minimum(off.lower, on.lower)
        region.upper[:] = np.maximum(off.upper, on.upper)
        entries = np.flatnonzero(rows.columns == j)
        for value, outcome in enumerate((off, on)):
            _shrink(rows, entries, entry_row[entries], value, outcome)
        if region.x is not None:
            cuts += _implied_bounds(j, off, on, region.x)
    if not cuts and np.allclose(rows.values, graph.rows.values, rtol=DEPTH, atol=0):
        return None
    return replace(graph, rows=rows.joined(LinearRows.of(cuts)))


def _shrink(rows: LinearRows, entries: Indices, own: Indices, value: int, outcome: Region) -> None:
    """Take up the slack that each one-sided row is sure to have when the binary has this value."""
    signs = np.isinf(rows.lower[own]) * 1.0 - np.isinf(rows.upper[own])
    lengths = rows.starts[own + 1] - rows.starts[own]
    places, groups = ranges(rows.starts[own], lengths), np.arange(len(own)).repeat(lengths)
    weights, columns = signs[groups] * rows.values[places], rows.columns[places]
    terms = weights * np.where(weights > 0, outcome.upper[columns], outcome.lower[columns])
    limits = np.where(signs > 0, rows.upper[own], -rows.lower[own])
    slacks = limits - sum_by(groups, terms + MARGIN * np.abs(terms), len(own))
    slacks -= MARGIN * np.abs(limits)
    changes = np.where((slacks > 0) & (slacks < WIDEST * WIDEST), signs * slacks, 0.0)
    rows.values[entries] += changes if value else -changes
    if not value:
        rows.lower[own] -= changes
        rows.upper[own] -= changes


def _implied_bounds(
    j: int, off: Region, on: Region, x: Floats
) -> list[tuple[Affine, float, float]]:
    """x_k <= u_off + (u_on - u_off)·x_j, and the like from below, where x violates them."""
    widths = np.maximum(off.upper, on.upper) - np.minimum(off.lower, on.lower)
    found = []
    for sign, at_0, at_1 in ((1.0, off.upper, on.upper), (-1.0, -off.lower, -on.lower)):
        rises = at_1 - at_0
        depths = (sign * x - at_0 - rises * x[j]) / np.minimum(widths, 1 + np.abs(x))
        usable = (depths > DEPTH) & (np.abs(rises) < WIDEST) & (np.abs(rises) > DEPTH * widths)
        usable[[j, OBJECTIVE]] = False
        for k in np.flatnonzero(usable).tolist():
            limit = at_0[k] + MARGIN * (abs(at_0[k]) + abs(at_1[k]))
            found.append((depths[k], ({k: sign, j: -rises[k]}, -math.inf, limit)))
    return [cut for _, cut in sorted(found, key=lambda each: -each[0])[:CUTS_EACH]]
