"""The columns of the tables as constants. A column is read when the model first uses it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sgpsolve.formats.syntax.members import Index, Label, Members, Value, element_name, index_text
from sgpsolve.formats.syntax.scope import AlreadyReported, Scope, Waiting
from sgpsolve.formats.syntax.tokens import canonical
from sgpsolve.formats.yaml.constants import ConstantMaker
from sgpsolve.formats.yaml.entries import naming_remedy
from sgpsolve.formats.yaml.nodes import Node, Scalar
from sgpsolve.formats.yaml.tables import Cell, Column, TableFiles, table_of
from sgpsolve.formats.yaml.values import as_number, reader_of, units_text
from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.expression import Constant, Expression

_COLUMNS_SHOWN = 5
"""Of a chosen row: about what fits on a line of a report."""


class _Source(NamedTuple):
    table: str
    line: int
    column: Column

    @property
    def qualified(self) -> str:
        return f"{self.table}.{self.column.name}"


class ColumnReader:
    """A column goes by `table.column`, and by its own name wherever that is not ambiguous."""

    def __init__(
        self,
        tables: Sequence[tuple[Scalar, Node]],
        scope: Scope,
        maker: ConstantMaker,
        files: TableFiles,
    ) -> None:
        self._scope, self._maker = scope, maker
        self._sources: dict[str, list[_Source]] = {}
        self._values: dict[str, list[Value]] = {}
        self._contents: dict[str, dict[Index, str]] = {}
        self.constants: list[Constant] = []
        for key, node in tables:
            with scope.entry(key.line) as entry:
                self._add(key, node, files)
            if entry.failed:
                scope.tables.setdefault(canonical(key.text), Members([]))
                scope.broken.add(canonical(key.text))
        scope.headings = list(self._sources)
        for name, sources in self._sources.items():
            for source in sources:
                scope.columns[source.qualified] = partial(self._declare, source.qualified, [source])
            if self._is_free(name):
                scope.columns[name] = partial(self._declare, name, sources)
            elif not sources[0].column.is_key:
                text = f"{name} is declared under {scope.announced[name].section}, "
                scope.log.warn(
                    f"{text}so the column goes by {sources[0].qualified}", sources[0].line
                )

    def contents(self, table: str, rows: Sequence[Index]) -> list[str]:
        """What each of these rows holds, for a report."""
        if table not in self._contents:
            sources = [s for named in self._sources.values() for s in named if s.table == table]
            shown = [source for source in sources if not source.column.is_key][:_COLUMNS_SHOWN]
            columns = [
                [
                    _cell_text(s.column, cell)
                    for cell in self._values.get(s.qualified) or s.column.cells()
                ]
                for s in shown
            ]
            texts = (", ".join(filter(None, cells)) for cells in zip(*columns, strict=True))
            self._contents[table] = dict(
                zip(self._scope.tables[table].indices, texts, strict=False)
            )
        return [self._contents[table].get(row, "") for row in rows]

    def _add(self, key: Scalar, node: Node, files: TableFiles) -> None:
        name, scope = canonical(key.text), self._scope
        if not name.isidentifier():
            raise InputError(f"{quoted(key.text)} is not a valid name", naming_remedy(key.text))
        if name in scope.tables or name in scope.announced:
            raise InputError(f"{name} is declared twice", "Rename the table, or the other")
        table = table_of(node, scope, files)
        scope.budget.spend(len(table.rows))
        scope.tables[name] = Members([(row,) for row in table.rows])
        scope.members.update(row for row in table.rows if not isinstance(row, int))
        for column in table.columns:
            self._sources.setdefault(column.name, []).append(_Source(name, key.line, column))

    def _is_free(self, name: str) -> bool:
        """The file may add elements of its own to a column, as for a node that the table lacks."""
        entry = self._scope.announced.get(name)
        return entry is None or (entry.section == "constants" and entry.is_indexed)

    def _overlap(self, sources: list[_Source]) -> bool:
        if len(sources) < 2:
            return False
        rows = [self._scope.tables[source.table].indices for source in sources]
        return len({row for some in rows for row in some}) < sum(map(len, rows))

    def _declare(self, name: str, sources: list[_Source]) -> None:
        scope = self._scope
        try:
            if self._overlap(sources):
                first, second = sources[:2]
                cause = f"both {first.table} and {second.table} have a column {name}"
                raise InputError(cause, f"Write {first.qualified} or {second.qualified}")
            columns = [self._read(source) for source in sources]
            scope.families.setdefault(name, {})
            for source, values in zip(sources, columns, strict=True):
                for index, value in zip(scope.tables[source.table].indices, values, strict=True):
                    scope.reserve(name, index, source.line)
                    scope.define(name, index, value)
        except Waiting:
            scope.columns[name] = partial(self._declare, name, sources)
            raise
        except (InputError, AlreadyReported):
            scope.broken.add(name)
            raise

    def _read(self, source: _Source) -> list[Value]:
        scope, name = self._scope, source.column.name
        if source.qualified not in self._values:
            is_plain = self._is_free(name) and not self._overlap(self._sources[name])
            label = name if is_plain else source.qualified
            rows = scope.tables[source.table].indices
            scope.budget.spend(len(rows))
            units = self._units(source)
            cells = self._formulas_read(source)
            values = [
                self._value(label, *pair, units, source.line)
                for pair in zip(rows, cells, strict=True)
            ]
            self.constants += [value for value in values if isinstance(value, Constant)]
            self._values[source.qualified] = values
        return self._values[source.qualified]

    def _units(self, source: _Source) -> str | None:
        try:
            return units_text(Scalar(source.line, source.column.units or ""), self._scope)
        except InputError as error:
            error.cause = f"in the heading of {source.qualified}, {error.cause}"
            raise

    def _formulas_read(self, source: _Source) -> list[float | Label | Expression]:
        """All of them before any constant is made, since one may have to wait."""
        scope, cells = self._scope, list[float | Label | Expression]()
        running, scope.indices = scope.indices, {}
        try:
            for cell in source.column.cells():
                cells.append(self._formula(cell, source) if isinstance(cell, Scalar) else cell)
        finally:
            scope.indices = running
        return cells

    def _formula(self, cell: Scalar, source: _Source) -> Label | Expression:
        node = as_number(reader_of(cell, source.qualified, self._scope)(()), quoted(cell.text))
        if node is not None:
            return node
        empty = InputError(
            f"a cell of {source.qualified} on line {cell.line} is empty", "Fill it in"
        )
        return Label(("",), lambda: f"{source.qualified}, line {cell.line}", empty)

    def _value(
        self,
        name: str,
        index: Index,
        cell: float | Label | Expression,
        units: str | None,
        line: int,
    ) -> Value:
        if isinstance(cell, Label):
            return cell
        label = element_name(name, index)
        if isinstance(cell, Expression):
            return self._maker.constant(label, cell, units, line)
        return self._maker.overridden(Constant(label, cell, units=units), line)


def _cell_text(column: Column, cell: Cell | Value) -> str:
    units = cell.units if isinstance(cell, Constant) else column.units
    value = cell.value if isinstance(cell, Constant) else cell
    if isinstance(value, float):
        return f"{column.name} {value:.7g} {units or ''}".rstrip()
    text = index_text(value.index) if isinstance(value, Label) else getattr(value, "text", "")
    return text and f"{column.name} {text}"
