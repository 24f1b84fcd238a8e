"""A table of named columns, from the bytes of a CSV file."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from sgpsolve.formats.tables import numbers
from sgpsolve.formats.tables.layout import Heading, find_table, name_and_units
from sgpsolve.formats.tables.numbers import COMMA, POINT
from sgpsolve.formats.tables.records import decode_table, place, split_records
from sgpsolve.modeling.errors import InputError, nearest, quoted

Member = str | int

_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt)\b.*", re.I)
_TOTAL_TOLERANCE = 0.01
"""How far a total may be from the sum of the cells above, each of which is rounded for display."""
_WHOLE_NUMBER = re.compile(r"-?\d{1,18}", re.ASCII)


@dataclass(frozen=True)
class Column:
    name: str
    units: str | None
    numbers: tuple[float, ...] | None
    """None unless every cell is a number."""
    members: tuple[Member, ...]
    """The cells as members of a set: whole numbers as int, and an empty cell as ""."""
    error: InputError | None = field(compare=False)
    """Why there are no `numbers`. It is an error only if the model needs them."""


@dataclass(frozen=True)
class Table:
    rows: tuple[Member, ...]
    key: str | None
    """The column that names the rows, if one does and it has a heading."""
    columns: dict[str, Column]
    warnings: tuple[str, ...] = field(compare=False)
    file: str = field(compare=False)
    lines: Sequence[int] = field(compare=False, repr=False)

    def place(self, index: int, column: str) -> str:
        """Where a cell is in the file, for a message. `index` counts the rows from 0."""
        return place(self.file, self.lines[index], column)


def read_table(
    data: bytes,
    name: str,
    *,
    key: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in `data`, which came from the file `name`. Raises InputError, with no line."""
    if decimal not in (None, POINT, COMMA):
        cause = f"{quoted(str(decimal))} is not a decimal mark"
        raise InputError(cause, 'Write decimal: "." or decimal: ","')
    warnings: list[str] = []
    records, delimiter = split_records(decode_table(data, name, encoding, warnings), name)
    headings, body = find_table(records, delimiter, name, warnings)
    cells = {h.name: [record.cells[h.position] for record in body] for h in headings}
    reader = _ColumnReader(name, [record.row for record in body], delimiter, warnings)
    marks = dict.fromkeys(cells, decimal) if decimal else _decimal_marks(cells)
    columns = {h.name: reader.column(h, cells[h.name], marks[h.name]) for h in headings}
    reader.refuse_totals(list(columns.values()))
    first = headings[0].name
    if key is not None:
        key = _known_column(key, columns, name)
    elif _holds_names(columns[first], cells[first]):
        key = first
    rows = tuple(range(1, len(body) + 1)) if key is None else reader.row_names(columns[key])
    columns.pop("", None)
    return Table(rows, key or None, columns, tuple(warnings), name, reader.lines)


def _decimal_marks(cells: dict[str, list[str]]) -> dict[str, str | None]:
    """Each column's decimal mark, as its own cells prove it or else as all the others do."""
    own = {name: numbers.proven_decimal_mark(column) for name, column in cells.items()}
    # A column of labels such as 1.1, 1.2 and 2a proves nothing about the others.
    proven = {m for name, m in own.items() if m and not any(map(numbers.is_label, cells[name]))}
    shared = proven.pop() if len(proven) == 1 else None
    return {name: mark or shared for name, mark in own.items()}


def _holds_names(column: Column, cells: list[str]) -> bool:
    """Whether it is text, as 1, 2, tank is, and not measurements with a slip among them."""
    if column.numbers is not None or column.units or not any(map(numbers.is_label, cells)):
        return False
    fractions = sum(isinstance(m, str) and numbers.is_number(m) for m in column.members)
    return 2 * fractions < len(cells)


def _known_column(key: str, columns: dict[str, Column], file: str) -> str:
    name = name_and_units(key)[0]
    if name in columns:
        return name
    guess = nearest(name, columns)
    remedy = (
        f"Did you mean {quoted(guess)}?" if guess else f"Name one of {quoted(', '.join(columns))}"
    )
    raise InputError(f"{file} has no column {quoted(key)} to be its key", remedy)


@dataclass
class _ColumnReader:
    file: str
    lines: list[int]
    delimiter: str
    warnings: list[str]

    def column(self, heading: Heading, cells: list[str], decimal: str | None) -> Column:
        name, units = heading.name, heading.units
        try:
            values = self._numbers(name, cells, decimal)
        except InputError as error:
            members = tuple(map(_member, cells))
            return Column(name, units, None, members, error.with_traceback(None))
        return Column(name, units, values, tuple(map(_member, cells, values)), None)

    def _numbers(self, name: str, cells: list[str], decimal: str | None) -> tuple[float, ...]:
        mark = decimal or POINT
        values = []
        for index, cell in enumerate(cells):
            value = numbers.number(cell, mark)
            if value is None or math.isinf(value):
                cause, remedy = numbers.why_not_a_number(cell, mark)
                subject = quoted(cell) if cell else "the cell"
                raise InputError(f"{self._place(index, name)}: {subject} {cause}", remedy)
            values.append(value)
        if decimal is None and self._assumed_mark(name, cells) == COMMA:
            return self._numbers(name, cells, COMMA)
        return tuple(values)

    def _assumed_mark(self, name: str, cells: list[str]) -> str:
        """The decimal mark of a column in which 1,234 or 1.234 could be read either way."""
        index = numbers.first_ambiguous(cells)
        if index is None:
            return POINT
        cell = cells[index]
        as_point, as_comma = (numbers.number(cell, mark) for mark in (POINT, COMMA))
        doubt = f"{self._place(index, name)}: {quoted(cell)} could be {as_point:g} or {as_comma:g}"
        remedy = f'Name the decimal mark, as {{file: {self.file}, decimal: "."}} or decimal: ","'
        if any(COMMA in other for other in cells):
            # Spreadsheets separate cells with semicolons where the comma is the decimal mark.
            if self.delimiter == ";" and not any(POINT in other for other in cells):
                return COMMA
            raise InputError(doubt, remedy)
        grouped = numbers.looks_grouped(cells)
        if self.delimiter == ";" and grouped:
            raise InputError(doubt, remedy)
        if self.delimiter == ";" or (self.delimiter == "\t" and grouped):
            self.warnings.append(f"{doubt}, and was read as {as_point:g}. {remedy}")
        return POINT

    def refuse_totals(self, columns: list[Column]) -> None:
        """A last row that adds up the others would count everything twice."""
        label = next((c.members[-1] for c in columns if c.members[-1] != ""), "")
        if len(self.lines) < 2 or not _TOTAL.fullmatch(str(label)):
            return
        for column in columns:
            *above, last = column.numbers or (0.0,)
            if last and math.isclose(sum(above), last, rel_tol=_TOTAL_TOLERANCE):
                cause = f"{self._place(-1, column.name)}: this row is the total of those above"
                raise InputError(cause, "Delete it, or give it another name if it is data")

    def row_names(self, column: Column) -> tuple[Member, ...]:
        first_seen: dict[Member, int] = {}
        for index, member in enumerate(column.members):
            if member == "":
                cause = f"{self._place(index, column.name)}: the row has no name"
                raise InputError(
                    cause, "Name it or delete it. Units go in the header, as 'length [m]'"
                )
            if (earlier := first_seen.setdefault(member, index)) != index:
                cause = f"{quoted(str(member))} already names row {self.lines[earlier]}"
                remedy = "Give each row its own name, or add a first column that numbers the rows"
                raise InputError(f"{self._place(index, column.name)}: {cause}", remedy)
        return column.members

    def _place(self, index: int, name: str) -> str:
        return place(self.file, self.lines[index], name or 1)


def _member(cell: str, value: float | None = None) -> Member:
    if _WHOLE_NUMBER.fullmatch(cell):
        return int(cell)
    if value is None:
        return cell
    if value.is_integer() and abs(value) < 2**53:
        return int(value)
    return cell if cell.isdecimal() else repr(value)
