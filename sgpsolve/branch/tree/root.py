"""The work before the first split: choosing a reformulation, and tightening its box."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgpsolve.branch.heuristics import Heuristics
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.core.box import Box
from sgpsolve.relaxation.bounding import Region, Relaxation
from sgpsolve.relaxation.graph import OBJECTIVE, Graph
from sgpsolve.relaxation.growth import box_below
from sgpsolve.relaxation.probing import probe
from sgpsolve.relaxation.reformulation import Space
from sgpsolve.relaxation.tightening import tighten

CUT_ROUNDS, PROBING_ROUNDS = 40, 3
"""The most of each. Every node inherits what they gain, and they usually stall sooner."""

TIGHTENING_WORK = 0.25
"""What one reformulation may spend on tightening bounds, in the units of Simplex.work."""

CLOSING, PERSISTENCE = 0.85, 12
"""While each round leaves less than this share of the gap, that work is this much larger."""

LONGEST_ROUND = 1.5
"""The most work in one round, so that a large model's tree still gets its turn."""

LOWER_CUTOFFS = 3
"""Tightening that has stalled is tried again after so many better points."""

SHRINKAGE = 0.1
"""Tightening is repeated while it takes this share off the average range."""


class Root(NamedTuple):
    graph: Graph
    region: Region
    space: Space

    @property
    def bound(self) -> float:
        """On the minimised objective of the points that beat the cutoff."""
        return math.inf if self.region.is_empty else self.graph.scale.from_column(self.region.bound)


def propagated_box(incumbent: Incumbent) -> Box:
    """Return a box that holds the best point and all better ones.

    It may show variables to be positive that were not declared so, which opens ln x to them.
    """
    best, model = incumbent.best, incumbent.instance.model
    level = incumbent.cutoff if best is None else 2 * best.value - incumbent.cutoff
    box = box_below(model, incumbent.instance.box, level)
    found = incumbent.propagator.narrow(box, level, incumbent.deadline)
    if found is None:
        return box  # the tree will find it empty too
    count = len(box)
    return Box(found.lower[:count], found.upper[:count], box.positive | found.positive[:count])


def prepare(
    incumbent: Incumbent, graph: Graph, space: Space, report: Callable[[float], None]
) -> Root:
    """Cut, probe and tighten the whole of a graph. `report` is given each bound as it is found."""
    relaxation = Relaxation(graph, incumbent.deadline)
    relaxation.cutoff = graph.scale.to_column(incumbent.cutoff)
    region = relaxation.whole()
    if incumbent.best is not None:
        relaxation.seed(region, incumbent.best.x)
    heuristics, probes = Heuristics(relaxation, region, incumbent), 0
    is_shrinking, gap, retries = True, math.inf, 0
    while not (region.is_empty or relaxation.is_late):
        relaxation.solve(region, CUT_ROUNDS, patience=3)
        report(Root(graph, region, space).bound)
        if probes < PROBING_ROUNDS and (stronger := probe(relaxation, region)) is not None:
            probes += 1
            relaxation.adopt(stronger)
            region.forget_solution()
            continue
        probes += 1
        _drop_idle_cuts(relaxation, region, len(graph.rows.lower))
        cutoff = relaxation.cutoff
        heuristics.bound = region.bound
        heuristics.at_node(region)
        relaxation.restrict(region, OBJECTIVE, -math.inf, math.inf)
        gap, last_gap = relaxation.cutoff - region.bound, gap
        is_closing = gap < CLOSING * last_gap
        allowance = TIGHTENING_WORK * (1 + PERSISTENCE * is_closing) - relaxation.program.work
        retries += not is_shrinking
        is_lower = relaxation.cutoff < cutoff and retries <= LOWER_CUTOFFS
        if region.is_empty or allowance < 0 or not (is_shrinking or is_lower):
            break
        is_shrinking = tighten(relaxation, region, min(allowance, LONGEST_ROUND)) > SHRINKAGE
    root = Root(relaxation.graph, region, space)
    report(root.bound)
    return root


def _drop_idle_cuts(relaxation: Relaxation, region: Region, first_cut: int) -> None:
    """They would slow every linear program in the tree, and propagation knows what they say."""
    rows = relaxation.graph.rows
    if region.duals is None or len(rows.lower) == first_cut:
        return
    keep = region.duals[: len(rows.lower)] != 0
    keep[:first_cut] = True
    if not keep.all():
        relaxation.adopt(replace(relaxation.graph, rows=rows.select(keep)))
        region.forget_solution()
        relaxation.solve(region, 1)


def variable_box(root: Root, box: Box) -> Box:
    """Return what is left of the model's box after the work at the root."""
    graph = root.graph
    lower, upper = graph.variables_at(root.region.lower), graph.variables_at(root.region.upper)
    margin = np.where(graph.logged[graph.variable_columns], 1e-12, 0.0)
    lower = np.where(lower > 1e-200, lower * (1 - margin), np.where(margin, 0.0, lower))
    upper = np.where(margin, np.maximum(upper, 1e-200) * (1 + margin), upper)
    return box.narrowed(np.minimum(lower, 1e200), upper)
