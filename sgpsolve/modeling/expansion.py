"""Turns expression trees into signomials in the variables and the intermediates.

Products of posynomials are multiplied out, so that a geometric program stays one. A difference,
meaning a sum whose sign is not known, stays whole when it is multiplied or divided by anything but
a number, or raised to a power. Multiplied out, its terms would be larger than their sum, and a
row's violation would be measured against sizes that its author never wrote.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from sgpsolve.core.operators import EXP, LOG, LOOKUP, Form, named
from sgpsolve.core.tolerances import TINY
from sgpsolve.modeling import checked, limits, signomial
from sgpsolve.modeling.columns import Columns
from sgpsolve.modeling.domains import is_discrete
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.evaluation import through
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.lifting import Lifter
from sgpsolve.modeling.signomial import Signomial

HIGHEST_CANCELLING_POWER = 10
"""A difference to a higher power is never multiplied out. The terms of (1.1 - 1)^10 already
exceed their sum by 1e13, which leaves three digits."""

BIG_M = 1e7
"""From this size on, M*(1 - a) with a discrete stays whole. Multiplied out, its constant would
merge with the others in the row and take their digits."""

_DEEPEST_RECURSION = 50
"""Below this depth a tree is expanded from its leaves up, well within Python's limit of frames."""


class Expander:
    """Expands any number of trees over the same variables, each shared node once."""

    def __init__(
        self,
        variables: Sequence[Variable],
        columns: Columns,
        names: Mapping[Expression, str],
        lines: Mapping[Expression, int],
        replaced: Mapping[Expression, Expression],
        keeps_differences: bool,
    ) -> None:
        """`names` and `lines` say what the definitions are called and where they stand.

        A node in `replaced` is expanded as the tree that stands for it there.
        """
        self._keeps_differences, self.kept_a_difference = keeps_differences, False
        self._columns, self._names, self._lines, self._replaced = columns, names, lines, replaced
        self._column_of: dict[Expression, int] = {v: j for j, v in enumerate(variables)}
        self._discrete = {j for j, variable in enumerate(variables) if is_discrete(variable)}
        self._expanded: dict[Expression, Signomial] = {}
        self._inlined: set[Expression] = set(replaced)
        self._depth = 0
        self.budget = limits.Budget(
            limits.EXPANDED_SIZE,
            f"multiplied out, the problem passes the limit of {limits.EXPANDED_SIZE:,} terms "
            "and factors",
            "Give long sums that are multiplied or used often a variable and an equality each",
        )
        self.lifter = Lifter(variables, columns, names, self.budget)

    def expand(self, node: Expression) -> Signomial:
        if node in self._column_of:
            return {((self._column_of[node], 1.0),): 1.0}
        if type(node) is Number or type(node) is Constant:
            return signomial.constant(self._finite(node))
        if node not in self._expanded:
            self._depth += 1
            try:
                if self._depth == _DEEPEST_RECURSION:
                    for below in bottom_up(
                        [node], self._expanded, through(self._replaced, children)
                    ):
                        self.expand(below)
                else:
                    self._expanded[node] = self._operation(node)
            except InputError as error:
                error.line = error.line or self._lines.get(node)
                raise
            finally:
                self._depth -= 1
        return self._expanded[node]

    def release(self) -> None:
        """Forget what has been expanded, to make room for the model's matrices."""
        self._expanded.clear()
        self._column_of.clear()

    def _finite(self, node: Number | Constant) -> float:
        if not math.isfinite(node.value):
            name = f"the constant {node.name}" if isinstance(node, Constant) else "a number"
            remedy = "Give a finite number: only a bound may be infinite"
            raise InputError(f"{name} in this expression is {node.value}", remedy)
        return node.value

    def _operation(self, node: Expression) -> Signomial:
        if node in self._replaced:
            return self.expand(self._replaced[node])
        if isinstance(node, Product):
            return self._product(node)
        if isinstance(node, Sum):
            return self._sum(node)
        if isinstance(node, Power):
            return self._power(node, 1.0)
        if isinstance(node, Call):
            return self._call(node)
        raise InputError(f"the variable {node!r} is not among the variables", "Add it to them")

    def _sum(self, node: Sum) -> Signomial:
        """A sum within a sum is opened in place the first time, so nesting costs nothing."""
        parts: list[tuple[Signomial, int]] = []
        waiting: list[tuple[Iterator[tuple[Expression, int]], int]] = [(_signed_parts(node), 1)]
        while waiting:
            remaining, outer = waiting[-1]
            for part, sign in remaining:
                if type(part) is Sum and self._opens_in_place(part):
                    self._inlined.add(part)
                    waiting.append((_signed_parts(part), outer * sign))
                    break
                parts.append((self._part(part), outer * sign))
            else:
                waiting.pop()
        self.budget.spend(sum([len(part) for part, _ in parts]))
        return signomial.add(parts)

    def _part(self, node: Expression) -> Signomial:
        """A product of plain factors is as quick to expand again, and too common to keep."""
        if type(node) is not Product or not self._opens_in_place(node):
            return self.expand(node)
        result = self._product(node)
        if not self._expanded.keys().isdisjoint(children(node)):
            self._expanded[node] = result
        return result

    def _opens_in_place(self, node: Expression) -> bool:
        return not (node in self._inlined or node in self._expanded or node in self._names)

    def _product(self, node: Product) -> Signomial:
        coefficient, powers, sums = self._split_factors(node)
        if not all(factor for factor, _ in sums):
            return {}
        opened, several = [], len(sums) > 1
        too_long = several and signomial.too_long_to_multiply([factor for factor, _ in sums])
        for factor, written in sums:
            is_product = several or powers or self._is_big_m(coefficient, factor)
            if too_long or (is_product and self._stays_whole(factor)):
                powers.append((self.lifter.column(factor, written), 1.0))
            else:
                opened.append(factor)
        merged = signomial.merge_powers(powers)
        if len(merged) < len(powers):
            merged = self.lifter.keeping_roots(powers, merged, node)
        result = signomial.monomial(coefficient, merged)
        for factor in opened:
            result = signomial.multiply(result, factor, self.budget)
        return result

    def _is_big_m(self, coefficient: float, factor: Signomial) -> bool:
        if not abs(coefficient * factor.get((), 0.0)) >= BIG_M:
            return False
        return all(j in self._discrete for powers in factor for j, _ in powers)

    def _stays_whole(self, factor: Signomial) -> bool:
        stays = self._keeps_differences and not self._columns.sign(factor)
        self.kept_a_difference |= stays
        return stays

    def _split_factors(
        self, node: Product
    ) -> tuple[float, list[tuple[int, float]], list[tuple[Signomial, Expression]]]:
        """The coefficient and powers of the single terms, and the factors that are not."""
        coefficient = 1.0
        powers: list[tuple[int, float]] = []
        sums: list[tuple[Signomial, Expression]] = []
        for factor in node.factors:
            if factor in self._column_of:
                powers.append((self._column_of[factor], 1.0))
            elif isinstance(factor, Number) and 0 < abs(factor.value) < math.inf:
                coefficient *= factor.value
            elif plain := self._plain_power(factor):
                powers.append(plain)
            elif len(expanded := self.expand(factor)) == 1:
                [(more, scale)] = expanded.items()
                coefficient *= scale
                powers += more
            else:
                sums.append((expanded, factor))
        for divisor in node.divisors:
            scale, reciprocal = self._reciprocal(divisor)
            coefficient /= scale
            powers += reciprocal
        self.budget.spend(len(powers))
        return coefficient, powers, sums

    def _plain_power(self, node: Expression) -> tuple[int, float] | None:
        """A shortcut for the commonest factor: a number as the power of an unsigned variable."""
        if isinstance(node, Power) and isinstance(node.exponent, Number):
            column, exponent = self._column_of.get(node.base), node.exponent.value
            if column is not None and not self._columns.signed[column] and math.isfinite(exponent):
                return column, exponent
        return None

    def _reciprocal(self, node: Expression) -> tuple[float, Sequence[tuple[int, float]]]:
        """1/node as a number to divide by and powers to multiply by."""
        if isinstance(node, Power) and isinstance(node.base, Sum) and node not in self._names:
            [(powers, scale)] = self._nonzero(self._power(node, -1.0)).items()
            return 1 / scale, powers
        divisor = self._nonzero(self.expand(node))
        if len(divisor) > 1:
            return 1.0, [(self.lifter.column(divisor, node), -1.0)]
        [(powers, scale)] = divisor.items()
        return scale, [(column, -exponent) for column, exponent in powers]

    def _nonzero(self, divisor: Signomial) -> Signomial:
        if not divisor:
            raise checked.division_by_zero()
        return divisor

    def _power(self, node: Power, sign: float) -> Signomial:
        """`node` itself, or with `sign` -1 its reciprocal, which is always a single term."""
        base, exponent = self.expand(node.base), self.expand(node.exponent)
        value = signomial.constant_value(exponent)
        if value is None:
            return self._raised(self._variable_power(node, base, exponent), sign, node)
        if sign < 0 and value < 0:
            return self._raised(self._raised(base, value, node.base), sign, node)
        return self._raised(base, sign * value, node.base)

    def _variable_power(self, node: Power, base: Signomial, exponent: Signomial) -> Signomial:
        """exp(exponent·ln base). But 0^y is 0 for y > 0, so a base that may be 0 has TINY added.

        That changes no other value, and 0^y becomes TINY^y, which is under 1e-15 from y = 0.05.
        """
        if not base and self._columns.is_positive(exponent):
            return {}
        self.lifter.require_real_power(base, node.base, None)
        may_be_zero = signomial.constant_value(base) is None and not self._columns.is_positive(base)
        if may_be_zero and self._columns.sign(exponent) > 0:
            base = self.lifter.one_term(base, node.base) | signomial.constant(TINY)
        logarithm = self.lifter.log_of_base(base, node)
        if (
            signomial.constant_value(logarithm) is None
            and len(exponent) > 1
            and self._stays_whole(exponent)
        ):
            exponent = self.lifter.one_term(exponent, node.exponent)
        written = Product([node.exponent, Call(LOG.name, node.base)])
        return self.lifter.unary(EXP, signomial.multiply(exponent, logarithm, self.budget), written)

    def _raised(self, base: Signomial, exponent: float, written: Expression) -> Signomial:
        number = signomial.constant_value(base)
        if number is not None or exponent == 0:
            return signomial.constant(checked.power(1.0 if number is None else number, exponent))
        whole = exponent.is_integer()
        if len(base) == 1:
            [(powers, coefficient)] = base.items()
            if self._columns.distributes(coefficient, powers, exponent):
                self.budget.spend(len(powers))
                scaled = signomial.scale_powers(powers, exponent)
                return signomial.monomial(checked.power(coefficient, exponent), scaled)
        elif exponent == 1:
            return base
        elif whole and exponent > 0 and self._multiplies_out(base, exponent):
            signomial.require_few_products(signomial.products_in_power(len(base), int(exponent)))
            return signomial.whole_power(base, int(exponent), self.budget)
        if not whole:
            self.lifter.require_real_power(base, written, exponent)
        return signomial.column(self.lifter.column(base, written), exponent)

    def _multiplies_out(self, base: Signomial, exponent: float) -> bool:
        if exponent > HIGHEST_CANCELLING_POWER:
            return bool(self._columns.sign(base))
        return not self._stays_whole(base)

    def _call(self, node: Call) -> Signomial:
        operands = [self.expand(argument) for argument in node.arguments]
        numbers = [n for n in map(signomial.constant_value, operands) if n is not None]
        if len(numbers) == len(operands):
            return signomial.constant(checked.apply(node.function, numbers))
        if node.function == LOOKUP:
            return self.lifter.entry(numbers, operands[0], node.arguments[0])
        operator = named(node.function)
        if operator.form is Form.UNARY:
            return self.lifter.call(operator, operands[0], node)
        if operator.form is Form.PERSPECTIVE:
            ratio = Product(node.arguments[:1], node.arguments[1:])
            factor = self.lifter.unary(operator, self.expand(ratio), ratio)
            scale = self.lifter.one_term(operands[1], node.arguments[1])
            return signomial.multiply(scale, factor, self.budget)
        return self.lifter.extremum(operator, operands, node)


def _signed_parts(node: Sum) -> Iterator[tuple[Expression, int]]:
    return zip(node.parts, node.signs, strict=True)
