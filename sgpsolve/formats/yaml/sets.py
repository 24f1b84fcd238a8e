"""The `sets` section."""

from __future__ import annotations

from collections.abc import Iterator

from sgpsolve.formats.syntax.members import Index, Member, Members, index_text, member_of
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import is_name
from sgpsolve.formats.yaml.entries import Elements, Entry, indices_in
from sgpsolve.formats.yaml.keys import as_scalar
from sgpsolve.formats.yaml.layout import assigned, key_index
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.modeling.errors import InputError, quoted

_REMEDY = "List its members, as in [a, b], or give a range such as 1..n"


class SetEntry(Entry):
    def announce(self) -> None:
        self.scope.members.update(written_members(self.value))

    def prepare(self, elements: Elements) -> Elements:
        self._nodes: dict[Index, Node] = dict.fromkeys(elements, self.value)
        if self.has_ranges and not isinstance(self.value, Scalar):
            self._nodes = assigned(self.value, list(elements), self.written_name)
        return elements

    def read(self, index: Index) -> None:
        node = self._nodes.get(index, List(self.key.line))
        self.scope.define(self.name, index, Members(members_of(node, self.name, self.scope)))


def members_of(node: Node, name: str, scope: Scope) -> list[Index]:
    """From a list of members, of tuples or of other sets, or from a range."""
    if isinstance(node, Map) and all(is_empty(value) for _, value in node.pairs):
        node = List(node.line, [key for key, _ in node.pairs])  # {a, b}, as on paper
    if isinstance(node, Map) or is_empty(node):
        raise InputError(f"{name} is not a list", _REMEDY, node.line)
    if isinstance(node, Scalar):
        words = [word.strip() for word in node.text.split(",")]
        if len(words) > 1 and all(map(is_name, words)) and not all(map(scope.is_known, words)):
            raise InputError(f"the members of {name} are not in brackets", _REMEDY, node.line)
        return list(dict.fromkeys(indices_in(node, scope)))
    members: dict[Index, None] = {}
    for item in node.items:
        if isinstance(item, Scalar) and not item.text.strip():
            continue
        is_union = isinstance(item, Scalar) and item.text != name and _is_set(item.text, scope)
        for index in (
            indices_in(as_scalar(item, name), scope) if is_union else _indices(item, scope)
        ):
            if index in members and not is_union:
                cause = f"{name} has the member {quoted(index_text(index))} twice"
                raise InputError(cause, "Remove one of them", item.line)
            if members and len(index) != len(next(iter(members))):
                cause = f"the members of {name} are not all of one length"
                raise InputError(cause, "Give single members, or pairs such as [a, b]", item.line)
            members[index] = None
    return list(members)


def _is_set(name: str, scope: Scope) -> bool:
    entry = scope.announced.get(name)
    return name in scope.tables or (entry is not None and entry.section == "sets")


def _indices(item: Node, scope: Scope) -> Iterator[Index]:
    if isinstance(item, List) and item.items:
        yield tuple(member_of(as_scalar(part, "a member").text) for part in item.items)
        return
    scalar = as_scalar(item, "a member")
    if ".." in scalar.text:
        yield from indices_in(scalar, scope)
    else:
        yield key_index(scalar) if scalar.text.startswith("(") else (member_of(scalar.text),)


def written_members(node: Node) -> Iterator[Member]:
    if isinstance(node, Map):
        for key, value in node.pairs:
            yield from [member_of(key.text)] if is_empty(value) else written_members(value)
    elif isinstance(node, List):
        for item in node.items:
            if not isinstance(item, Scalar):
                yield from written_members(item)
            else:
                yield from key_index(item) if item.text.startswith("(") else [member_of(item.text)]
