"""Whether a whole model is convex, or enough of it to make a verified point global.

A point that satisfies the first-order conditions also satisfies them for the relaxation that keeps
only the side of each constraint on which its multiplier bears. If that relaxation is convex, the
point is its global optimum, and so that of the model (Boyd and others, "A tutorial on geometric
programming", 2007, section 7.4).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from sgpsolve.algebra.arrays import Floats, Mask
from sgpsolve.convexity.analysis import Analysis
from sgpsolve.convexity.classification import geometric_sides, linear_rows, stated_sides
from sgpsolve.convexity.rows import Rows
from sgpsolve.core.box import Box
from sgpsolve.core.model import Model

NEAR_MISS = 3
"""With more rows than this in the way, beside equalities that can be relaxed, a model is simply
not convex, and no row is named."""


class Convexity(NamedTuple):
    coordinates: str | None
    """Where the model is convex, or nearly: x or ln x. None if it is far from convex in both."""
    obstacles: list[int]
    """The rows, with 0 for the objective, that are not proved convex there."""
    relaxations: dict[int, str]
    """The obstacles that are equalities and would be convex with this relation in place of ==."""


def proves_global(model: Model, box: Box, multipliers: Floats | None = None) -> str | None:
    """Why a verified point is a global optimum, as a clause, or None if convexity does not show it.

    The multipliers are those of sense·objective + Σ multiplier·(left - right).
    """
    if model.objective_function is not None:
        return None
    stated, rows = stated_sides(model), Rows(model.rows)
    logs = _Coordinates(model, box, rows, True) if box.positive.any() else None
    if logs and (logs.evident >= stated).all():
        return "the model is a geometric program"
    plain = _Coordinates(model, box, rows, False)
    if plain.evident.all():
        return "the model is a linear program"
    needed = _bearing_sides(model, stated, multipliers)
    if logs and model.is_signomial and box.positive.all() and (needed > logs.evident)[:, 1:].any():
        logs = None  # of such constraints, only posynomial <= monomial is convex in ln x
    for space in filter(None, (plain, logs)):
        if not space.holds(needed):
            continue
        if space.holds(stated > needed):
            return f"the model is convex in {space.name}"
        if space.analysis.roots_have_convex_domains():
            return f"it is the optimum of a relaxation that is convex in {space.name}"
    return None


def _bearing_sides(model: Model, stated: Mask, multipliers: Floats | None) -> Mask:
    """With a constant objective no multiplier bears, and "global" would say nothing."""
    if multipliers is None or model.rows.entry_row[:1].tolist() != [0]:
        return stated
    bearing = stated.copy()
    bearing[0, 1:] &= ~(multipliers <= 0)
    bearing[1, 1:] &= ~(multipliers >= 0)
    return stated if (multipliers * model.directions < 0).any() else bearing


def examine(model: Model, box: Box) -> Convexity:
    """Whether the model is convex whatever the answer, and if it just misses, why."""
    spaces = (False, True) if model.objective_function is None else ()
    found = [_Coordinates(model, box, Rows(model.rows), in_logs).near_miss() for in_logs in spaces]
    return min(filter(None, found), key=_distance, default=Convexity(None, [], {}))


def convex_sides(model: Model, box: Box) -> Mask:
    """Mark the sides of each row that are convex in x, arranged as `stated_sides`."""
    sides = stated_sides(model)
    for row, side in _Coordinates(model, box, Rows(model.rows), False).failures(sides):
        sides[side, row] = False
    return sides


def _distance(found: Convexity) -> tuple[int, int]:
    return len(found.obstacles) - len(found.relaxations), len(found.obstacles)


class _Coordinates:
    """x or ln x."""

    def __init__(self, model: Model, box: Box, rows: Rows, in_logs: bool) -> None:
        self._model, self._box, self._rows, self._in_logs = model, box, rows, in_logs
        self.name = "ln x" if in_logs else "x"
        self.evident = geometric_sides(model, box) if in_logs else linear_rows(model)
        """The sides that need no analysis, found for all rows at once."""

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self._model, self._box, self._in_logs, self._rows)

    def holds(self, sides: Mask) -> bool:
        return next(self.failures(sides), None) is None

    def near_miss(self) -> Convexity | None:
        stated, found = stated_sides(self._model), Convexity(self.name, [], {})
        for row, side in self.failures(stated):
            if found.relaxations.pop(row, None) is None:
                found.obstacles.append(row)
                if stated[1 - side, row]:
                    found.relaxations[row] = "<=" if side else ">="
            if _distance(found)[0] > NEAR_MISS:
                return None
        found.obstacles.sort()
        return found

    def failures(self, sides: Mask) -> Iterator[tuple[int, int]]:
        """The row and side of each of these sides that is not proved convex. Short rows come
        first, since one failure usually ends the search."""
        unsure, rows = (sides > self.evident).nonzero()
        order = self._rows.lengths[rows].argsort(kind="stable")
        for row, side in zip(rows[order].tolist(), unsure[order].tolist(), strict=True):
            if not self.analysis.is_convex(row, 1 - 2 * side):
                yield row, side
