"""The columns of a model's term matrices: its variables, then the parts that are not signomials."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from sgpsolve.core.model import Intermediates
from sgpsolve.core.operators import Form, Operator
from sgpsolve.core.terms import TermMatrix
from sgpsolve.modeling.excerpt import Excerpts
from sgpsolve.modeling.expression import Expression
from sgpsolve.modeling.signomial import Signomial


class Columns:
    """Gives each distinct intermediate a column, and knows which columns may be negative."""

    def __init__(self, signed: list[bool], positive: list[bool]) -> None:
        self.variable_count = len(signed)
        self.signed, self._positive = signed, positive
        self._entries: list[tuple[Operator, Signomial, Expression]] = []
        self._known: dict[tuple[Operator, Hashable], int] = {}
        self.numbers: dict[int, int] = {}
        """After `finish`: for each column that was kept, its number among the intermediates."""

    def intermediate(self, operator: Operator, argument: Signomial, written: Expression) -> int:
        in_order = operator.form in (Form.LARGEST, Form.SMALLEST)  # term i is operand i
        key = (operator, (tuple if in_order else frozenset)(argument.items()))
        if key not in self._known:
            self._known[key] = len(self.signed)
            self._entries.append((operator, argument, written))
            never_negative = operator.least >= 0 or (
                operator.keeps_sign and self.sign(argument) > 0
            )
            self.signed.append(not never_negative)
            self._positive.append(operator.is_positive)
        return self._known[key]

    def sign(self, signomial: Signomial) -> int:
        """+1 if no term can be negative, -1 if none can be positive, else 0."""
        if any(self.signed[j] and a % 2 == 1 for powers in signomial for j, a in powers):
            return 0
        coefficients = signomial.values()
        return all(c > 0 for c in coefficients) - all(c < 0 for c in coefficients)

    def is_positive(self, signomial: Signomial) -> bool:
        """Whether it is plain that 0 is excluded too."""
        positive = self._positive
        return self.sign(signomial) > 0 and any(all(positive[j] for j, _ in p) for p in signomial)

    def distributes(
        self, coefficient: float, powers: Sequence[tuple[int, float]], exponent: float
    ) -> bool:
        """Whether a term may be raised factor by factor, keeping its value and its domain.

        sqrt(x^2) is not x where x may be negative, and sqrt(a - b)^2 is not a - b.
        """
        whole = exponent.is_integer()
        for column, inner in powers:
            if self.signed[column]:
                both_whole = whole and inner.is_integer()
                still_a_root = not inner.is_integer() and not (inner * exponent).is_integer()
                if not (both_whole or still_a_root):
                    return False
        return whole or coefficient > 0

    def finish(
        self, rows: list[Signomial], names: Mapping[Expression, str]
    ) -> tuple[list[Signomial], int, Intermediates | None]:
        """Drop the intermediates that `rows` do not need. Gives the rows and the column count."""
        n = self.variable_count
        if not self._entries:
            return rows, n, None
        used = {j for row in rows for powers in row for j, _ in powers if j >= n}
        for k in reversed(range(len(self._entries))):
            if n + k in used:
                used.update(j for powers in self._entries[k][1] for j, _ in powers if j >= n)
        self.numbers = {j: k for k, j in enumerate(sorted(used))}
        kept = [self._entries[j - n] for j in sorted(used)]
        arguments = [argument for _, argument, _ in kept]
        if len(kept) < len(self._entries):
            moved = {j: n + k for j, k in self.numbers.items()}
            rows, arguments = _renumbered(rows, moved), _renumbered(arguments, moved)
        if not kept:
            return rows, n, None
        intermediates = Intermediates.of(
            arguments=TermMatrix.from_rows(arguments, n + len(kept)),
            operators=[operator for operator, _, _ in kept],
            texts=Excerpts([written for _, _, written in kept], names),
        )
        return rows, n + len(kept), intermediates


def _renumbered(rows: list[Signomial], moved: dict[int, int]) -> list[Signomial]:
    return [
        {tuple((moved.get(j, j), a) for j, a in powers): c for powers, c in row.items()}
        for row in rows
    ]
