"""The work before the first split: choosing a reformulation, and tightening its box."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sgpsolve.algebra.arrays import Floats, marked, sum_by
from sgpsolve.branch.graph import OBJECTIVE, Graph
from sgpsolve.branch.heuristics import Heuristics
from sgpsolve.branch.incumbent import Incumbent
from sgpsolve.branch.reformulation import Space, reformulate
from sgpsolve.branch.relaxation import Region, Relaxation
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model
from sgpsolve.presolve.propagation import Propagator

FEW_VARIABLES = 60
"""With more than these, some of them unbounded, relaxations in x are hopeless beside ln x."""

CUT_ROUNDS = 40

TIGHTENING_WORK = 0.5
"""What one reformulation may spend on tightening bounds, in the units of LinearProgram.work."""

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
    """It may show variables to be positive that were not declared so, which opens ln x to them."""
    model, box, domains, _ = incumbent.task
    cutoff = model.sense * incumbent.cutoff if incumbent.best else None
    found = Propagator(model, domains).narrow(box, cutoff, incumbent.deadline).box
    if found is None:
        return box  # the tree will find it empty too
    count = len(box)
    return Box(found.lower[:count], found.upper[:count], box.positive | found.positive[:count])


def suitable_spaces(model: Model, box: Box) -> list[Space]:
    """Those worth trying, the most promising first."""

    rows, count = model.rows, model.variable_count
    is_signed = np.append(~box.positive, np.zeros(rows.column_count - count, bool))
    degrees = sum_by(rows.entry_term, np.abs(rows.exponents - 1) + 1, rows.term_count)
    is_curved = (degrees > 1) | marked(rows.entry_term[rows.entry_column >= count], len(degrees))
    is_plain = marked(rows.entry_row[is_signed[rows.entry_column]], rows.row_count)
    in_logs = is_curved & ~is_plain[rows.term_row]
    if not in_logs.any():
        return [Space.PLAIN]
    is_quadratic = degrees.max() <= 2 and (rows.exponents % 1 == 0).all()
    if is_plain.any() or (is_quadratic and np.isfinite(box.upper).all()):
        return [Space.PLAIN, Space.LOGS]
    is_large = count > FEW_VARIABLES and np.isinf(box.upper).any()
    return [Space.LOGS] if is_large else [Space.LOGS, Space.PLAIN]


def prepare(incumbent: Incumbent, box: Box, space: Space, report: Callable[[float], None]) -> Root:
    """`report` is given each bound as it is found."""
    task = incumbent.task
    graph = reformulate(task.model, box, task.domains, space, incumbent.cutoff)
    relaxation = Relaxation(graph, incumbent.deadline)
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


def variable_box(root: Root, box: Box) -> Box:
    """What is left of the model's box after the work at the root."""
    graph = root.graph
    lower, upper = graph.variables_at(root.region.lower), graph.variables_at(root.region.upper)
    margin = np.where(graph.members.logged[graph.variable_columns], 1e-12, 0.0)
    lower = np.where(lower > 1e-200, lower * (1 - margin), np.where(margin, 0.0, lower))
    upper = np.where(margin, np.maximum(upper, 1e-200) * (1 + margin), upper)
    return box.narrowed(np.minimum(lower, 1e200), upper)
