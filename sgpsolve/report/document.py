"""What a report is made of, and its two forms: lines for a terminal and HTML for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from sgpsolve.core.escaping import printable
from sgpsolve.report.layout import Row, paragraph, sections, table


class Table(NamedTuple):
    """The arguments of `layout.table`."""

    header: Sequence[str]
    rows: Sequence[Row]
    alignment: str
    alone: bool = False


Section = Sequence[Table | str]
"""Tables and paragraphs that belong together."""


def as_lines(parts: Iterable[Section]) -> list[str]:
    return sections(*([line for block in part for line in _lines(block)] for part in parts))


def _lines(block: Table | str) -> list[str]:
    return paragraph(block) if isinstance(block, str) else table(*block)


def as_html(title: str, parts: Iterable[Section]) -> str:
    blocks = (
        f"<p>{_escaped(block)}</p>" if isinstance(block, str) else _html_table(block)
        for part in parts
        for block in part
        if isinstance(block, str) or block.rows or block.alone
    )
    return "\n".join(['<div class="sgpsolve">', f"<h4>{_escaped(title)}</h4>", *blocks, "</div>"])


def _html_table(block: Table) -> str:
    def line(row: Row, tag: str) -> str:
        if isinstance(row, str):
            return f"<tr>{_cell(tag, row, '<', len(block.header))}</tr>"
        cells = (_cell(tag, text, side) for text, side in zip(row, block.alignment, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    lines = [line(block.header, "th"), *(line(row, "td") for row in block.rows)]
    return "\n".join(["<table>", *lines, "</table>"])


def _cell(tag: str, text: str, side: str, columns: int = 1) -> str:
    span = f' colspan="{columns}"' if columns > 1 else ""
    align = "right" if side == ">" else "left"
    return f'<{tag}{span} style="text-align:{align}">{_escaped(text)}</{tag}>'


def _escaped(text: str) -> str:
    """A notebook would read the text between two dollar signs as mathematics."""
    return escape(printable(text)).replace("$", "<span>$</span>")
