"""The sections that declare names, read in whatever order their entries need one another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sgpsolve.formats.syntax.members import Index, element_name
from sgpsolve.formats.syntax.scope import Announcement, Scope
from sgpsolve.formats.yaml.columns import ColumnReader
from sgpsolve.formats.yaml.constants import ConstantEntry, ConstantMaker, has_attributes
from sgpsolve.formats.yaml.entries import Elements, Entry
from sgpsolve.formats.yaml.keys import read_keys
from sgpsolve.formats.yaml.nodes import Map, Node, Scalar
from sgpsolve.formats.yaml.schedule import Schedule
from sgpsolve.formats.yaml.sets import SetEntry
from sgpsolve.formats.yaml.tables import TableFiles
from sgpsolve.formats.yaml.values import as_number, description_text, units_text
from sgpsolve.formats.yaml.variables import VariableEntry
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Constant, Expression, Variable

Pairs = list[tuple[Scalar, Node]]


class Definition(NamedTuple):
    name: str
    node: Expression
    line: int
    units: str | None
    description: str | None


class DefinitionEntry(Entry):
    def __init__(self, key: Scalar, value: Node, scope: Scope) -> None:
        super().__init__(key, value, scope)
        self._keys: dict[str, Node] = {}
        if isinstance(value, Map) and (has_attributes(value, "expr") or not self.has_ranges):
            self._keys = read_keys(value, ("expr", "units", "description"), scope.log)
            self.value = self._keys.get("expr", Scalar(value.line, ""))
        self.definitions: dict[Index, Definition | None] = {}

    def prepare(self, elements: Elements) -> Elements:
        self._units = units_text(self._keys.get("units"), self.scope)
        self._description = description_text(self._keys.get("description"))
        self._read = self.reader(self.value, list(elements))
        return elements

    def reserved(self, index: Index) -> None:
        self.definitions[index] = None

    def read(self, index: Index) -> None:
        label = element_name(self.written_name, index)
        node = as_number(self._read(index), label)
        if node is None:
            raise InputError(f"the definition {label} is empty", "Give it an expression")
        self.scope.define(self.name, index, node)
        self.definitions[index] = Definition(
            label, node, self.value.line, self._units, self._description
        )


class Declarations:
    """Whatever the order of reading, each kind is given in the order of the file."""

    def __init__(
        self,
        sections: Mapping[str, Pairs],
        scope: Scope,
        overrides: Mapping[str, float | str],
        files: TableFiles,
    ) -> None:
        self._scope, self.maker = scope, ConstantMaker(scope, overrides)
        sets = [SetEntry(*pair, scope) for pair in sections["sets"]]
        self._constants = [
            ConstantEntry(*pair, scope, self.maker) for pair in sections["constants"]
        ]
        variables = [VariableEntry(*pair, scope) for pair in sections["variables"]]
        definitions = [DefinitionEntry(*pair, scope) for pair in sections["definitions"]]
        entries = self._announced(
            sets=sets, constants=self._constants, variables=variables, definitions=definitions
        )
        self._columns = ColumnReader(sections["tables"], scope, self.maker, files)
        schedule = Schedule(scope)
        for rank, entry in enumerate(entries):
            if entry.read_at_once():
                schedule.listed(entry.name)
            else:
                schedule.attempt(entry.task(schedule, rank))
        schedule.finish()
        self._from_tables = [choice for entry in variables for choice in entry.from_tables]
        self.variables: list[Variable] = [
            v for entry in variables for v in entry.variables.values()
        ]
        self.definitions = [d for entry in definitions for d in entry.definitions.values() if d]

    def constants(self) -> dict[str, Constant]:
        """With the columns that have been used by now. Reports the overrides that match none."""
        scope, maker = self._scope, self.maker
        for name in {name.partition("[")[0] for name in maker.unused_overrides}:
            with scope.entry(0):
                scope.family(name)
        listed = [c for entry in self._constants for c in entry.constants.values() if c]
        constants = {c.name: c for c in (*listed, *self._columns.constants)}
        for name in maker.unused_overrides:
            if not scope.broken & {name.partition("[")[0], *scope.tables}:
                scope.log.add(maker.not_a_constant(name, constants))
        return constants

    def describe_choices(self) -> None:
        """Call it last, so that the rows are shown with any overrides."""
        for table, options, choices in self._from_tables:
            choices.contents = self._columns.contents(table, options)

    def _announced(self, **sections: Sequence[Entry]) -> list[Entry]:
        entries: list[Entry] = []
        for section, listed in sections.items():
            for entry in listed:
                announcement = Announcement(section, len(entries), entry.is_indexed)
                self._scope.announced.setdefault(entry.name, announcement)
                self._scope.unlisted[entry.name] += 1
                entry.announce()
                entries.append(entry)
        return entries
