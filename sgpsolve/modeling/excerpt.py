"""The start of an expression as text, for messages."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from sgpsolve.modeling.expression import Constant, Expression, Variable, children
from sgpsolve.modeling.notation import Text, atom, leaf_value, operation

LONGEST = 70
"""Characters: what fits on a line of a message."""


def excerpt(node: Expression, names: Mapping[Expression, str] | None = None) -> str:
    """`node` as it might be written, cut short if long. Nodes in `names` go by those names."""
    known = names or {}
    # Nearly every node adds a character, so later ones would be cut off however large the tree.
    nodes_left = 2 * LONGEST

    def text_of(node: Expression) -> Text:
        nonlocal nodes_left
        nodes_left -= 1
        if isinstance(node, Variable | Constant):
            return atom(str(node.name))
        if node in known or nodes_left < 0:
            return atom(known.get(node, "..."))
        if not (below := children(node)):
            return atom(f"{leaf_value(node):.12g}")
        return operation(node, [text_of(part) for part in below[:LONGEST]])

    text = text_of(node).text
    return text if len(text) <= LONGEST else text[: LONGEST - 3] + "..."


class Excerpts(Sequence[str]):
    """The excerpts of many nodes, each made only when a message needs it."""

    def __init__(self, nodes: Sequence[Expression], names: Mapping[Expression, str]) -> None:
        self._nodes, self._names = nodes, names

    def __len__(self) -> int:
        return len(self._nodes)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Excerpts(self._nodes[index], self._names)
        return excerpt(self._nodes[index], self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        """As plain text, since the trees may be too deep to pickle."""
        return list, (list(self),)
