"""The work before the first split: choosing a reformulation, and tightening its box."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats
from sgpsolve.branch.graph import OBJECTIVE, Graph
from sgpsolve.branch.heuristics import Heuristics
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.reformulation import Space, reformulate
from sgpsolve.branch.relaxation import Region, Relaxation
from sgpsolve.core.box import Box

CUT_ROUNDS = 40

TIGHTENING_WORK = 0.7
"""What one reformulation may spend on tightening bounds, in the units of LinearProgram.work."""

SHRINKAGE = 0.03
"""Tightening is repeated while it takes this share off the average range."""


class Root(NamedTuple):
    graph: Graph
    region: Region
    space: Space

    @property
    def bound(self) -> float:
        """On the minimised objective of the points that beat the cutoff."""
        return math.inf if self.region.is_empty else self.graph.scale.from_column(self.region.bound)


def prepare(incumbent: Incumbent, deadline: float, report: Callable[[float], None]) -> Root:
    """Try each space that suits the model, and keep the one with the best bound.

    `report` is given each bound as it is found. What one space learns of the box, the next uses.
    """
    box, roots = incumbent.task.box, []
    tried: set[Space] = set()
    while spaces := [space for space in _spaces(incumbent, box) if space not in tried]:
        tried.add(spaces[0])
        root = _tightened(incumbent, box, spaces[0], deadline, report)
        if root.region.is_empty:
            return root
        roots.append(root)
        box = _variable_box(root, box)
    best = max(roots, key=lambda root: root.bound)
    if len(roots) > 1 or not best.graph.scale.suits(incumbent.cutoff):
        return _tightened(incumbent, box, best.space, deadline, report)
    return best


def _spaces(incumbent: Incumbent, box: Box) -> list[Space]:
    import os

    if os.environ.get("SPACE"):
        return [Space[os.environ["SPACE"]]]
    model = incumbent.task.model
    if not (box.positive | (box.lower == box.upper)).all():
        return [Space.PLAIN]
    if len(model.variable_names) > 60 and np.isinf(box.upper).any():
        return [Space.LOGS]
    return [Space.LOGS, Space.PLAIN]


def _tightened(
    incumbent: Incumbent, box: Box, space: Space, deadline: float, report: Callable[[float], None]
) -> Root:
    task = incumbent.task
    graph = reformulate(task.model, box, task.domains, space, incumbent.cutoff)
    relaxation = Relaxation(graph, deadline)
    relaxation.cutoff = graph.scale.to_column(incumbent.cutoff)
    region = relaxation.whole()
    root, heuristics = Root(graph, region, space), Heuristics(relaxation, incumbent)
    if incumbent.best is not None:
        relaxation.envelopes.attach(region.lower, region.upper, region.points)
        relaxation.envelopes.seed(graph.lift(incumbent.best.x))
    columns = graph.nonlinear
    is_shrinking = True
    while not (region.is_empty or relaxation.is_late):
        relaxation.solve(region, CUT_ROUNDS, patience=3)
        report(root.bound)
        cutoff = relaxation.cutoff
        if not region.is_empty:
            heuristics.at_node(region, region)
        relaxation.restrict(region, OBJECTIVE, -math.inf, math.inf)
        allowance = TIGHTENING_WORK - relaxation.program.work
        if region.is_empty or allowance < 0 or not (is_shrinking or relaxation.cutoff < cutoff):
            break
        widths = region.upper[columns] - region.lower[columns]
        relaxation.tighten(region, columns, 2 * allowance)
        is_shrinking = shrinkage(widths, region.upper[columns] - region.lower[columns]) > SHRINKAGE
    report(root.bound)
    return root


def shrinkage(before: Floats, after: Floats) -> float:
    kept = np.where((before > 0) & (after < math.inf), after / before, 1.0)
    return 1 - float(kept.mean()) if len(kept) else 0.0


def _variable_box(root: Root, box: Box) -> Box:
    graph = root.graph
    lower, upper = graph.variables_at(root.region.lower), graph.variables_at(root.region.upper)
    margin = np.where(graph.members.logged[graph.variable_columns], 1e-12, 0.0)
    lower = np.where(lower > 1e-200, lower * (1 - margin), np.where(margin, 0.0, lower))
    upper = np.where(margin, np.maximum(upper, 1e-200) * (1 + margin), upper)
    return box.narrowed(np.minimum(lower, 1e200), upper)
