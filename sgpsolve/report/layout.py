"""Plain lines for an 80-column terminal. Nothing here interprets markup in a user's text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

import click

from sgpsolve.core.escaping import printable

WIDTH = 80
GAP = "  "
INDENT = "  "
NARROWEST_NAMES = 12
NARROWEST_PROSE = 20
"""With less room than this beside its row, prose that does not fit goes below the row."""

Row = Sequence[str] | str
"""The cells of a table's row, or a remark that stands in place of one."""


def number(value: float | None, digits: int = 7) -> str:
    return "-" if value is None or math.isnan(value) else f"{value + 0.0:.{digits}g}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.{int(seconds < 100)}f} s"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def bold(text: str) -> str:
    return click.style(text, bold=True)


def status_label(status: str, width: int = 0) -> str:
    colour = {"optimal": "green", "invalid": "red", "failed": "red"}.get(status, "yellow")
    return click.style(status, fg=colour) + " " * (width - len(status))


def paragraph(text: str, indent: str = "", split_words: bool = False) -> list[str]:
    wrapper = textwrap.TextWrapper(
        WIDTH, indent, indent, break_long_words=split_words, break_on_hyphens=False
    )
    return [line for part in text.split("\n") for line in wrapper.wrap(printable(part))]


def sections(*parts: Sequence[str]) -> list[str]:
    """The parts that are not empty, with a blank line between them."""
    return [line for part in parts if part for line in ("", *part)][1:]


def table(
    header: Sequence[str], rows: Sequence[Row], alignment: str, alone: bool = False
) -> list[str]:
    """`alignment` has `<` or `>` for each column, or `~` for a last one of prose, which is wrapped.

    The header's first cell is the table's title. With no rows there is no table, unless the
    header can stand `alone`. An empty column takes no room. Nothing is cut short: a first cell too
    long for the width gets a line to itself.
    """
    if not rows and not alone:
        return []
    body = [
        row if isinstance(row, str) else [*map(printable, [INDENT + row[0], *row[1:]])]
        for row in rows
    ]
    head = [*map(printable, header)]
    cells = [head, *(row for row in body if not isinstance(row, str))]
    columns = list(zip(*cells, strict=True))[: len(alignment.removesuffix("~"))]
    widths = [max(map(display_width, column)) for column in columns]
    room = max(WIDTH - sum(width + len(GAP) for width in widths[1:] if width), NARROWEST_NAMES)
    widths[0] = min(widths[0], room)
    lines = [bold(line) for line in _row_lines(head, widths, alignment)]
    for row in body:
        if isinstance(row, str):
            lines += paragraph(row, INDENT) or [""]
        else:
            lines += _row_lines(row, widths, alignment)
    return lines


def _row_lines(cells: Sequence[str], widths: Sequence[int], alignment: str) -> list[str]:
    if display_width(cells[0]) > widths[0]:
        return [cells[0], *filter(None, _row_lines(["", *cells[1:]], widths, alignment))]
    padded = []
    for cell, width, side in zip(cells, widths, alignment, strict=False):
        padding = " " * (width - display_width(cell))
        padded.append(cell + padding if side == "<" else padding + cell)
    line = GAP.join(filter(None, padded))
    return _with_prose(line + GAP, cells[-1]) if alignment[-1] == "~" else [line.rstrip()]


def _with_prose(start: str, prose: str) -> list[str]:
    used = display_width(start)
    if not prose or used + display_width(prose) <= WIDTH:
        return [(start + prose).rstrip()]
    if WIDTH - used < max(NARROWEST_PROSE, *map(display_width, prose.split())):
        return [start.rstrip(), *paragraph(prose, 3 * INDENT, split_words=True)]
    first, *rest = paragraph(prose, " " * used)
    return [start + first.lstrip(), *rest]


def display_width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def column_blocks(widths: Sequence[int], room: int) -> list[range]:
    """Split columns into runs that each fit into `room`."""
    blocks, first, used = [], 0, 0
    for column, width in enumerate(widths):
        if used and used + len(GAP) + width > room:
            blocks.append(range(first, column))
            first, used = column, 0
        used += len(GAP) + width
    return [*blocks, range(first, len(widths))]
