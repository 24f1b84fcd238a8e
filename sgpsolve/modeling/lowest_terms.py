"""Cancels a factor that the two sides of a fraction share, where that factor can be zero."""

from __future__ import annotations

import math

from sgpsolve.modeling import signomial
from sgpsolve.modeling.checked import value_as_written
from sgpsolve.modeling.expression import Expression, Product, has_variables
from sgpsolve.modeling.rational import Algebra, Polynomial

NEAR_ZERO = 1e-4
"""A relative distance δ from a 0/0. The quotient as written has a relative error of ε/δ, and its
derivative one of ε/δ², so from here on both keep half of their digits."""


def lowest_terms(top: Polynomial, bottom: Polynomial, algebra: Algebra) -> Expression | None:
    """top/bottom, if they have a common factor that can be zero."""
    if not top or not bottom:
        return None
    (top_content, top), (bottom_content, bottom) = algebra.primitive(top), algebra.primitive(bottom)
    shared = {j for j, a in top_content if a > 0} & {j for j, a in bottom_content if a > 0}
    common: list[Polynomial] = [{((j, 1.0),): 1.0} for j in shared]
    if min(len(top), len(bottom)) > 1:
        for factor in filter(None, (bottom, top, _root(bottom), _root(top))):
            above = algebra.quotient(top, factor)
            if above and (below := algebra.quotient(bottom, factor)):
                top, bottom, common = above, below, [*common, factor]
                break
    if not any(_can_be_zero(factor, algebra) for factor in common):
        return None
    content = signomial.merge_powers(top_content + signomial.scale_powers(bottom_content, -1))
    return Product([algebra.tree({content: 1.0}), algebra.tree(top)], [algebra.tree(bottom)])


def _root(binomial: Polynomial) -> Polynomial | None:
    """The factor a - b of a^n - b^n."""
    if len(binomial) != 2 or math.prod(binomial.values()) > 0:
        return None
    n = math.gcd(*(int(exponent) for powers in binomial for _, exponent in powers))
    return {
        signomial.scale_powers(powers, 1 / n): math.copysign(abs(c) ** (1 / n), c)
        for powers, c in binomial.items()
    }


def _can_be_zero(factor: Polynomial, algebra: Algebra) -> bool:
    """Constants that are well apart are left alone: (1 - exp(-k·t))/k is plainly concave in t."""
    terms = [algebra.tree({powers: coefficient}) for powers, coefficient in factor.items()]
    if any(map(has_variables, terms)):
        return True
    values = [value_as_written(term) for term in terms]
    return abs(sum(values)) <= NEAR_ZERO * max(map(abs, values))
