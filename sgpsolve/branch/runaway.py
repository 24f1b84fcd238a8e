"""Evidence that a model with discrete variables is unbounded, because some of those run away.

It has two parts: a ray of the model with those variables taken as continuous, and feasible designs
far out along it whose objectives follow its own.
"""

from __future__ import annotations

from itertools import pairwise
from time import perf_counter

import numpy as np

from sgpsolve.algebra.arrays import Floats, Mask, marked
from sgpsolve.branch.search import GlobalSearch
from sgpsolve.core.instance import Instance
from sgpsolve.pipeline.attempt import Start
from sgpsolve.pipeline.local_solve import solve_locally
from sgpsolve.pipeline.verdict import Outcome

NEAREST, FURTHEST, STAGES = 1e4, 1e6, 4
"""In steps. Designs are looked for at so many distances, from at most the first to at least the
second, and over a factor of 100 at least."""
WINDOW, WINDOW_SLICES = 50, 3
"""Each is looked for within so many steps of the ray, and for so many slices of a search."""


def discrete_runaway(instance: Instance, design: Floats, deadline: float) -> Outcome | None:
    """Return the outcome `unbounded`, if discrete variables run away from this feasible design."""
    model, box, domains, _ = instance
    assert domains is not None
    is_open = (domains.steps > 0) & np.isinf(box.upper - box.lower)
    while is_open.any():
        held = box.fixed(marked(domains.columns, len(box)) & ~is_open, design)
        ray = solve_locally(instance._replace(box=held), Start(design, stay_near=True), deadline)
        if (runaway := ray.verdict.runaway) is None:
            break
        ends = np.array([runaway.limits.get(name, 0.0) for name in model.variable_names])
        if (running := is_open & np.isinf(ends))[is_open].all():
            follows = _designs_follow(instance._replace(box=held), running, design, deadline)
            return ray if follows else None
        is_open = running  # the others cannot move by fractions, so the ray must do without them
    return None


def _designs_follow(instance: Instance, running: Mask, x: Floats, deadline: float) -> bool:
    """Tell whether a design at each distance is as good as the ray at the distance before."""
    model, box, domains, options = instance
    assert domains is not None
    steps = np.where(running, domains.steps, np.inf)
    least = np.abs(box.clip(0 * x) / steps).max()
    first = max(least + WINDOW, min(np.abs(x / steps).max(), NEAREST))
    points = []
    for distance in np.geomspace(first, max(FURTHEST, 100 * first), STAGES).round():
        within = instance._replace(box=box.narrowed(-distance * steps, distance * steps))
        verdict = solve_locally(within, Start(within.box.clip(x), stay_near=True), deadline).verdict
        if verdict.at is None or verdict.status not in ("optimal", "unbounded"):
            return False
        points.append(verdict.at)
        x = verdict.at.x
    for nearer, further in pairwise(points):
        centre, width = (
            instance.with_members(further.x),
            np.where(domains.steps, WINDOW * domains.steps, np.inf),
        )
        window = instance._replace(box=box.narrowed(centre - width, centre + width))
        target = model.sense * nearer.objective + options.check_tolerance * nearer.objective_size
        if not _has_design(window, centre, target, deadline):
            return False
    return True


def _has_design(instance: Instance, x: Floats, target: float, deadline: float) -> bool:
    search = GlobalSearch(instance, perf_counter(), deadline)
    incumbent = search.incumbent
    incumbent.cutoff = target
    incumbent.descend(x)
    for step in search.start, *[search.advance] * WINDOW_SLICES:
        if (incumbent.best and incumbent.best.value <= target) or (
            step != search.start and search.finished
        ):
            break
        step()
    return incumbent.best is not None and incumbent.best.value <= target
