"""Two identities that show where a logarithm, or a difference of exponentials, is zero:

    ln r    = (r - 1) / logmean(r, 1)
    e^s - 1 = s · exprel(s)

In each, the function on the right is smooth and positive, and the other factor is plain algebra.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from typing import NamedTuple

from sgpsolve.core.operators import EXPREL
from sgpsolve.core.terms import Powers
from sgpsolve.modeling import signomial
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    exp,
    has_variables,
    log,
)
from sgpsolve.modeling.rational import Algebra, Polynomial, raised


class Zero(NamedTuple):
    """An expression written as `vanishing · cofactor`."""

    vanishing: Polynomial
    cofactor: Expression
    distance: Expression
    """ln r or s: how far a point is from the zero, with no units."""


def zero_of(node: Expression, algebra: Algebra, signed: Container[Expression]) -> Zero | None:
    """`signed` holds the variables that may be negative."""
    form = algebra.form(node)
    return _of_logarithms(form, algebra, signed) or _of_exponentials(form, algebra)


def _of_logarithms(
    form: Polynomial, algebra: Algebra, signed: Container[Expression]
) -> Zero | None:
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
    guarded = [raised(_kept_positive(r, algebra, signed), w) for r, w in others]
    within_domain = Product([scale, raised(*first), *guarded])
    mean = Call("logmean", within_domain, Number(1.0))
    vanishing = algebra.form(Sum([ratio, Number(1.0)], [1, -1]))
    return Zero(vanishing, Product([algebra.tree(multiple)], [mean]), log(ratio))


def _of_exponentials(form: Polynomial, algebra: Algebra) -> Zero | None:
    """The form p·(e^a - w·e^b), which is p·w·e^b·(e^s - 1) with s = a - b - ln w."""
    multiple, weights = _linear_in(_argument_of_exp, form, algebra)
    if len(weights) != 2:
        return None
    (base, base_weight), (other, other_weight) = sorted(weights.items(), key=lambda w: len(w[0]))
    if base_weight * other_weight > 0:
        return None
    parts: list[Expression] = [Number(math.log(-other_weight / base_weight))]
    for atom, power in signomial.merge_powers(other + signomial.scale_powers(base, -1)):
        argument = _argument_of_exp(algebra.atoms[atom])
        assert argument is not None
        parts.append(Product([Number(power), argument]))
    s = Sum(parts, [1] * len(parts))
    factors = [algebra.tree(multiple), algebra.tree({base: -base_weight}), Call(EXPREL.name, s)]
    return Zero(algebra.form(s), Product(factors), s)


def _linear_in(
    argument_of: Callable[[Expression], Expression | None], form: Polynomial, algebra: Algebra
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


def _kept_positive(node: Expression, algebra: Algebra, signed: Container[Expression]) -> Expression:
    """`node`, made undefined where it is negative."""

    def never_negative(atom: Expression) -> bool:
        if isinstance(atom, Constant):
            return atom.value >= 0
        return isinstance(atom, Variable) and atom not in signed

    safe = all(
        coefficient > 0 and all(never_negative(algebra.atoms[j]) for j, _ in powers)
        for powers, coefficient in algebra.form(node).items()
    )
    return node if safe else exp(log(node))
