"""Small expressions as rational functions of their atoms, so that common factors can be found.

An atom is whatever is not arithmetic: a variable, a named constant, a function call or a real
power. Atoms that are written alike are one atom, whether or not they are one node. A sum that
divides is an atom too, which `primitive` opens again.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from sgpsolve.core.terms import Powers
from sgpsolve.core.tolerances import ROUNDING
from sgpsolve.modeling import checked, signomial
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    children,
)
from sgpsolve.modeling.limits import Budget
from sgpsolve.modeling.signomial import Signomial

Polynomial = Signomial
"""Its columns number the atoms, and its exponents are whole."""

MOST_NODES = 150
"""Operations opened by one Algebra. Those past it are atoms, which bounds time and recursion."""

MOST_OPERANDS = 32
"""A longer sum or product is an atom. The ends of a heat exchanger have a handful of terms."""

HIGHEST_POWER = 4
"""A higher power is an atom. The fourth occurs in radiation."""

WORK = 20_000
"""Terms and factors made by one Algebra before it raises an InputError: some milliseconds."""


class Algebra:
    """With `symbolic`, named constants are atoms, so what is found holds whatever their values."""

    def __init__(self, replaced: Mapping[Expression, Expression], symbolic: bool) -> None:
        self.atoms: list[Expression] = []
        self._replaced, self._symbolic = replaced, symbolic
        self._numbers: dict[Hashable, int] = {}
        self._sums: dict[int, Polynomial] = {}
        self._forms: dict[Expression, Polynomial] = {}
        self._opened = 0
        self._budget = Budget(WORK, "the expression is too large to factor", "Simplify it")

    def form(self, node: Expression) -> Polynomial:
        node = self._replaced.get(node, node)
        if node not in self._forms:
            self._forms[node] = self._new_form(node)
        return self._forms[node]

    def tree(self, polynomial: Polynomial) -> Expression:
        terms = [
            Product([Number(coefficient), *(raised(self.atoms[j], a) for j, a in powers)])
            for powers, coefficient in polynomial.items()
        ]
        return terms[0] if len(terms) == 1 else Sum(terms, [1] * len(terms))

    def primitive(self, polynomial: Polynomial) -> tuple[Powers, Polynomial]:
        """The factors common to all terms, and the rest, which has no divisor and no sum atom."""
        content: Powers = ()
        while True:
            common = _common_powers(polynomial)
            content = signomial.merge_powers(content + common)
            polynomial = self._times(polynomial, {signomial.scale_powers(common, -1): 1.0})
            if not any(j in self._sums for powers in polynomial for j, _ in powers):
                return content, polynomial
            polynomial = signomial.add([(self._open(*term), 1) for term in polynomial.items()])

    def quotient(self, dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
        """By long division in lexicographic order. None if it leaves a remainder."""
        leading = max(divisor, key=_lexicographic)
        quotient: Polynomial = {}
        remainder = dict(dividend)
        while remainder:
            first = max(remainder, key=_lexicographic)
            powers = signomial.merge_powers(first + signomial.scale_powers(leading, -1))
            if any(exponent < 0 for _, exponent in powers):
                return None
            quotient[powers] = remainder[first] / divisor[leading]
            for term, coefficient in self._times(divisor, {powers: quotient[powers]}).items():
                left = remainder.pop(term, 0.0) - coefficient
                if abs(left) > ROUNDING * abs(coefficient):
                    remainder[term] = left
        return quotient

    def substituted(self, polynomial: Polynomial, atom: int, value: Polynomial) -> Polynomial:
        """With `value` for each positive power of the atom."""
        terms = []
        for powers, coefficient in polynomial.items():
            term = {powers: coefficient}
            for _ in range(int(dict(powers).get(atom, 0))):
                term = self._times(self._times(term, {((atom, -1.0),): 1.0}), value)
            terms.append((term, 1))
        return signomial.add(terms)

    def _new_form(self, node: Expression) -> Polynomial:
        if isinstance(node, Number) or (isinstance(node, Constant) and not self._symbolic):
            return signomial.constant(node.value)
        self._opened += 1
        if not 0 < len(children(node)) <= MOST_OPERANDS or self._opened > MOST_NODES:
            return self._atom(node, node)
        if isinstance(node, Sum):
            return signomial.add(zip(map(self.form, node.parts), node.signs, strict=True))
        if isinstance(node, Product):
            result = signomial.constant(1.0)
            for factor in node.factors:
                result = self._times(result, self.form(factor))
            for divisor in node.divisors:
                result = self._times(result, self._reciprocal(divisor))
            return result
        assert isinstance(node, Power | Call)
        return self._function(node)

    def _function(self, node: Power | Call) -> Polynomial:
        operands = [self.form(operand) for operand in children(node)]
        numbers = [signomial.constant_value(operand) for operand in operands]
        if None not in numbers:
            return signomial.constant(checked.value_as_written(node, self._replaced))
        exponent = numbers[-1]
        if isinstance(node, Power) and exponent is not None and is_low_whole(exponent):
            base = operands[0] if exponent > 0 else self._reciprocal(node.base)
            return signomial.whole_power(base, int(abs(exponent)), self._budget)
        name = node.function if isinstance(node, Call) else "^"
        return self._atom(node, (name, *(frozenset(operand.items()) for operand in operands)))

    def _reciprocal(self, node: Expression) -> Polynomial:
        divisor = self.form(node)
        if not divisor:
            raise checked.division_by_zero()
        if len(divisor) == 1:
            [(powers, coefficient)] = divisor.items()
            return {signomial.scale_powers(powers, -1): 1 / coefficient}
        atom = self._number(node, frozenset(divisor.items()))
        self._sums[atom] = divisor
        return {((atom, -1.0),): 1.0}

    def _open(self, powers: Powers, coefficient: float) -> Polynomial:
        result = {tuple(factor for factor in powers if factor[0] not in self._sums): coefficient}
        for atom, exponent in powers:
            if atom in self._sums:
                power = signomial.whole_power(self._sums[atom], int(exponent), self._budget)
                result = self._times(result, power)
        return result

    def _atom(self, node: Expression, key: Hashable) -> Polynomial:
        return {((self._number(node, key), 1.0),): 1.0}

    def _number(self, node: Expression, key: Hashable) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(node)
        return self._numbers[key]

    def _times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        return signomial.multiply(left, right, self._budget)


def is_low_whole(exponent: float) -> bool:
    return 0 < abs(exponent) <= HIGHEST_POWER and exponent % 1 == 0


def raised(base: Expression, exponent: float) -> Expression:
    return base if exponent == 1 else Power(base, Number(float(exponent)))


def _common_powers(polynomial: Polynomial) -> Powers:
    terms = [dict(powers) for powers in polynomial]
    atoms = {atom for term in terms for atom in term}
    return signomial.merge_powers((j, min(term.get(j, 0.0) for term in terms)) for j in atoms)


def _lexicographic(powers: Powers) -> list[tuple[int, float]]:
    return [(-atom, exponent) for atom, exponent in powers]
