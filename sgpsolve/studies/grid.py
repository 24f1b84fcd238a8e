"""The grid of a sweep, and what can be read from the results on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from sgpsolve.core.result import Result
from sgpsolve.formats.syntax.tokens import is_number, number_value, tokenize
from sgpsolve.modeling.errors import InputError
from sgpsolve.studies.names import tidy_name

MOST_POINTS = 100_000
"""Every result is kept in memory for the table, so a slip in COUNT must not exhaust it."""
GRID_FORMS = "NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log or NAME=A,B,C"

Point = tuple[int, ...]
"""A position on the grid: one index for each axis."""


class Axis(NamedTuple):
    name: str
    values: list[float]
    logarithmic: bool = False


def parse_axis(text: str) -> Axis:
    name, equals, grid = (part.strip() for part in text.partition("="))
    parts = grid.split(":")
    spacing = parts[3].strip().lower() if len(parts) == 4 else "linear"
    if not name or not equals or len(parts) not in (1, 3, 4) or spacing not in ("linear", "log"):
        raise ValueError(f"write {GRID_FORMS}, not {text!r}")
    if len(parts) == 1:
        values = [finite_number(value) for value in grid.split(",")]
    else:
        values = _spaced(finite_number(parts[0]), finite_number(parts[1]), parts[2], spacing)
    return Axis(tidy_name(name), list(dict.fromkeys(values)), spacing == "log")


def listed_axis(name: str, values: Iterable[float]) -> Axis:
    try:
        numbers = [] if isinstance(values, str) else [float(value) for value in values]
    except (TypeError, ValueError):
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise ValueError(f"the values of {name} must be a list of finite numbers, not {values!r}")
    return Axis(name, numbers)


def finite_number(text: str) -> float:
    """In any form that a problem file takes, such as 1D3 or with a pasted minus sign."""
    *signs, digits, _ = ["+", *tokenize(text)]
    try:
        readable = is_number(digits) and signs[1:] in ([], ["+"], ["-"])
        value = number_value(digits) * (-1 if "-" in signs else 1) if readable else math.nan
    except InputError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{text!r} is not a finite number, such as 2.5 or 1e-3")
    return value


def _spaced(first: float, last: float, count: str, spacing: str) -> list[float]:
    if not count.strip().isdecimal() or not 1 <= int(count) <= MOST_POINTS:
        raise ValueError(f"COUNT is the number of points, from 1 to {MOST_POINTS}, not {count!r}")
    if spacing == "log" and not (min(first, last) > 0 or max(first, last) < 0):
        raise ValueError("a logarithmic grid cannot reach or cross zero")
    space = np.geomspace if spacing == "log" else np.linspace
    return [float(f"{value:.14g}") for value in space(first, last, int(count))]  # 0.3, not 0.30…04


class Grid:
    """The points of a sweep in order, the last axis running fastest, and their results so far."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        if len(axes) not in (1, 2) or len({axis.name for axis in axes}) < len(axes):
            raise ValueError("vary one constant, or two different ones")
        if math.prod(len(axis.values) for axis in axes) > MOST_POINTS:
            raise ValueError(f"a sweep has at most {MOST_POINTS} points")
        self.axes = axes
        self.points: list[Point] = list(product(*(range(len(axis.values)) for axis in axes)))
        self.results: dict[Point, Result] = {}

    def parameters(self, point: Point) -> dict[str, float]:
        return {axis.name: axis.values[i] for axis, i in zip(self.axes, point, strict=True)}

    def in_order(self) -> list[tuple[Point, Result]]:
        return sorted(self.results.items())

    def active_changes(self, point: Point) -> list[str]:
        """`+name` for what is active here but not at the optimum before it, `-name` for the
        reverse. Only the first constant differs between the two, so it is the cause.
        """
        before = next(filter(self._has_design, _points_before(point, 0)), None)
        if before is None or not self._has_design(point):
            return []
        was, now = active_set(self.results[before]), active_set(self.results[point])
        gained = [f"+{name}" for name in now if name not in was]
        return gained + [f"-{name}" for name in was if name not in now]

    def is_settled(self, point: Point) -> bool:
        """Are all the results in that `active_changes` depends on?"""
        for other in _points_before(point, 0):
            if other not in self.results or self._has_design(other):
                return other in self.results
        return True

    def start_for(self, point: Point) -> Point | None:
        """The nearest verified design: back along the last axis, or else back along the first."""
        lines = (_points_before(point, axis) for axis in reversed(range(len(point))))
        return next(filter(self._has_design, chain.from_iterable(lines)), None)

    def _has_design(self, point: Point) -> bool:
        return point in self.results and self.results[point].status in ("optimal", "feasible")


def _points_before(point: Point, axis: int) -> Iterator[Point]:
    """Nearest first."""
    for index in reversed(range(point[axis])):
        yield (*point[:axis], index, *point[axis + 1 :])


def active_set(result: Result) -> Mapping[str, None]:
    """The active constraints and bounds, by name and in order."""
    rows = [row.name for row in result.constraints if row.active]
    bounds = [f"{b.variable}.{b.side}" for b in result.active_bounds if b.side != "fixed"]
    return dict.fromkeys(rows + bounds)
