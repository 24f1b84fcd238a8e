"""The `tables` section: each table's rows and columns, from a CSV file or written in place."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from sgpsolve.formats.syntax.members import Label, Member, member_of
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import canonical, is_name, tokenize
from sgpsolve.formats.yaml.entries import naming_remedy
from sgpsolve.formats.yaml.keys import as_scalar, read_keys
from sgpsolve.formats.yaml.layout import items
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.modeling.errors import InputError, quoted

TableFiles = Mapping[str, bytes | InputError]
"""By the name that the problem file gives it, each file's content or why it cannot be read."""

Cell = float | Label | Scalar
"""A scalar is a value that is still to be read, such as `2 in` or `3*pitch`."""

_FILE_KEYS = ("file", "key", "decimal", "encoding")
_HEADING = re.compile(r"\s*([^\[\]]*?)\s*(?:\[([^\[\]]*)\])?\s*")
_NUMERIC = re.compile(r"\s*[-+−]?(?:\.?inf|[0-9.][0-9._]*(?:[eEdD][-+]?[0-9]+)?(?:[\s*/^\[%°].*)?)")
_FORMS = "Name a CSV file, or give each column as a list, as in {size: [4, 6], price: [11, 16]}"


class Column(NamedTuple):
    name: str
    units: str | None
    cells: Callable[[], Sequence[Cell]]
    is_key: bool


class Table(NamedTuple):
    rows: Sequence[Member]
    columns: list[Column]


def file_named(node: Node) -> str | None:
    """The CSV file that a table's entry names, if it names one."""
    if isinstance(node, Map):
        given = [value for key, value in node.pairs if key.text.strip().lower() == "file"]
        node = given[0] if given else node
    return node.text.strip() if isinstance(node, Scalar) and not is_empty(node) else None


def table_of(node: Node, scope: Scope, files: TableFiles) -> Table:
    """Also adds the members that the table names to the scope."""
    name = file_named(node)
    if name is not None:
        return _from_file(name, node, scope, files)
    if isinstance(node, Scalar) or not (node.items if isinstance(node, List) else node.pairs):
        raise InputError("this table is empty", _FORMS)
    return _written(_written_columns(node), scope)


def _from_file(name: str, node: Node, scope: Scope, files: TableFiles) -> Table:
    from sgpsolve.formats import tables

    keys = read_keys(node, _FILE_KEYS, scope.log) if isinstance(node, Map) else {}
    options = {key: as_scalar(value, key).text for key, value in keys.items() if key != "file"}
    try:
        data = files[name]
    except KeyError:
        cause = f"the table {quoted(name)} was not given"
        raise InputError(cause, "Load the problem from its file") from None
    if isinstance(data, InputError):
        raise InputError(data.cause, data.remedy)
    table = tables.read_table(data, name, **options)
    for warning in table.warnings:
        scope.log.warn(warning, node.line)

    def cells(column: tables.Column) -> Sequence[Cell]:
        return column.numbers or [
            Label((_member(member),), partial(table.place, row, column.name), column.error)
            for row, member in enumerate(column.members)
        ]

    for column in table.columns.values():
        if column.numbers is None:
            scope.members.update(map(_member, column.members))
    columns = [
        Column(canonical(c.name), c.units, partial(cells, c), c.name == table.key)
        for c in table.columns.values()
    ]
    return Table([_member(row) for row in table.rows], columns)


def _member(cell: str | int) -> Member:
    return member_of(cell) if isinstance(cell, str) else cell


def _written_columns(node: List | Map) -> dict[str, list[Node]]:
    """From lists by column, a list of rows, or rows by name, whose names come first."""
    if isinstance(node, Map) and all(isinstance(value, List) for _, value in node.pairs):
        columns = {key.text: items(value) for key, value in node.pairs if isinstance(value, List)}
        if len(columns) < len(node.pairs):
            raise InputError("this table has two columns of one name", "Rename one of them")
        return columns
    rows = items(node) if isinstance(node, List) else [value for _, value in node.pairs]
    mappings = [{k.text: v for k, v in row.pairs} for row in rows if isinstance(row, Map)]
    if len(mappings) < len(rows) or not rows:
        raise InputError("this is not a table", _FORMS)
    columns = {"": [key for key, _ in node.pairs]} if isinstance(node, Map) else {}
    for heading in dict.fromkeys(heading for mapping in mappings for heading in mapping):
        blanks = (Scalar(row.line, "") for row in rows)
        columns[heading] = [m.get(heading, b) for m, b in zip(mappings, blanks, strict=True)]
    return columns


def _written(given: dict[str, list[Node]], scope: Scope) -> Table:
    first = next(iter(given))
    count, columns = len(given[first]), []
    rows: Sequence[Member] = range(1, count + 1)
    for heading, nodes in given.items():
        if len(nodes) != count:
            cause = f"the column {quoted(heading)} has {len(nodes)} entries, not {count}"
            line = nodes[0].line if nodes else None
            raise InputError(cause, "Make the columns equally long, with decimal points", line)
        scalars = [as_scalar(node, "a cell") for node in nodes]
        cells = [_cell(scalar, scope) for scalar in scalars]
        is_text = any(isinstance(cell, Label) for cell in cells)
        if is_text:  # then a bare name is a member, even if it is a constant's too
            pairs = zip(scalars, cells, strict=True)
            cells = [Label((member_of(s.text),)) if is_name(s.text) else cell for s, cell in pairs]
        is_key = heading == first and (is_text or not heading)
        if is_key:
            rows = _row_names(scalars)
            cells = [Label((row,)) if isinstance(row, str) else float(row) for row in rows]
        scope.members.update(cell.index[0] for cell in cells if isinstance(cell, Label))
        if heading:
            columns.append(Column(*_heading(heading), partial(list, cells), is_key))
    return Table(rows, columns)


def _heading(text: str) -> tuple[str, str | None]:
    match = _HEADING.fullmatch(text[:300])
    if not match or not canonical(match[1]).isidentifier():
        raise InputError(f"{quoted(text)} is not a valid name", naming_remedy(text))
    return canonical(match[1]), match[2]


def _row_names(scalars: list[Scalar]) -> list[Member]:
    rows: dict[Member, None] = {}
    for scalar in scalars:
        member = member_of(scalar.text)
        if member in rows or member == "":
            cause = (
                f"two rows are named {quoted(scalar.text)}" if member != "" else "a row has no name"
            )
            remedy = "Give each row its own name, or add a first column that numbers the rows"
            raise InputError(cause, remedy, scalar.line)
        rows[member] = None
    return list(rows)


def _cell(scalar: Scalar, scope: Scope) -> Cell:
    """Text is a member, unless it is a number, with or without units, or a formula in constants."""
    if is_empty(scalar) or _NUMERIC.fullmatch(scalar.text):
        return scalar
    tokens = tokenize(scalar.text)
    names = [t for t, after in pairwise(tokens) if is_name(t) and after != "("]
    sections = [scope.announced[n].section if n in scope.announced else n for n in names]
    is_formula = all(section in ("constants", "pi") for section in sections)
    if is_formula and (names or "(" in tokens) and member_of(scalar.text) not in scope.members:
        return scalar
    return Label((member_of(scalar.text),))
