"""Expression trees as text that reads back with the same values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from sgpsolve.modeling import limits
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.notation import Text, atom, leaf_value, number_text, operation

LONGEST_REPEATED = 60
"""A shared part with more characters is given a name, or the text could grow exponentially."""

TALLEST = limits.EXPRESSION_DEPTH // 2 - 1
"""So is a taller one: a level of the tree nests twice at most, as in x^(...)."""


class Printer:
    """Prints the expressions under `roots`, and gathers in `entries` the parts that have names.

    Each entry comes after those that it uses. `names` covers variables, constants and definitions.
    A node in `atoms` is printed as the text given there, and gets no entry.
    """

    def __init__(
        self,
        roots: Iterable[Expression],
        names: Mapping[Expression, str],
        new_name: Callable[[], str],
        atoms: Mapping[Expression, str] | None = None,
    ) -> None:
        self.entries: dict[str, str] = {}
        self._names, self._new_name = names, new_name
        self._uses = Counter(roots)
        self._uses.update([part for node in bottom_up(self._uses) for part in children(node)])
        self._texts: dict[Expression, Text] = {
            node: atom(text) for node, text in (atoms or {}).items()
        }
        self._heights: dict[Expression, int] = {}

    def text(self, root: Expression) -> str:
        for node in bottom_up([root], skip=self._texts):
            self._texts[node] = self._compound(node) if children(node) else self._leaf(node)
        return self._texts[root].text

    def _leaf(self, node: Expression) -> Text:
        if isinstance(node, Variable | Constant) and node in self._names:
            return atom(self._names[node])
        if isinstance(node, Constant) and node.units:
            return atom(node.name)  # a literal such as 22[m/s]
        return atom(number_text(leaf_value(node)))

    def _compound(self, node: Expression) -> Text:
        text = operation(node, [self._texts[part] for part in children(node)])
        height = 1 + max(self._heights.get(part, 0) for part in children(node))
        repeats_much = self._uses[node] > 1 and len(text.text) > LONGEST_REPEATED
        if node in self._names or repeats_much or height >= TALLEST:
            name = self._names.get(node) or self._new_name()
            self.entries[name] = text.text
            return atom(name)
        self._heights[node] = height
        return text
