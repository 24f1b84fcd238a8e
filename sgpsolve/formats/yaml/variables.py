"""The `variables` section."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from sgpsolve.formats.syntax.calls import numbers_of
from sgpsolve.formats.syntax.cursor import mark_as_index
from sgpsolve.formats.syntax.members import Chosen, Index, element_name, index_text, member_of
from sgpsolve.formats.syntax.parser import Parser
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import END, canonical, tokenize
from sgpsolve.formats.yaml.entries import Elements, Entry, indices_in
from sgpsolve.formats.yaml.keys import DISCRETE, as_flag, as_scalar, asks_for_integers, read_keys
from sgpsolve.formats.yaml.layout import assigned
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.formats.yaml.sets import members_of, written_members
from sgpsolve.formats.yaml.values import (
    as_number,
    description_text,
    plain_number,
    reader_of,
    units_text,
)
from sgpsolve.modeling.domains import Choices
from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.expression import Expression, Number, Variable

_T = TypeVar("_T")

_NUMBERS = ("lower", "upper", "start", "step")
_BOUNDS = frozenset(_NUMBERS[:3])
_KEYS = (
    "lower",
    "upper",
    "start",
    "units",
    "description",
    "integer",
    "binary",
    "step",
    "values",
    "choose",
)


class VariableEntry(Entry):
    def __init__(self, key: Scalar, value: Node, scope: Scope) -> None:
        super().__init__(key, value, scope)
        self._keys = read_keys(value, _KEYS, scope.log) if isinstance(value, Map) else {}
        self.variables: dict[Index, Variable] = {}
        self.from_tables: list[tuple[str, list[Index], Choices]] = []
        """The choices that are rows of a table, with its name and their indices."""

    def announce(self) -> None:
        if "choose" in self._keys:
            self.scope.members.update(written_members(self._keys["choose"]))

    def read_at_once(self) -> bool:
        """One variable with numbers for its bounds, of which a generated file has thousands."""
        name, scope = self.key.text, self.scope
        given = {role: plain_number(node) for role, node in self._keys.items()}
        is_plain = name.isascii() and name.isidentifier() and type(self.value) is Map
        is_alone = (
            scope.unlisted[name] == 1 and name not in scope.singles and name not in scope.families
        )
        if not (is_plain and is_alone and given.keys() <= _BOUNDS) or None in given.values():
            return False
        self._keys.clear()  # the largest files need the room
        variable = self.variables[()] = Variable(name, *map(given.get, _NUMBERS[:3]))
        variable.line = self.key.line
        scope.reserve(name, (), self.key.line)
        scope.define(name, (), variable)
        scope.unlisted[name] = 0
        return True

    def prepare(self, elements: Elements) -> Elements:
        keys, indices = self._keys, list(elements)
        self._check_layout()
        self._integer = "integer" in keys and as_flag(keys["integer"], "integer")
        self._binary = "binary" in keys and as_flag(keys["binary"], "binary")
        self._units = units_text(keys.get("units"), self.scope)
        self._description = description_text(keys.get("description"))
        roles = [role for role in _NUMBERS if role in keys and "choose" not in keys]
        self._readers = {role: self.reader(keys[role], indices) for role in roles}
        self._values = self._per_element("values", indices, self._catalogue)
        self._options = self._per_element("choose", indices, self._choices)
        if "choose" in keys and "start" in keys and not isinstance(keys["start"], Scalar):
            self._starts = assigned(keys["start"], indices, self.written_name)
        else:
            self._starts = dict.fromkeys(
                indices if "start" in keys else (), keys.get("start", self.key)
            )
        return elements

    def reserved(self, index: Index) -> None:
        """A variable exists before its bounds are read, so that they are never in a cycle."""
        variable = self.variables[index] = Variable(
            element_name(self.written_name, index),
            integer=self._integer,
            binary=self._binary,
            units=self._units,
            description=self._description,
        )
        variable.line = self.key.line
        if "choose" not in self._keys:
            self.scope.define(self.name, index, variable)

    def read(self, index: Index) -> None:
        variable = self.variables[index]
        for role, read in self._readers.items():
            node = as_number(read(index), f"the {role} of {variable.name}")
            setattr(variable, role, node.value if isinstance(node, Number) else node)
        if isinstance(variable.step, Expression):
            mark_as_index(variable.step)
        if self._values is not None:
            variable.values = self._values(index)
            self.scope.budget.spend(len(variable.values))
        if self._options is not None:
            options, variable.choices = self._options(index)
            variable.integer, variable.lower, variable.upper = True, 1.0, float(len(options))
            variable.start = self._chosen_start(index, options)
            self.scope.define(self.name, index, Chosen(variable, options))

    def _check_layout(self) -> None:
        key, value = self.key, self.value
        if not isinstance(value, Map) and ":" in key.text:
            raise InputError(
                f"{quoted(key.text)} is read as one name", "Put a space after the colon"
            )
        if not isinstance(value, Map) and not is_empty(value):
            cause = f"the variable {quoted(key.text)} is not followed by its bounds in braces"
            remedy = "Write {lower: 1, upper: 9, start: 5}, or {} for no bounds"
            raise InputError(cause, DISCRETE if asks_for_integers(value) else remedy)
        others = [name for name in self._keys if name not in ("choose", "start", "description")]
        if "choose" in self._keys and others:
            remedy = "Remove it. To offer only some rows, write choose: s in sizes if price[s] < 50"
            raise InputError(
                f"{others[0]} does not go with choose", remedy, self._keys[others[0]].line
            )

    def _per_element(
        self, key: str, indices: list[Index], read: Callable[[Node], _T]
    ) -> Callable[[Index], _T] | None:
        """One list serves a whole family. A list of lists, or a mapping, gives each its own."""
        node = self._keys.get(key)
        if node is None:
            return None
        has_rows = isinstance(node, List) and any(isinstance(item, List) for item in node.items)
        if self.has_ranges and (isinstance(node, Map) or (has_rows and key == "values")):
            nodes = assigned(node, indices, self.written_name)
            return lambda index: read(nodes.get(index, List(node.line)))
        scalars = node.items if isinstance(node, List) else [node]
        tokens = {t for item in scalars if isinstance(item, Scalar) for t in tokenize(item.text)}
        shared: list[_T] = []

        def read_once(_: Index) -> _T:
            if not shared or not tokens.isdisjoint(self.scope.indices):
                shared[:] = [read(node)]
            return shared[0]

        return read_once

    def _catalogue(self, node: Node) -> list[Expression | float]:
        """Its constants have no derivative: changing one changes the choices that there are."""
        name = f"values of {self.written_name}"
        if isinstance(node, List):
            given = [reader_of(item, f"the {name}", self.scope)(()) for item in node.items]
            numbers = [n for value in given if (n := as_number(value, f"one of the {name}"))]
        else:
            numbers = self._named_catalogue(as_scalar(node, "values"))
        for number in numbers:
            mark_as_index(number)
        return [number.value if isinstance(number, Number) else number for number in numbers]

    def _named_catalogue(self, scalar: Scalar) -> list[Expression]:
        parser = Parser(scalar, self.scope)
        listed = parser.listing(wants_elements=True)
        if listed is not None and parser.tokens[parser.position] == END:
            return numbers_of(listed, scalar.text)
        if ".." in parser.tokens and "in" not in parser.tokens:
            return [Number(float(index[0])) for index in indices_in(scalar, self.scope)]
        if len(parser.tokens) == 2:
            parser.expression()  # an unknown name is the likelier mistake
        remedy = "Give a list such as [1.5, 2, 3], or the name of a list or of a table's column"
        raise InputError(f"the values of {self.written_name} are not a list", remedy, scalar.line)

    def _choices(self, node: Node) -> tuple[list[Index], Choices]:
        options = members_of(node, f"the choice {self.written_name}", self.scope)
        if not options:
            cause = f"{self.written_name} has nothing to choose from"
            raise InputError(cause, "Name a table or a set that has at least one member", node.line)
        choices = Choices(str(o[0]) if len(o) == 1 else index_text(o) for o in options)
        tokens = tokenize(node.text) if isinstance(node, Scalar) else []
        if table := next(
            (name for name in map(canonical, tokens) if name in self.scope.tables), None
        ):
            self.from_tables.append((table, options, choices))
        return options, choices

    def _chosen_start(self, index: Index, options: list[Index]) -> float | None:
        node = self._starts.get(index)
        if node is None or is_empty(node):
            return None
        text = as_scalar(node, "start").text
        if (member_of(text),) not in options:
            remedy = f"Name the row to start from, such as {index_text(options[0])}"
            raise InputError(
                f"the start {quoted(text)} is not one of the choices", remedy, node.line
            )
        return options.index((member_of(text),)) + 1.0
