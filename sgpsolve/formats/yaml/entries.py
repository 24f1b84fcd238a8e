"""What the entries of the declaring sections share: a key that names a family, and its elements."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from sgpsolve.formats.syntax.members import Index, Value
from sgpsolve.formats.syntax.parser import Parser
from sgpsolve.formats.syntax.ranges import each_index
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import canonical, is_name
from sgpsolve.formats.yaml.layout import assigned
from sgpsolve.formats.yaml.nodes import Node, Scalar
from sgpsolve.formats.yaml.schedule import PendingEntry, Schedule
from sgpsolve.formats.yaml.values import Reader, reader_of
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import InputError, quoted

Elements = dict[Index, dict[str, Value]]
"""Each element's index, and the running indices that its value is read with."""


def declared_name(key: Scalar) -> str:
    return canonical(key.text.partition("[")[0].partition(":")[0].strip())


class Entry(ABC):
    """Is read in two steps, each of which may have to wait: its elements, then their values."""

    def __init__(self, key: Scalar, value: Node, scope: Scope) -> None:
        self.key, self.value, self.scope = key, value, scope
        self.name = self.written_name = declared_name(key)
        self.has_ranges = "[" in key.text

    @property
    def is_indexed(self) -> bool:
        return self.has_ranges

    def announce(self) -> None:  # noqa: B027
        """Add the members that the entry names to the scope, before any entry is read."""

    def read_at_once(self) -> bool:
        """Whether the entry is so simple that it has now been read, with no need of a task."""
        return False

    def task(self, schedule: Schedule, rank: int) -> PendingEntry:
        def list_elements(_: Index | None) -> None:
            elements = self.prepare(self._elements())
            if self.is_indexed and self.name not in self.scope.singles:
                self.scope.families.setdefault(self.name, {})
            for index in elements:
                self.scope.reserve(self.name, index, self.key.line)
                self.reserved(index)
            self.scope.unlisted[self.name] -= 1
            for index, running in elements.items():
                schedule.attempt(PendingEntry(self.name, index, self.key.line, rank, running, read))

        def read(index: Index | None) -> None:
            self.read(index or ())

        return PendingEntry(self.name, None, self.key.line, rank, {}, list_elements)

    @abstractmethod
    def prepare(self, elements: Elements) -> Elements:
        """Look at the entry's value. Gives the elements, which a list of lists may add to."""

    def reserved(self, index: Index) -> None:  # noqa: B027
        """Called for each element in order, before any is read."""

    @abstractmethod
    def read(self, index: Index) -> None: ...

    def reader(self, node: Node, indices: Sequence[Index], takes_members: bool = False) -> Reader:
        """A list or a mapping gives each element its entry, and a scalar serves them all."""
        name, scope = self.written_name, self.scope
        if isinstance(node, Scalar) or not self.has_ranges:
            shared: list[Reader] = []

            def read_shared(index: Index) -> Value | None:
                if not shared:  # not before the indices are running
                    shared.append(reader_of(node, name, scope, takes_members))
                return shared[0](index)

            return read_shared
        return self.cell_reader(assigned(node, indices, name), takes_members)

    def cell_reader(self, cells: dict[Index, Node], takes_members: bool) -> Reader:
        def read_cell(index: Index) -> Value | None:
            if index not in cells:
                return None
            return reader_of(cells[index], self.written_name, self.scope, takes_members)(())

        return read_cell

    def _elements(self) -> Elements:
        """Those that a key such as `v[i in 1..n]` declares."""
        text = self.key.text
        if text.isascii() and text.isidentifier():
            return {(): {}}
        parser = Parser(self.key, self.scope)
        name, *rest = parser.tokens
        is_valid = is_name(name) and "." not in name
        if not is_valid or (len(rest) > 1 and (rest[0], rest[-2]) != ("[", "]")):
            raise InputError(f"{quoted(text)} is not a valid name", naming_remedy(text))
        self.written_name = name
        if len(rest) == 1:
            return {(): {}}
        weight = max(limits.SYMBOLS_PER_ELEMENT, len(rest))
        return {
            index: dict(self.scope.indices)
            for index in each_index(parser, 2, len(rest) - 1, weight)
        }


def naming_remedy(text: str) -> str:
    joined = re.sub(r"[-. ]+", "_", text)
    if is_name(joined) and len(joined) <= 60:
        return f"Use letters, digits and _, as in {joined}"
    return "Use letters, digits and _, starting with a letter; index it as x[1..n]"


def indices_in(node: Scalar, scope: Scope) -> Iterator[Index]:
    """The members of a range that is a whole value, as in `periods: 1..T`."""
    parser = Parser(node, scope)
    return each_index(parser, 0, len(parser.tokens) - 1, len(parser.tokens))
