"""From the text given to an option to its value."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import click

from sgpsolve.studies.grid import finite_number
from sgpsolve.studies.names import split_names, tidy_name

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_QUANTITY = re.compile(r"[-+]?[\d.]+([eE][-+]?\d+)?(\s+[^\d\s]|(?![eE][-+]?\d)[^\d\s,.])")
"""A number followed by the start of a unit, as in `2 kN` or `30cm` but not `1,5` or `1e999`."""


def assignments(
    read_value: Callable[[str], float | str],
) -> Callable[[click.Context, click.Parameter, Sequence[str]], dict[str, float | str]]:
    def read(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, float | str]:
        values = {}
        for text in texts:
            name, equals, value = text.rpartition("=")
            if not equals or not name.strip():
                raise click.BadParameter(f"write NAME=VALUE, not {text!r}.")
            try:
                values[tidy_name(name)] = read_value(value.strip())
            except ValueError as error:
                raise click.BadParameter(f"{error}.") from None
        return values

    return read


def number_or_quantity(text: str) -> float | str:
    """A number with units, such as `2 kN`, is left for the problem's reader to convert."""
    try:
        return finite_number(text)
    except ValueError:
        if _QUANTITY.match(text):
            return text
        raise


def number_or_name(text: str) -> float | str:
    """A `choose` variable may be held at a row's name."""
    try:
        return finite_number(text)
    except ValueError:
        return text


def read_names(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for text in texts for name in split_names(text))


def check_plot(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in PLOT_SUFFIXES:
        raise click.BadParameter(f"the name must end in one of {', '.join(PLOT_SUFFIXES)}.")
    if path and not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {str(path.parent)!r}.")
    return path
