"""A sweep: the objective and any chosen values against the constants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection

from sgpsolve.algebra.arrays import Floats
from sgpsolve.core.escaping import printable
from sgpsolve.report.layout import number
from sgpsolve.report.plots import canvas
from sgpsolve.report.plots.canvas import COLOURS, PLAIN, caption, label
from sgpsolve.report.quantities import OBJECTIVE, family, has_design, has_objective, unit, values_of
from sgpsolve.studies.grid import Grid, active_set
from sgpsolve.studies.names import selected

CHANGE, FAILURE = "active constraints change", "no optimum"
MOST_CURVES = 6
"""A second constant with more values than this gives a contour map."""
UNASKED = 4
"""The values drawn when a model has no objective and none is asked for."""


def plot_sweep(grid: Grid, title: str, path: Path, show: Sequence[str] = ()) -> None:
    drawing = _Drawing(grid)
    groups = drawing.groups(show)
    figure, panels = canvas.panels(title, len(groups))
    for axes, names in zip(panels, groups, strict=False):
        drawing.draw(axes, names)
    if not groups:
        canvas.say_empty(panels[0], "No point of the sweep has a solution.")
    columns = min(len(drawing.handles), 3)
    canvas.legend(figure, drawing.handles, loc="outside lower center", ncols=columns, frameon=False)
    canvas.save(figure, path)


class _Drawing:
    """Collects the entries of the figure's legend as it draws the panels."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.handles = grid, dict[str, Any]()
        self.designs = {point: r for point, r in grid.in_order() if has_design(r)}
        self.first = next(iter(self.designs.values()), None) or grid.in_order()[0][1]
        self.across = np.array(grid.axes[0].values)

    def groups(self, show: Sequence[str]) -> list[list[str]]:
        """The names in each panel. With one constant, the members of a family share one."""
        known = list({name: None for result in self.designs.values() for name in values_of(result)})
        priced = any(map(has_objective, self.grid.results.values()))
        names = selected(show, known) if show or priced else known[:UNASKED]
        groups = defaultdict(list)
        for name in names:
            shares = len(self.grid.axes) == 1 and name not in self.first.choices
            groups[family(name) if shares else name].append(name)
        return [[OBJECTIVE]] * priced + list(groups.values())

    def draw(self, axes: Any, names: Sequence[str]) -> None:
        grid, name = self.grid, names[0]
        words = caption(self.first, name, family(name) if len(names) > 1 else name)
        is_map = len(grid.axes) == 2 and len(grid.axes[1].values) > MOST_CURVES
        if is_map:
            self._contours(axes, self._values(name), words)
        else:
            self._curves(axes, names)
        up = caption(self.first, grid.axes[1].name) if is_map else words
        label(axes, caption(self.first, grid.axes[0].name), up)
        for axis, side in zip(grid.axes, "xy" if is_map else "x", strict=False):
            if axis.logarithmic and axis.values[0] > 0:
                canvas.make_logarithmic(axes, side)

    def _values(self, name: str) -> Floats:
        """A row for each value of the first constant, and a column for each of the second."""
        values = np.full([len(axis.values) for axis in self.grid.axes], np.nan)
        for point, result in self.designs.items():
            found = result.variables.get(name, result.definitions.get(name, np.nan))
            values[point] = result.objective if name == OBJECTIVE else found
        return values.reshape(len(self.across), -1)

    def _curves(self, axes: Any, names: Sequence[str]) -> None:
        values = np.hstack([self._values(name) for name in names])
        order, count = self.across.argsort(), values.shape[1]
        steps = "steps-mid" if names[0] in self.first.discrete else "default"
        lines = [
            axes.plot(self.across[order], curve[order], c=colour, marker=".", drawstyle=steps)[0]
            for curve, colour in zip(values.T, _colours(count), strict=True)
        ]
        if len(self.grid.axes) == 2:
            second, units = self.grid.axes[1], unit(self.first, self.grid.axes[1].name)
            texts = (f"{second.name} = {number(value)} {units}".rstrip() for value in second.values)
            self.handles.update(zip(texts, lines, strict=True))
        elif count > 1:  # of a long family, the two ends explain the colours
            named = range(count) if count <= len(COLOURS) else (0, count - 1)
            canvas.legend(axes, {names[i]: lines[i] for i in named}, fontsize="small")
        if len(names) == 1:
            self._mark_changes(axes, values)
        for curve, colour in enumerate(_colours(count // len(names))):
            self._mark_missing(axes, curve, colour)
        if names[0] in self.first.choices:
            canvas.name_rows(axes, ((result, names[0]) for result in self.designs.values()))
        else:
            canvas.fit_scale(axes, values.ravel())

    def _mark_changes(self, axes: Any, values: Floats) -> None:
        points = [(*point, 0)[:2] for point in self.designs if self.grid.active_changes(point)]
        if points:
            rows, columns = np.array(points).T
            style = {"mfc": "white", "mec": "black"}
            marks = axes.plot(self.across[rows], values[rows, columns], "o", **style)
            self.handles[CHANGE] = marks[0]

    def _mark_missing(self, axes: Any, curve: int, colour: Any) -> None:
        """Along the foot of the panel, in a line for each value of the second constant."""
        unsolved = (point for point in self.grid.results if point not in self.designs)
        x = self.across[[point[0] for point in unsolved if (*point, 0)[1] == curve]]
        heights = np.full(len(x), 0.03 * (curve + 1))
        self._mark_failures(axes, x, heights, c=colour, transform=axes.get_xaxis_transform())

    def _contours(self, axes: Any, values: Floats, words: str) -> None:
        x, y = np.meshgrid(*(axis.values for axis in self.grid.axes), indexing="ij")
        solved = ~np.isnan(values)
        if solved.any():
            if min(values.shape) > 1:
                order = np.ix_(x[:, 0].argsort(), y[0].argsort())
                colours = axes.contourf(x[order], y[order], values[order], levels=14)
                self._outline_active_sets(axes)
            else:  # a single line of points has no contours
                colours = axes.scatter(x[solved], y[solved], c=values[solved])
            axes.figure.colorbar(colours).set_label(printable(words), **PLAIN)
        axes.grid(False)
        self._mark_failures(axes, x[~solved], y[~solved])

    def _outline_active_sets(self, axes: Any) -> None:
        """A line between each two neighbouring optima whose active constraints differ."""
        across, up = (sorted(axis.values) for axis in self.grid.axes)
        active = {
            tuple(self.grid.parameters(p).values()): set(active_set(r))
            for p, r in self.designs.items()
        }
        x, y = _cell_edges(across), _cell_edges(up)
        lines = []
        for (i, a), (j, b) in product(enumerate(across), enumerate(up)):
            left, below = (across[max(i - 1, 0)], b), (a, up[max(j - 1, 0)])
            for neighbour, end in ((left, (x[i], y[j + 1])), (below, (x[i + 1], y[j]))):
                if (a, b) in active and active.get(neighbour, active[a, b]) != active[a, b]:
                    lines.append([(x[i], y[j]), end])
        if lines:
            outline = LineCollection(lines, colors=COLOURS[1], lw=1.2)
            self.handles[CHANGE] = axes.add_collection(outline)

    def _mark_failures(self, axes: Any, x: Floats, y: Floats, **style: Any) -> None:
        if len(x):
            marks = axes.plot(x, y, "x", **{"c": "#555555", "clip_on": False, **style})
            self.handles.setdefault(FAILURE, marks[0])


def _colours(count: int) -> Sequence[Any]:
    return (
        COLOURS[:count]
        if count <= len(COLOURS)
        else colormaps["viridis"](np.linspace(0, 1, count)).tolist()
    )


def _cell_edges(values: list[float]) -> list[float]:
    return [values[0], *((a + b) / 2 for a, b in pairwise(values)), values[-1]]
