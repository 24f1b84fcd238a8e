"""A document as plain text, lists and mappings that know their lines."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(slots=True)
class Scalar:
    line: int
    text: str
    unfolded: str | None = None
    """The lines as they stand in the file, from `line` on, if there are several."""


@dataclass(slots=True)
class List:
    line: int
    items: list[Node] = field(default_factory=list)


@dataclass(slots=True)
class Map:
    line: int
    pairs: list[tuple[Scalar, Node]] = field(default_factory=list)
    """In file order, repeated keys included."""


Node = Scalar | List | Map

_EMPTY = frozenset(["", "~", "null", "Null", "NULL"])


def is_empty(node: Node) -> bool:
    return isinstance(node, Scalar) and node.text in _EMPTY
