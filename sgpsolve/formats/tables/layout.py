"""Where a table stands among the rows of its file, and what its columns are called."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

from sgpsolve.formats.syntax.tokens import heading_name
from sgpsolve.formats.tables.numbers import is_label, is_number
from sgpsolve.formats.tables.records import SAMPLE_ROWS, Record, place, usual_width
from sgpsolve.modeling.errors import InputError, quoted

_TITLE_ROWS = 30
"""The header is looked for in this many rows, which is more than a screen of remarks."""

_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_NO_UNITS = ("", "-")


@dataclass(frozen=True)
class Heading:
    position: int
    name: str
    units: str | None


def find_table(
    records: list[Record], delimiter: str, file: str, warnings: list[str]
) -> tuple[list[Heading], list[Record]]:
    """The headings and the rows of data. Each row has a cell under every heading."""
    if not records:
        raise InputError(f"{file} is empty", "Give it a header row and a row of data")
    sample = records[:SAMPLE_ROWS]
    numeric = _numeric_positions(sample)
    start = _header_position(sample, numeric)
    header, body = records[start], records[start + 1 :]
    if all(is_number(cell) for cell in header.cells if cell):
        cause = f"{place(file, header.row)}: the table starts with numbers, not with a header"
        raise InputError(cause, "Add a row that names the columns")
    if any(r.width >= header.width and any(map(is_number, r.cells)) for r in records[:start]):
        warnings.append(f"{place(file, header.row)} is the header: the rows above are not read")
    units = _units_row(body[0]) if body else []
    body = body[1:] if units else body
    if not body:
        cause = f"{file} has no rows below its header, which is row {header.row}"
        raise InputError(cause, "Add the data, or check that the whole sheet was saved")
    _square_off(header, body, numeric, delimiter, file)
    return _headings(header, units, body, file, warnings), body


def _numeric_positions(sample: list[Record]) -> list[int]:
    """The columns that hold mostly numbers, judged below where a title would be."""
    rows = [record.cells for record in sample[len(sample) // 2 :]]
    return [
        position
        for position in range(usual_width(sample))
        if 2 * sum(position < len(cells) and is_number(cells[position]) for cells in rows)
        >= len(rows)
    ]


def _header_position(sample: list[Record], numeric: list[int]) -> int:
    """The first row of full width that has a word above each column of numbers."""
    width = max(usual_width(sample), min(2, sample[-1].width))
    wide = [i for i, record in enumerate(sample[:_TITLE_ROWS]) if record.width >= width]
    # Data frames are saved with no heading above their index.
    named = [position for position in numeric if position or width == 1]
    labelled = [
        i
        for i in wide
        if all(is_label(sample[i].cells[position]) for position in named)
        and not (i and i - 1 in wide and _is_data(sample[i - 1], sample[i]))
    ]
    if not labelled:
        return next((i for i, r in enumerate(sample) if r.width >= min(width, 2)), 0)
    first = labelled[0]
    # Remarks can be as wide as a narrow table. A blank row then sets them apart from it.
    for later in labelled[1:] if named else ():
        if any(is_number(sample[i].cells[p]) for i in wide if first < i < later for p in named):
            break
        set_apart = sample[later].row > sample[later - 1].row + 1
        if set_apart and later + 1 < len(sample):
            return later
    only_column = width == 1 and numeric and first + 1 in labelled
    return first + 1 if only_column else first


def _is_data(above: Record, record: Record) -> bool:
    """Whether `record` continues rows of numbers, so that its words are not headings."""
    return record.row == above.row + 1 and any(map(is_number, above.cells))


def _units_row(record: Record) -> list[str]:
    """The units in a row such as `,[m],[kg]`, and nothing for any other row."""
    matches = [
        _BRACKETED.fullmatch(cell if cell not in _NO_UNITS else "[]") for cell in record.cells
    ]
    units = [(match[1] or match[2] or "").strip() for match in matches if match]
    is_units = len(units) == len(matches) and any(units) and not any(map(is_number, units))
    return units if is_units else []


def _square_off(
    header: Record, body: list[Record], numeric: list[int], delimiter: str, file: str
) -> None:
    """Refuse a row whose cells may have slipped into other columns, and pad other short ones."""
    width = header.width
    needed = max((position + 1 for position in numeric if position < width), default=0)
    shortest = max(len(header.cells), min(len(record.cells) for record in body))
    for record in body:
        count = len(record.cells)
        if count > width and record.width > width:
            cause = f"{quoted(record.cells[record.width - 1])} stands beyond the last heading"
            remedy = "Name the column, or put quotes around a cell that holds the separator"
            raise InputError(f"{place(file, record.row, record.width)}: {cause}", remedy)
        if count > shortest and (split := _split_number(record.cells, delimiter)):
            cause = f"the row has a cell too many, and {quoted(split)} may be one number"
            raise InputError(
                f"{place(file, record.row)}: {cause}", "Quote it, or delete the empty cell"
            )
        if count < needed:
            where = place(file, record.row, header.cells[count] or count + 1)
            cause = f"the row ends after {count} of the header's {width} cells"
            raise InputError(
                f"{where}: {cause}", "Complete the row, or delete it if it is a remark"
            )
        record.cells.extend([""] * (width - count))


def _split_number(cells: list[str], delimiter: str) -> str | None:
    """Two neighbouring cells that would be one number, such as 1,200, had it been quoted."""
    joined = (f"{a}{delimiter}{b}" for a, b in pairwise(cells) if a and b)
    return next(filter(is_number, joined), None)


def _headings(
    header: Record, units: list[str], body: list[Record], file: str, warnings: list[str]
) -> list[Heading]:
    headings: dict[str, Heading] = {}
    for position, cell in enumerate(header.cells[: header.width]):
        name, unit = name_and_units(cell)
        where = place(file, header.row, position + 1)
        if not name and not any(record.cells[position] for record in body):
            continue
        if not name and headings:
            warnings.append(f"{where} has no heading, so the column is not read")
            continue
        if name in headings:
            cause = f"{where}: two columns are named {quoted(name)}"
            raise InputError(cause, "Give each its own name, in a header of one row")
        below = units[position] if position < len(units) else ""
        if unit and below not in (unit, *_NO_UNITS):
            cause = f"{where}: the units are both {quoted(unit)} and {quoted(below)}"
            raise InputError(cause, "Keep one of them")
        unit = unit or below
        headings[name] = Heading(position, name, None if unit in _NO_UNITS else unit)
    return list(headings.values())


def name_and_units(heading: str) -> tuple[str, str]:
    """`unit cost [USD/kg]` is the name unit_cost, in USD/kg."""
    label, bracket, units = heading.rpartition("[")
    if not (bracket and units.endswith("]")):
        label, units = heading, ""
    return heading_name(label), units[:-1].strip()
