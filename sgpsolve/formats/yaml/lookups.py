"""The sets and tables that a saved problem needs for its members and its `choose` variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sgpsolve.core.operators import LOOKUP
from sgpsolve.formats.syntax.members import member_of
from sgpsolve.formats.yaml.naming import Namer, split_name
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.expression import Call, Constant, Expression, Number, Variable


class Lookups:
    def __init__(
        self, calls: Iterable[Call], names: Mapping[Expression, str], namer: Namer
    ) -> None:
        self._names, self._namer = names, namer
        self._sets: dict[tuple[str, ...], str] = {}
        self._families: dict[tuple[object, ...], str] = {}
        self.tables: dict[str, Sequence[Expression]] = {}
        """Further constants, for the lookups whose entries are not one family already."""
        self.texts: dict[Expression, str] = {
            call: self._text(call) for call in calls if call.function == LOOKUP
        }

    def set_of(self, variable: Variable) -> str:
        choices = tuple(variable.choices or ())
        if choices not in self._sets:
            self._sets[choices] = self._namer.unused("options")
        return self._sets[choices]

    def sets(self) -> dict[str, tuple[Any, ...]]:
        sets = {name: tuple(map(_listed, choices)) for choices, name in self._sets.items()}
        offered = {member_of(choice) for choices in self._sets for choice in choices}
        if others := tuple(member for member in self._namer.members if member not in offered):
            sets[self._namer.unused("members")] = others
        return sets

    def _text(self, call: Call) -> str:
        variable, *entries = call.arguments
        if not isinstance(variable, Variable) or len(variable.choices or ()) != len(entries):
            cause = f"the lookup by {variable!r} cannot be saved: it is not a choose variable"
            raise InputError(cause, "Save the problem as .nl")
        values = (entry.value if isinstance(entry, Number) else id(entry) for entry in entries)
        key = (self.set_of(variable), *values)
        if key not in self._families:
            self._families[key] = self._family(variable, entries) or self._table(variable, entries)
        return f"{self._families[key]}[{self._names[variable]}]"

    def _family(self, variable: Variable, entries: Sequence[Expression]) -> str | None:
        """The name of the constants, if they are indexed by just the variable's choices."""
        if not all(isinstance(entry, Constant) and entry in self._names for entry in entries):
            return None
        split = [split_name(getattr(entry, "name", "")) for entry in entries]
        wanted = [(split[0][0], (member_of(choice),)) for choice in variable.choices or ()]
        return self._names[entries[0]].partition("[")[0] if split == wanted else None

    def _table(self, variable: Variable, entries: Sequence[Expression]) -> str:
        name = self._namer.unused("table")
        self.tables[f"{name}[{self.set_of(variable)}]"] = entries
        return name


def _listed(choice: str) -> Any:
    """In a list of its own, a member is never taken for a range or a pair."""
    return (choice,) if ".." in choice or choice.startswith("(") else member_of(choice)
