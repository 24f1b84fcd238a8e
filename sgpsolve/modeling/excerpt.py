"""The start of an expression as text, for messages."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sgpsolve.core.operators import LOOKUP
from sgpsolve.modeling.expression import Call, Constant, Expression, Variable, bottom_up, children
from sgpsolve.modeling.notation import Text, atom, leaf_value, operation

LONGEST = 70
"""Characters: what fits on a line of a message."""
_NAMED = (Variable, Constant)


def excerpt(node: Expression, names: Mapping[Expression, str] | None = None) -> str:
    """`node` as it might be written, cut short if long. Nodes in `names` go by those names."""
    if type(node) is Variable:
        return _cut(str(node.name))
    known = names or {}
    # Nearly every node adds a character, so later ones would be cut off however large the tree.
    nodes_left = 2 * LONGEST

    def text_of(node: Expression) -> Text:
        nonlocal nodes_left
        nodes_left -= 1
        if isinstance(node, _NAMED):
            return atom(str(node.name))
        if node in known or nodes_left < 0:
            return atom(known.get(node, "..."))
        if not (below := children(node)):
            value = leaf_value(node)
            return atom("pi" if value == math.pi else f"{value:.12g}")
        if isinstance(node, Call) and node.function == LOOKUP and (stem := _family_in(node)):
            return atom(f"{stem}[{text_of(node.arguments[0]).text}]")
        return operation(node, list(map(text_of, below[:LONGEST])))

    return _cut(text_of(node).text)


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST else text[: LONGEST - 3] + "..."


def _family_in(lookup: Call) -> str | None:
    """The name of the family of constants that are the entries, as in price[size]."""
    entries = bottom_up(lookup.arguments[1:])
    stems = {node.name.partition("[")[0] for node in entries if isinstance(node, Constant)}
    return stems.pop() if len(stems) == 1 else None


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
