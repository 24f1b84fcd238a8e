"""Pictures, by matplotlib. A user's text is always drawn with `parse_math` off."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from itertools import pairwise, product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sgpsolve.core.result import Result
from sgpsolve.report.layout import printable
from sgpsolve.studies.grid import Grid, active_set

Curves = Mapping[str, Result]
"""The solves of one panel, by their labels."""

PLAIN = {"parse_math": False}
SMALLEST_VIOLATION = 1e-16  # zero has no logarithm
CHANGE = "active constraints change"
MOST_PANELS = 24
ITERATIONS_SHOWN = 20
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
STROKES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"))


def plot_convergence(panels: Mapping[str, Curves], path: Path) -> None:
    """Figure 5.1: log violation against dual iteration, a panel for each problem."""
    shown = list(panels.items())[:MOST_PANELS]
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    styles = _curve_styles({label: result for _, c in shown for label, result in c.items()})
    size = (4.2 * columns + 2, max(3.2 * rows, 4.2))
    figure = Figure(figsize=size, layout="constrained")
    for position, (title, curves) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, position)
        for label, result in curves.items():
            violations = [max(entry.violation, SMALLEST_VIOLATION) for entry in result.history]
            axes.plot(range(1, len(violations) + 1), np.log10(violations), **styles[label])
        lengths = [len(result.history) for result in curves.values()]
        if max(lengths) > (last := max(ITERATIONS_SHOWN, 2 * median(lengths))):
            axes.set_xlim(0.5, last + 0.5)  # one slow run would squash all the others
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        _label(axes, title, "dual iteration", "log10 of the violation")
        axes.grid(alpha=0.25)
    if len(styles) > 1:
        handles = [Line2D([], [], **style) for style in styles.values()]
        labels = [" ".join(label.split()) for label in styles]
        figure.legend(handles, labels, loc="outside right center", handlelength=3.5)
    if len(shown) < len(panels):
        figure.suptitle(f"The first {len(shown)} of {len(panels)} problems")
    _save(figure, path)


def _curve_styles(curves: Curves) -> dict[str, dict[str, Any]]:
    """A colour for each engine and scheme, and a stroke for each of its settings.

    Schemes often coincide, so those drawn first are thicker and show round the later ones.
    """
    groups: dict[object, list[str]] = {}
    for label, result in curves.items():
        groups.setdefault((result.engine, result.scheme), []).append(label)
    styles = {}
    for group, labels in enumerate(groups.values()):
        for member, label in enumerate(labels):
            line, marker = STROKES[member % len(STROKES)]
            colour = COLOURS[group % len(COLOURS)]
            weight = 2.8 if group < len(groups) // 2 else 1.2
            stroke = {"ls": line, "lw": weight, "marker": marker, "ms": 2 * weight + 1}
            styles[label] = {"c": colour, **stroke}
    return styles


def plot_sweep(grid: Grid, title: str, path: Path) -> None:
    """A trade-off curve for one constant, a contour map for two."""
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.add_subplot()
    objectives = np.full([len(axis.values) for axis in grid.axes], np.nan)
    for point, result in grid.in_order():
        if result.status == "optimal":
            objectives[point] = result.objective
    (_trade_off if len(grid.axes) == 1 else _contours)(axes, grid, objectives)
    names = [axis.name for axis in grid.axes] + ["objective"]
    _label(axes, title, names[0], names[1])
    for axis, set_scale in zip(grid.axes, (axes.set_xscale, axes.set_yscale), strict=False):
        if axis.logarithmic and axis.values[0] > 0:
            set_scale("log")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    _save(figure, path)


def _trade_off(axes: Any, grid: Grid, objectives: Any) -> None:
    values = np.array(grid.axes[0].values)
    order = values.argsort()
    axes.plot(values[order], objectives[order], c=COLOURS[0], marker=".")
    axes.grid(alpha=0.25)
    if changes := [point[0] for point in grid.results if grid.active_changes(point)]:
        style = {"mfc": "white", "mec": COLOURS[1], "label": CHANGE}
        axes.plot(values[changes], objectives[changes], "o", **style)
    failed = values[np.isnan(objectives)]
    _mark_failures(axes, failed, np.full(len(failed), 0.03), transform=axes.get_xaxis_transform())


def _contours(axes: Any, grid: Grid, objectives: Any) -> None:
    x, y = np.meshgrid(*(axis.values for axis in grid.axes), indexing="ij")
    solved = ~np.isnan(objectives)
    if solved.any():
        if min(objectives.shape) > 1:
            order = np.ix_(x[:, 0].argsort(), y[0].argsort())
            colours = axes.contourf(x[order], y[order], objectives[order], levels=14)
            _outline_active_sets(axes, grid)
        else:  # a single line of points has no contours
            colours = axes.scatter(x[solved], y[solved], c=objectives[solved])
        axes.figure.colorbar(colours, label="objective")
    _mark_failures(axes, x[~solved], y[~solved])


def _outline_active_sets(axes: Any, grid: Grid) -> None:
    """A line between each two neighbouring optima whose active constraints differ."""
    across, up = (sorted(axis.values) for axis in grid.axes)
    active = {
        tuple(result.parameters.values()): set(active_set(result))
        for result in grid.results.values()
        if result.status == "optimal"
    }
    x, y = _cell_edges(across), _cell_edges(up)
    lines = []
    for (i, a), (j, b) in product(enumerate(across), enumerate(up)):
        left, below = (across[max(i - 1, 0)], b), (a, up[max(j - 1, 0)])
        for neighbour, end in ((left, (x[i], y[j + 1])), (below, (x[i + 1], y[j]))):
            if (a, b) in active and active.get(neighbour, active[a, b]) != active[a, b]:
                lines.append([(x[i], y[j]), end])
    if lines:
        axes.add_collection(LineCollection(lines, colors=COLOURS[1], lw=1.2, label=CHANGE))


def _cell_edges(values: list[float]) -> list[float]:
    return [values[0], *((a + b) / 2 for a, b in pairwise(values)), values[-1]]


def _mark_failures(axes: Any, x: Any, y: Any, **placing: Any) -> None:
    if len(x):
        axes.plot(x, y, "x", c="#555555", label="no optimum", clip_on=False, **placing)


def _label(axes: Any, title: str, across: str, up: str) -> None:
    axes.set_title(printable(title), **PLAIN)
    axes.set_xlabel(printable(across), **PLAIN)
    axes.set_ylabel(printable(up), **PLAIN)


def _save(figure: Any, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=110)
