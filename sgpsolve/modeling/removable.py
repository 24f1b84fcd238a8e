"""Removes the 0/0 of a logarithmic mean, an annuity factor and the like, however it is spelt.

The identities of `zeros` write a logarithm, or a difference of exponentials or of powers, as a
polynomial times a positive function. They are applied wherever that polynomial then cancels against
something on the other side of a fraction bar. So (a - b)/log(a/b) becomes b·logmean(a/b, 1), which
has the same value wherever the quotient has one, and its limit at a = b.

The 0·∞ in the derivative of sqrt(u²) is removed too, by writing it as abs(u).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.evaluation import Below
from sgpsolve.modeling.expression import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    bottom_up,
    children,
)
from sgpsolve.modeling.factors import (
    Factors,
    factors_of,
    powers_in,
    product_of,
    spelling,
    whole_exponent,
)
from sgpsolve.modeling.lowest_terms import lowest_terms
from sgpsolve.modeling.rational import MOST_OPERANDS, Algebra, Polynomial
from sgpsolve.modeling.zeros import LowerBounds, Zero, zeros_of


class Coincidence(NamedTuple):
    """A quotient that cancels only for the present values of the constants in `factors`."""

    node: Expression
    factors: tuple[Expression, Expression]
    distance: Expression


@dataclass(frozen=True)
class Rewrites:
    """Equal expressions to be evaluated in place of those written, which stay as they are."""

    trees: dict[Expression, Expression] = field(default_factory=dict)
    coincidences: list[Coincidence] = field(default_factory=list)


def remove_singularities(
    roots: Iterable[Expression], lower: LowerBounds, below: Below = children
) -> Rewrites:
    remover = _Remover(lower)
    for node in bottom_up(roots, below=below):
        if type(node) is Product:
            remover.visit_product(node)
        elif type(node) is Power:
            remover.visit_power(node)
        elif type(node) is Sum:
            remover.visit_sum(node)
        elif type(node) is Call and (
            node.function in ("log", "exp") or not remover.transcendental.isdisjoint(node.arguments)
        ):
            remover.transcendental.add(node)
    return remover.rewrites


class _Remover:
    """The algebra is slow, so three sets of nodes say where it could find anything."""

    def __init__(self, lower: LowerBounds) -> None:
        self.rewrites = Rewrites()
        self.transcendental: set[Expression] = set()
        """The nodes with a logarithm or an exponential somewhere below them."""
        self._quotients: set[Expression] = set()
        """The nodes with a divisor among their factors."""
        self._of_powers: set[Expression] = set()
        """The nodes with a difference of powers among their factors."""
        self._lower = lower

    def visit_product(self, node: Product) -> None:
        if node.divisors:
            self._quotients.add(node)
        self._inherit(node, children(node))
        if node in self._quotients and (node in self.transcendental or node in self._of_powers):
            self._rewrite(node, self._cancelled(factors_of(node, self.rewrites.trees), node))

    def visit_power(self, node: Power) -> None:
        self._inherit(node, (node.base,))
        if type(node.exponent) is not Number:
            self.transcendental.add(node)
        elif node.exponent.value < 0:
            self._quotients.add(node)
        elif node.exponent.value == 0.5:
            self._rewrite(node, self._root_of_square(node.base))

    def visit_sum(self, node: Sum) -> None:
        parts = node.parts
        if len(parts) == 1:
            self._inherit(node, parts)
            return
        if len(parts) <= MOST_OPERANDS and len(set(node.signs)) > 1 and powers_in(node):
            self._of_powers.add(node)
        if not self.transcendental.isdisjoint(parts):
            self.transcendental.add(node)
            if not self._quotients.isdisjoint(parts):
                self._rewrite(node, self._over_common_divisors(node))

    def _inherit(self, node: Expression, factors: Sequence[Expression]) -> None:
        for kind in (self.transcendental, self._quotients, self._of_powers):
            if kind and not kind.isdisjoint(factors):
                kind.add(node)

    def _rewrite(self, node: Expression, tree: Expression | None) -> None:
        if tree is not None:
            self.rewrites.trees[node] = tree

    def _root_of_square(self, square: Expression) -> Expression | None:
        """abs(u), where u is plainly of either sign. The root of a positive term is a term."""
        while type(square) is Sum and list(square.signs) == [1]:
            square = square.parts[0]
        if type(square) is not Power or whole_exponent(square) != 2:
            return None
        base = square.base
        is_signed = -1 in base.signs if type(base) is Sum else self._lower.get(base, 0.0) < 0
        return Call("abs", base) if is_signed else None

    def _cancelled(self, factors: Factors, node: Expression) -> Expression | None:
        """The product with every such zero cancelled, or None if it has none."""
        tree = None
        while found := self._cancel_one(factors, node):
            tree = product_of(found)
            self.transcendental.update(_made_of_calls(tree, self.transcendental))
            factors = factors_of(tree, self.rewrites.trees)
        return tree

    def _cancel_one(self, factors: Factors, node: Expression) -> Factors | None:
        if len(factors) > MOST_OPERANDS or len({power > 0 for _, power in factors}) < 2:
            return None
        for (i, (top, p)), (j, (bottom, q)) in permutations(enumerate(factors), 2):
            candidate = p * q < 0 and type(bottom) is not Number and self._may_vanish(top, bottom)
            if candidate and (ratio := self._ratio(top, bottom, node)) is not None:
                shared = min(abs(p), abs(q)) * (1 if p > 0 else -1)
                cancelled = list(factors)
                cancelled[i], cancelled[j] = (top, p - shared), (bottom, q + shared)
                return [*cancelled, (ratio, shared)]
        return None

    def _may_vanish(self, top: Expression, bottom: Expression) -> bool:
        if type(top) is not Sum:
            return type(top) is Call and top.function == "log"
        if top in self.transcendental:
            return True
        return top in self._of_powers and (
            type(bottom) is Sum or any(type(power.base) is Sum for power in powers_in(top))
        )

    def _ratio(self, top: Expression, bottom: Expression, node: Expression) -> Expression | None:
        """top/bottom with their common zero cancelled, for any constants if possible."""
        for symbolic in (True, False):
            algebra = Algebra(self.rewrites.trees, symbolic)
            # Too large to factor, or an error that the expansion will report.
            with suppress(InputError, OverflowError):
                for zero in self._zeros(top, algebra, symbolic):
                    if (rest := _over(zero, algebra.form(bottom), algebra)) is not None:
                        if not symbolic:
                            found = Coincidence(node, (top, bottom), zero.distance)
                            self.rewrites.coincidences.append(found)
                        return Product([zero.cofactor, rest])
        return None

    def _zeros(self, node: Expression, algebra: Algebra, symbolic: bool) -> Iterator[Zero]:
        if symbolic and node in self._of_powers:
            yield Zero(algebra.form(node), Number(1.0), node)  # a polynomial as it stands
        yield from zeros_of(node, algebra, self._lower)

    def _over_common_divisors(self, node: Sum) -> Expression | None:
        """a/log(a/b) - b/log(a/b) has its zero only once the parts are over one divisor."""
        parts = dict(enumerate(zip(node.parts, node.signs, strict=True)))
        changed = False
        for divisor, numerators in self._groups(node):
            if len(numerators) > 1 and all(k in parts for k in numerators):
                numerator = Sum([*numerators.values()], [parts[k][1] for k in numerators])
                self.transcendental.update(_made_of_calls(numerator, self.transcendental))
                if (tree := self._cancelled([(numerator, 1), (divisor, -1)], node)) is not None:
                    first, *_ = numerators
                    parts = {k: v for k, v in parts.items() if k == first or k not in numerators}
                    parts[first], changed = (tree, 1), True
        if not changed:
            return None
        return Sum([part for part, _ in parts.values()], [sign for _, sign in parts.values()])

    def _groups(self, node: Sum) -> Iterator[tuple[Expression, dict[int, Expression]]]:
        """Each divisor that parts share, with what it divides in each, by the part's place."""
        groups: dict[Hashable, list[tuple[int, Factors, int]]] = {}
        for k, part in enumerate(node.parts):
            factors = factors_of(part, self.rewrites.trees) if children(part) else []
            for i, (factor, power) in enumerate(factors):
                if power == -1 and type(factor) is not Number:
                    groups.setdefault(spelling(factor), []).append((k, factors, i))
        for group in groups.values():
            if 1 < len(group) <= MOST_OPERANDS and any(
                node.parts[k] in self.transcendental for k, _, _ in group
            ):
                _, factors, i = group[0]
                yield factors[i][0], {k: product_of(f[:i] + f[i + 1 :]) for k, f, i in group}


def _over(zero: Zero, bottom: Polynomial, algebra: Algebra) -> Expression | None:
    """The divisor may hold the same exponential, as in (1 - e^s)/(1 - C·e^s) with s = N·(C - 1)."""
    rest = lowest_terms(zero.vanishing, bottom, algebra)
    if rest is None and zero.identity:
        return lowest_terms(zero.vanishing, algebra.substituted(bottom, *zero.identity), algebra)
    return rest


def _made_of_calls(tree: Expression, known: set[Expression]) -> set[Expression]:
    """The nodes of a new tree that belong among the `known` transcendental ones."""
    found: set[Expression] = set()
    for node in bottom_up([tree], skip=known):
        if type(node) is Call or any(part in known or part in found for part in children(node)):
            found.add(node)
    return found
