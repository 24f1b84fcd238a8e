"""Removes the 0/0 of a logarithmic mean, however it is spelt.

The identities of `zeros` write a logarithm, or a difference of exponentials, as a polynomial times
a positive function. They are applied wherever that polynomial then cancels against something on
the other side of a fraction bar. So (a - b)/log(a/b) becomes b·logmean(a/b, 1), which has the same
value wherever the quotient has one, and its limit at a = b.
"""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import permutations
from typing import NamedTuple

from sgpsolve.modeling import signomial
from sgpsolve.modeling.checked import value_as_written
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
    has_variables,
)
from sgpsolve.modeling.rational import MOST_OPERANDS, Algebra, Polynomial, is_low_whole, raised
from sgpsolve.modeling.zeros import zero_of

NEAR_ZERO = 1e-4
"""A relative distance δ from a 0/0. The quotient as written has a relative error of ε/δ, and its
derivative one of ε/δ², so from here on both keep half of their digits."""

_Factors = list[tuple[Expression, int]]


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
    roots: Iterable[Expression], signed: Container[Expression], below: Below = children
) -> Rewrites:
    """`signed` holds the variables that may be negative."""
    remover = _Remover(signed)
    transcendental = remover.transcendental
    for node in bottom_up(roots, below=below):
        if (type(node) is Call and node.function in ("log", "exp")) or (
            type(node) is Power and type(node.exponent) is not Number
        ):
            transcendental.add(node)
        elif transcendental and not transcendental.isdisjoint(children(node)):
            transcendental.add(node)
            remover.visit(node)
    return remover.rewrites


class _Remover:
    def __init__(self, signed: Container[Expression]) -> None:
        self.rewrites = Rewrites()
        self.transcendental: set[Expression] = set()
        """The nodes with a logarithm or an exponential somewhere below them."""
        self._signed = signed

    def visit(self, node: Expression) -> None:
        tree = None
        if type(node) is Product:
            tree = self._cancelled(self._factors(node), node)
        elif type(node) is Sum:
            tree = self._over_common_divisors(node)
        if tree is not None:
            self.rewrites.trees[node] = tree

    def _factors(self, node: Expression) -> _Factors:
        """`node` as a product of whole powers, through definitions, signs and nested quotients."""
        factors: _Factors = []
        waiting = [(node, 1)]
        for _ in range(2 * MOST_OPERANDS):
            if not waiting:
                break
            part, power = waiting.pop()
            part = self.rewrites.trees.get(part, part)
            if type(part) is Product:
                waiting += [(divisor, -power) for divisor in reversed(part.divisors)]
                waiting += [(factor, power) for factor in reversed(part.factors)]
            elif type(part) is Sum and len(part.parts) == 1:
                waiting += [(part.parts[0], power), (Number(float(part.signs[0])), power)]
            elif type(part) is Power and (exponent := _whole_exponent(part)):
                waiting.append((part.base, power * exponent))
            else:
                factors.append((part, power))
        return factors + waiting

    def _cancelled(self, factors: _Factors, node: Expression) -> Expression | None:
        """The product with every such zero cancelled, or None if it has none."""
        tree = None
        while found := self._cancel_one(factors, node):
            tree = _product(found)
            self.transcendental.update(_made_of_calls(tree, self.transcendental))
            factors = self._factors(tree)
        return tree

    def _cancel_one(self, factors: _Factors, node: Expression) -> _Factors | None:
        if len(factors) > MOST_OPERANDS or len({power > 0 for _, power in factors}) < 2:
            return None
        for (i, (top, p)), (j, (bottom, q)) in permutations(enumerate(factors), 2):
            candidate = p * q < 0 and type(bottom) is not Number and self._may_vanish(top)
            if candidate and (ratio := self._ratio(top, bottom, node)) is not None:
                shared = min(abs(p), abs(q)) * (1 if p > 0 else -1)
                cancelled = list(factors)
                cancelled[i], cancelled[j] = (top, p - shared), (bottom, q + shared)
                return [*cancelled, (ratio, shared)]
        return None

    def _may_vanish(self, node: Expression) -> bool:
        if type(node) is Call:
            return node.function == "log"
        return type(node) is Sum and node in self.transcendental

    def _ratio(self, top: Expression, bottom: Expression, node: Expression) -> Expression | None:
        """top/bottom with their common zero cancelled, for any constants if possible."""
        for symbolic in (True, False):
            algebra = Algebra(self.rewrites.trees, symbolic)
            try:
                zero = zero_of(top, algebra, self._signed)
                rest = _lowest_terms(zero.vanishing, bottom, algebra) if zero else None
            except (InputError, OverflowError):
                continue  # too large to be a mean, or an error that the expansion will report
            if zero and rest is not None:
                if not symbolic:
                    self.rewrites.coincidences.append(
                        Coincidence(node, (top, bottom), zero.distance)
                    )
                return Product([zero.cofactor, rest])
        return None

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
        groups: dict[Hashable, list[tuple[int, _Factors, int]]] = {}
        for k, part in enumerate(node.parts):
            factors = self._factors(part) if children(part) else []
            for i, (factor, power) in enumerate(factors):
                if power == -1 and type(factor) is not Number:
                    groups.setdefault(_spelling(factor), []).append((k, factors, i))
        for group in groups.values():
            if 1 < len(group) <= MOST_OPERANDS and any(
                node.parts[k] in self.transcendental for k, _, _ in group
            ):
                _, factors, i = group[0]
                yield factors[i][0], {k: _product(f[:i] + f[i + 1 :]) for k, f, i in group}


def _lowest_terms(top: Polynomial, node: Expression, algebra: Algebra) -> Expression | None:
    """top/node, if they have a common factor that can be zero."""
    bottom = algebra.form(node)
    if not top or not bottom:
        return None
    (top_content, top), (bottom_content, bottom) = algebra.primitive(top), algebra.primitive(bottom)
    one = signomial.constant(1.0)
    shared = {j for j, a in top_content if a > 0} & {j for j, a in bottom_content if a > 0}
    common: list[Polynomial] = [{((j, 1.0),): 1.0} for j in shared]
    if min(len(top), len(bottom)) > 1:
        if quotient := algebra.quotient(top, bottom):
            top, bottom, common = quotient, one, [*common, bottom]
        elif quotient := algebra.quotient(bottom, top):
            top, bottom, common = one, quotient, [*common, top]
    if not any(_can_be_zero(factor, algebra) for factor in common):
        return None
    content = signomial.merge_powers(top_content + signomial.scale_powers(bottom_content, -1))
    return Product([algebra.tree({content: 1.0}), algebra.tree(top)], [algebra.tree(bottom)])


def _can_be_zero(factor: Polynomial, algebra: Algebra) -> bool:
    """Constants that are well apart are left alone: (1 - exp(-k·t))/k is plainly concave in t."""
    terms = [algebra.tree({powers: coefficient}) for powers, coefficient in factor.items()]
    if any(map(has_variables, terms)):
        return True
    values = [value_as_written(term) for term in terms]
    return abs(sum(values)) <= NEAR_ZERO * max(map(abs, values))


def _product(factors: _Factors) -> Expression:
    return Product(
        [raised(factor, power) for factor, power in factors if power > 0],
        [raised(factor, -power) for factor, power in factors if power < 0],
    )


def _whole_exponent(node: Power) -> int:
    """0 unless it is a small whole number."""
    exponent = node.exponent
    return int(exponent.value) if type(exponent) is Number and is_low_whole(exponent.value) else 0


def _made_of_calls(tree: Expression, known: set[Expression]) -> set[Expression]:
    """The nodes of a new tree that belong among the `known` transcendental ones."""
    found: set[Expression] = set()
    for node in bottom_up([tree], skip=known):
        if type(node) is Call or any(part in known or part in found for part in children(node)):
            found.add(node)
    return found


def _spelling(node: Expression, depth: int = 6) -> Hashable:
    """Equal for nodes that are written alike. log10((a - k*c)/(b - c)) is 5 deep."""
    below = children(node)
    if type(node) is Number:
        return node.value
    if not depth or not 0 < len(below) <= MOST_OPERANDS:
        return (id(node),)
    detail = getattr(node, "function", None) or tuple(getattr(node, "signs", ()))
    divisors = len(getattr(node, "divisors", ()))
    return type(node), detail, divisors, *(_spelling(part, depth - 1) for part in below)
