"""Two identities that show where a logarithm, or a difference of exponentials, is zero:

    ln r    = (r - 1) / logmean(r, 1)
    e^s - 1 = s · exprel(s)

In each, the function on the right is smooth and positive, and the other factor is plain algebra.
A power of a positive base is an exponential, r^n = e^(n·ln r), so r^n - 1 takes both in turn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from sgpsolve.core.operators import EXPREL
from sgpsolve.core.terms import Powers
from sgpsolve.core.tolerances import TINY
from sgpsolve.modeling import signomial
from sgpsolve.modeling.checked import value_as_written
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    exp,
    has_variables,
    log,
)
from sgpsolve.modeling.rational import Algebra, Polynomial, raised

LowerBounds = Mapping[Expression, float]
"""By variable. It is above 0 for one that is strictly positive."""

_ArgumentOf = Callable[[Expression], Expression | None]


class Zero(NamedTuple):
    """An expression written as `vanishing · cofactor`."""

    vanishing: Polynomial
    cofactor: Expression
    distance: Expression
    """ln r or s: how far a point is from the zero, with no units."""
    identity: tuple[int, Polynomial] | None = None
    """An atom that is e^s, and 1 + s·exprel(s), which it equals."""


def zeros_of(node: Expression, algebra: Algebra, lower: LowerBounds) -> Iterator[Zero]:
    """Each way to write it. (1 + i)^n - 1 vanishes with n, and also with i."""
    form = algebra.form(node)
    zero = _of_logarithms(form, algebra, lower) or _of_exponentials(form, algebra, _argument_of_exp)
    if zero:
        yield zero
    if zero := _of_powers(form, algebra, lower):
        yield zero


def _of_logarithms(form: Polynomial, algebra: Algebra, lower: LowerBounds) -> Zero | None:
    """The form p·(w₀ + Σ wᵢ ln rᵢ), which is p·ln r with r = e^w₀·Π rᵢ^wᵢ."""
    multiple, weights = _linear_in(_argument_of_log, form, algebra)
    offset = weights.pop((), 0.0)
    if not weights or any(len(powers) != 1 or powers[0][1] != 1 for powers in weights):
        return None
    logs = [(_argument_of_log(algebra.atoms[powers[0][0]]), w) for powers, w in weights.items()]
    first, *others = [(argument, w) for argument, w in logs if argument is not None]
    scale = Number(math.exp(offset))
    ratio = Product([scale, *(raised(*factor) for factor in (first, *others))])
    # ln a - ln b needs a > 0 and b > 0, where a/b > 0 would let both be negative.
    guarded = [raised(_kept_positive(r, algebra, lower), w) for r, w in others]
    within_domain = Product([scale, raised(*first), *guarded])
    mean = Call("logmean", within_domain, Number(1.0))
    vanishing = algebra.form(Sum([ratio, Number(1.0)], [1, -1]))
    return Zero(vanishing, Product([algebra.tree(multiple)], [mean]), log(ratio))


def _of_exponentials(form: Polynomial, algebra: Algebra, argument_of: _ArgumentOf) -> Zero | None:
    """The form p·(e^a - w·e^b), which is p·w·e^b·(e^s - 1) with s = a - b - ln w."""
    multiple, weights = _linear_in(argument_of, form, algebra)
    if len(weights) != 2:
        return None
    (base, base_weight), (other, other_weight) = sorted(weights.items(), key=lambda w: len(w[0]))
    if base_weight * other_weight > 0:
        return None
    parts: list[Expression] = [Number(math.log(-other_weight / base_weight))]
    for atom, power in signomial.merge_powers(other + signomial.scale_powers(base, -1)):
        argument = argument_of(algebra.atoms[atom])
        assert argument is not None
        parts.append(Product([Number(power), argument]))
    s = Sum(parts, [1] * len(parts))
    exprel = Call(EXPREL.name, s)
    cofactor = Product([algebra.tree(multiple), algebra.tree({base: -base_weight}), exprel])
    if base or other_weight != -base_weight or [power for _, power in other] != [1]:
        return Zero(algebra.form(s), cofactor, s)
    opened = algebra.form(Sum([Number(1.0), Product([s, exprel])], [1, 1]))
    return Zero(algebra.form(s), cofactor, s, (other[0][0], opened))


def _of_powers(form: Polynomial, algebra: Algebra, lower: LowerBounds) -> Zero | None:
    """The form p·(a^n - b^n), with a and b positive."""

    def argument_of(atom: Expression) -> Expression | None:
        if isinstance(atom, Power) and _least(atom.base, algebra, lower) > 0:
            return Product([atom.exponent, log(atom.base)])
        return None

    outer = _of_exponentials(form, algebra, argument_of)
    inner = outer and _of_logarithms(outer.vanishing, algebra, lower)
    if not (outer and inner):
        return None
    return inner._replace(cofactor=Product([outer.cofactor, inner.cofactor]))


def _linear_in(
    argument_of: _ArgumentOf, form: Polynomial, algebra: Algebra
) -> tuple[Polynomial, dict[Powers, float]]:
    """`form` as p·Σ wᵢ·mᵢ, where each mᵢ is a product of one function's calls and p has none.

    The smallest weight of a call is 1. There are no weights if the form is not of this kind.
    """
    groups: dict[Powers, Polynomial] = {}
    for powers, coefficient in form.items():
        calls = tuple(f for f in powers if argument_of(algebra.atoms[f[0]]) is not None)
        groups.setdefault(calls, {})[tuple(f for f in powers if f not in calls)] = coefficient
    with_calls = [group for calls, group in groups.items() if calls]
    if not with_calls:
        return {}, {}
    multiple = min(with_calls, key=lambda group: max(map(abs, group.values())))
    shift = algebra.primitive(multiple)
    weights = {}
    for calls, group in groups.items():
        content, rest = algebra.primitive(group)
        weight = signomial.constant_value(algebra.quotient(rest, shift[1]) or {})
        if content != shift[0] or not weight:
            return {}, {}
        weights[calls] = weight
    return multiple, weights


def _argument_of_log(atom: Expression) -> Expression | None:
    return atom.arguments[0] if isinstance(atom, Call) and atom.function == "log" else None


def _argument_of_exp(atom: Expression) -> Expression | None:
    if isinstance(atom, Power) and not isinstance(atom.exponent, Number | Constant):
        return Product([atom.exponent, log(atom.base)]) if has_variables(atom.exponent) else None
    return atom.arguments[0] if isinstance(atom, Call) and atom.function == "exp" else None


def _kept_positive(node: Expression, algebra: Algebra, lower: LowerBounds) -> Expression:
    """`node`, made undefined where it is negative."""
    return node if _least(node, algebra, lower) >= 0 else exp(log(node))


def _least(node: Expression, algebra: Algebra, lower: LowerBounds) -> float:
    """A lower bound, term by term, that is as good as the sign of 1 + i or of a·b needs."""
    if not has_variables(node):
        return value_as_written(node)
    least = []
    for powers, coefficient in algebra.form(node).items():
        atoms = [algebra.atoms[j] for j, _ in powers]
        lows = [a.value if isinstance(a, Constant) else lower.get(a, -math.inf) for a in atoms]
        if not powers or (coefficient > 0 and [a for _, a in powers] == [1]):
            least.append(coefficient * math.prod(lows))
        elif coefficient > 0 and min(lows) >= 0:
            least.append(TINY if min(lows) > 0 else 0.0)
        else:
            return -math.inf
    return math.fsum(least)
