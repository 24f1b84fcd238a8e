"""The course of a global search: the best design and the bound close in on each other."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sgpsolve.core.result import Result
from sgpsolve.report.layout import counted
from sgpsolve.report.plots.canvas import COLOURS, caption, label, legend, panels, save, say_empty
from sgpsolve.report.quantities import OBJECTIVE, gap_text

FARTHEST = 10.0
"""The axis reaches this many times the final values' size from them. A first bound can be 1e20."""


def plot_search(result: Result, title: str, path: Path) -> None:
    gap = "" if result.gap is None else f", gap {gap_text(result)}%"
    ending = f"{result.status}{gap}, {counted(result.nodes or 0, 'node')}"
    figure, (axes,) = panels(f"{title}: {ending}", 1)
    seconds, _, best, bound = np.array(result.progress, float).T  # None becomes NaN
    values = np.array([best, bound])
    values[~np.isfinite(values)] = np.nan
    side = "upper bound" if result.sense == "maximize" else "lower bound"
    handles = {}
    for name, curve, colour in zip(("best design", side), values, COLOURS, strict=False):
        if not np.isnan(curve).all():
            style = {"c": colour, "where": "post", "marker": "o", "markevery": [-1]}
            (handles[name],) = axes.step(seconds, curve, **style)
    if handles:
        axes.fill_between(seconds, *values, step="post", color="#999999", alpha=0.15, lw=0)
        last = [curve[~np.isnan(curve)][-1] for curve in values if not np.isnan(curve).all()]
        margin, (low, high) = FARTHEST * (max(map(abs, last)) or np.inf), axes.get_ylim()
        axes.set_ylim(max(low, min(last) - margin), min(high, max(last) + margin))
        axes.set_xlim(left=0)
        axes.ticklabel_format(axis="y", useOffset=False)
    else:
        say_empty(axes, "The search found neither a design nor a bound.")
    label(axes, "time [s]", caption(result, OBJECTIVE))
    legend(figure, handles, loc="outside lower center", ncols=2, frameon=False)
    save(figure, path)
