"""What every picture shares. A user's text is always drawn with `parse_math` off."""

from __future__ import annotations

import math
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from sgpsolve.core.escaping import printable
from sgpsolve.core.result import Result
from sgpsolve.report.quantities import caption_words, chosen_row, unit, with_unit

PLAIN: dict[str, Any] = {"parse_math": False}
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
"""Okabe and Ito's, which colour-blind readers can tell apart."""
MOST_PANELS = 12
LABEL_WIDTH = 32
"""The characters that fit along the side of a panel."""
TITLE_DENSITY = 10
"""The characters of a title that fit in an inch."""
WIDE_RANGE = 1e3
"""Positive values that span more than this factor get a logarithmic axis."""


def panels(title: str, count: int) -> tuple[Any, list[Any]]:
    """A figure, and its panels: `count` of them, at least one and at most MOST_PANELS."""
    shown = min(max(count, 1), MOST_PANELS)
    columns = 1 if shown <= 2 else 2 if shown <= 6 else 3
    rows = math.ceil(shown / columns)
    size = (max(7.0, 4.8 * columns), max(4.8, 2.8 * rows + 0.6))
    figure = Figure(figsize=size, layout="constrained")
    left_out = f" (the first {shown} of {count} panels)" if shown < count else ""
    figure.suptitle(
        textwrap.fill(printable(title) + left_out, int(size[0] * TITLE_DENSITY)), **PLAIN
    )
    found = [figure.add_subplot(rows, columns, position + 1) for position in range(shown)]
    for axes in found:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.locator_params(axis="x", nbins=6)  # more would run together in a narrow panel
    return figure, found


def caption(result: Result, name: str, shown_as: str | None = None) -> str:
    """A name with its description and its unit."""
    words = ": ".join(filter(None, [shown_as or name, caption_words(result, name)]))
    return with_unit(textwrap.shorten(words, 2 * LABEL_WIDTH) or words, unit(result, name))


def label(axes: Any, across: str, up: str) -> None:
    axes.set_xlabel(textwrap.fill(printable(across), LABEL_WIDTH), **PLAIN)
    axes.set_ylabel(textwrap.fill(printable(up), LABEL_WIDTH), **PLAIN)


def name_ticks(axis: Any, names: Mapping[float, str], **style: Any) -> None:
    axis.set_ticks(list(names), [*map(printable, names.values())], **PLAIN, **style)


def name_rows(axes: Any, chosen: Iterable[tuple[Result, str]]) -> None:
    """Mark the vertical axis with the rows that these `choose` variables took."""
    rows = {result.variables[name]: chosen_row(result, name) for result, name in chosen}
    name_ticks(axes.yaxis, rows)


def make_logarithmic(axes: Any, side: str) -> None:
    """With plain numbers, at 1, 2 and 5 of each decade if there are few decades."""
    axis = getattr(axes, f"{side}axis")
    low, high = sorted(axis.get_data_interval())
    axes.set(**{f"{side}scale": "log"})
    if high < 10 * low:
        axis.set_major_locator(MaxNLocator(5))
    elif high < WIDE_RANGE * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def fit_scale(axes: Any, values: Iterable[float]) -> None:
    finite = [value for value in values if math.isfinite(value)]
    if finite and max(finite) > WIDE_RANGE * min(finite) > 0:
        make_logarithmic(axes, "y")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)


def legend(owner: Any, handles: Mapping[str, Any], **placing: Any) -> None:
    if handles:
        box = owner.legend(list(handles.values()), [*map(printable, handles)], **placing)
        for text in box.get_texts():
            text.set(**PLAIN)


def say_empty(axes: Any, reason: str) -> None:
    axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def save(figure: Any, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=110)
