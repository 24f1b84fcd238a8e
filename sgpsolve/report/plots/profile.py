"""The values of one solve: a panel for each family, drawn against its index."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result
from sgpsolve.report.plots import canvas
from sgpsolve.report.plots.canvas import COLOURS, PLAIN, caption, label, name_ticks
from sgpsolve.report.quantities import (
    family,
    has_design,
    indices,
    unit,
    values_of,
    with_unit,
)
from sgpsolve.studies.names import selected

MOST_TICKS = 24
MOST_MARKERS = 60
"""More than these would merge into a thick line."""
UPRIGHT_CHARACTERS = 40
"""Names along an axis are slanted if together they are longer than this."""


def plot_profile(result: Result, title: str, path: Path, show: Sequence[str]) -> None:
    """Scalars that have the same unit share a panel."""
    values = values_of(result)
    groups: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for name in selected(show, values):
        is_alone = bool(indices(name)) or name in result.choices
        groups[family(name) if is_alone else "", unit(result, name)][name] = values[name]
    remark = "" if has_design(result) else f" ({result.status}: not an optimum)"
    figure, panels = canvas.panels(title + remark, len(groups))
    for axes, ((name, units), members) in zip(panels, groups.items(), strict=False):
        first = next(iter(members))
        if not name:
            _bars(axes, members)
            label(axes, "", with_unit("value", units))
        elif len(indices(first)) > 1:
            _table_of_members(axes, result, members)
        else:
            _profile(axes, result, members)
    if not groups:
        canvas.say_empty(panels[0], "This solve has no point to show.")
    canvas.save(figure, path)


def _profile(axes: Any, result: Result, members: Mapping[str, float]) -> None:
    """A curve over a range of numbers; bars over named members, which have no order."""
    first = next(iter(members))
    keys = ["".join(indices(name)) or name for name in members]
    if first in result.choices:
        axes.plot(_places(axes.xaxis, keys), list(members.values()), "o", c=COLOURS[0])
        canvas.name_rows(axes, ((result, name) for name in members))
    elif _are_numbers(keys) and len(keys) > 1 and first not in result.discrete:
        _curve(axes, _places(axes.xaxis, keys), list(members.values()), COLOURS[0])
        canvas.fit_scale(axes, members.values())
    else:
        _bars(axes, dict(zip(keys, members.values(), strict=True)))
    label(axes, "index" if _are_numbers(keys) else "", caption(result, first, family(first)))


def _table_of_members(axes: Any, result: Result, members: Mapping[str, float]) -> None:
    """A curve for each value of the shorter index, or a map of colours where both are long."""
    cells = {(",".join(indices(n)[:-1]), indices(n)[-1]): value for n, value in members.items()}
    rows, columns = (_in_order([key[side] for key in cells]) for side in (0, 1))
    grid = np.array([[cells.get((row, column), np.nan) for column in columns] for row in rows])
    first = next(iter(members))
    name, words = family(first), caption(result, first, family(first))
    if min(grid.shape) > len(COLOURS):
        image = axes.imshow(grid, aspect="auto", origin="lower", interpolation="nearest")
        axes.figure.colorbar(image).set_label(printable(words), **PLAIN)
        _name_places(axes.xaxis, columns)
        _name_places(axes.yaxis, rows)
        axes.grid(False)
        label(axes, "last index", "first index")
        return
    names, across = [f"{name}[{row},:]" for row in rows], "last index"
    if len(rows) > len(columns):
        names, across = [f"{name}[:,{column}]" for column in columns], "first index"
        grid, columns = grid.T, rows
    places = _places(axes.xaxis, columns)
    curves = zip(names, grid.tolist(), COLOURS, strict=False)
    handles = {text: _curve(axes, places, row, colour) for text, row, colour in curves}
    canvas.legend(axes, handles, fontsize="small")
    canvas.fit_scale(axes, members.values())
    label(axes, across, words)


def _curve(axes: Any, places: Sequence[int], values: Sequence[float], colour: str) -> Any:
    marker = "o" if len(places) <= MOST_MARKERS else None
    return axes.plot(
        sorted(places), np.take(values, np.argsort(places)), c=colour, marker=marker, ms=4
    )[0]


def _bars(axes: Any, values: Mapping[str, float]) -> None:
    bars = axes.bar(_places(axes.xaxis, list(values)), list(values.values()), color=COLOURS[0])
    if len(values) <= MOST_TICKS // 2:
        axes.bar_label(bars, fmt="%.4g", fontsize="small")
        axes.margins(x=0.5 / len(values) ** 2 + 0.03, y=0.1)  # a lone bar would fill the panel


def _are_numbers(keys: Sequence[str]) -> bool:
    return all(key.removeprefix("-").isdecimal() for key in keys)


def _in_order(keys: Sequence[str]) -> list[str]:
    distinct = list(dict.fromkeys(keys))
    return sorted(distinct, key=int) if _are_numbers(distinct) else distinct


def _places(axis: Any, keys: Sequence[str]) -> list[int]:
    """Where each key lies along the axis, which is given ticks to match."""
    if _are_numbers(keys):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        return [*map(int, keys)]
    _name_places(axis, keys)
    return list(range(len(keys)))


def _name_places(axis: Any, keys: Sequence[str]) -> None:
    ticks: dict[float, str] = dict(list(enumerate(keys))[:: math.ceil(len(keys) / MOST_TICKS)])
    crowded = axis.axis_name == "x" and sum(map(len, ticks.values())) > UPRIGHT_CHARACTERS
    name_ticks(axis, ticks, **({"rotation": 45, "ha": "right"} if crowded else {}))
