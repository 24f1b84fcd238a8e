"""Figure 5.1 of the thesis: the violation against the dual iteration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result
from sgpsolve.report.plots import canvas
from sgpsolve.report.plots.canvas import COLOURS, PLAIN

Curves = Mapping[str, Result]
"""The solves of one panel, by their labels."""

SMALLEST_VIOLATION = 1e-16  # zero has no logarithm
MOST_PANELS = 24
ITERATIONS_SHOWN = 20
STROKES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"))


def plot_convergence(panels: Mapping[str, Curves], path: Path) -> None:
    """A panel for each problem."""
    shown = list(panels.items())[:MOST_PANELS]
    columns = math.ceil(math.sqrt(len(shown)))
    rows = math.ceil(len(shown) / columns)
    styles = _curve_styles({label: result for _, c in shown for label, result in c.items()})
    size = (4.2 * columns + 2.4, max(3.2 * rows, 4.2))
    figure = Figure(figsize=size, layout="constrained")
    for position, (title, curves) in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, position)
        for label, result in curves.items():
            _curve(axes, result, styles[label])
        lengths = [len(result.history) for result in curves.values()]
        if max(lengths) > (last := max(ITERATIONS_SHOWN, 2 * median(lengths))):
            axes.set_xlim(0.5, last + 0.5)  # one slow run would squash all the others
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_title(printable(title), **PLAIN)
        canvas.label(axes, "dual iteration", "log10 of the violation")
        if not any(lengths):
            canvas.say_empty(axes, "No dual iteration was needed.")
        axes.grid(alpha=0.25)
    if len(styles) > 1:
        handles = [Line2D([], [], **style) for style in styles.values()]
        labels = [" ".join(label.split()) for label in styles]
        figure.legend(handles, labels, loc="outside right center", handlelength=3.5)
    if len(shown) < len(panels):
        figure.suptitle(f"The first {len(shown)} of {len(panels)} problems")
    canvas.save(figure, path)


def _curve(axes: Any, result: Result, style: Mapping[str, Any]) -> None:
    """Polishing is no dual iteration, so it hangs below the one that it started from."""
    polishing = np.array([entry.polishing for entry in result.history], bool)
    logs = np.log10([max(entry.violation, SMALLEST_VIOLATION) for entry in result.history])
    counts = (~polishing).cumsum()
    axes.plot(counts[~polishing], logs[~polishing], **style)
    for index in polishing.nonzero()[0]:
        step = slice(index - 1, index + 1)
        axes.plot(counts[step], logs[step], c=style["c"], ls=":", marker="*", ms=10, markevery=[1])
        axes.annotate(
            "polishing",
            (counts[index], logs[index]),
            (8, 0),
            textcoords="offset points",
            va="center",
        )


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
