"""A position in the tokens of one value of the file."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

from sgpsolve.formats.syntax.errors import stray_unit, unexpected
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import tokenize
from sgpsolve.formats.yaml.document import Scalar
from sgpsolve.modeling import limits
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import Fault
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import Constant, Expression, Number, bottom_up


class Cursor(ABC):
    """What the grammars of expressions and of ranges share, each of which contains the other."""

    def __init__(self, source: Scalar, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self.tokens = tokenize(source.unfolded or source.text)
        self.position = self.depth = 0
        scope.budget.spend(len(self.tokens))

    @abstractmethod
    def operand(self) -> Expression:
        """Read one expression, up to whatever follows it."""

    def number(self) -> float:
        node = self.operand()
        if not isinstance(node, Number):
            self.scope.compared.update(n for n in bottom_up([node]) if isinstance(n, Constant))
        return value_of(node)

    def integer(self) -> int:
        node = self.operand()
        value = value_of(node)
        _mark_as_index(node)
        if not math.isfinite(value) or abs(value - round(value)) > 1e-9:
            raise Fault(f"the index {value:.12g} is not a whole number", "Check how it is computed")
        return round(value)

    def accept(self, token: str) -> bool:
        found = self.tokens[self.position] == token
        self.position += found
        return found

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(f"'{token}'")

    def unexpected(self, wanted: str) -> Fault:
        unit = stray_unit(self.tokens, self.position, self.scope.is_known)
        return unit or unexpected(self.tokens, self.position, wanted)

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            cause = f"the expression nests deeper than the limit of {limits.EXPRESSION_DEPTH}"
            raise Fault(cause, "Name its inner parts under definitions")

    def line_of(self, position: int) -> int:
        """The line of the file on which a token stands."""
        if self.source.unfolded is None:
            return self.source.line
        last = len(self.tokens) - 2
        return self.source.line + bisect_right(self._line_ends, min(position, last))

    @cached_property
    def _line_ends(self) -> list[int]:
        lines = (self.source.unfolded or "").split("\n")
        return list(accumulate(len(tokenize(line)) - 1 for line in lines))


def _mark_as_index(root: Expression) -> None:
    def unmarked(node: Expression) -> Sequence[Expression]:
        return () if isinstance(node, Constant) and node.is_index else operands(node)

    if not isinstance(root, Number):
        for node in bottom_up([root], below=unmarked):
            if isinstance(node, Constant):
                node.is_index = True
