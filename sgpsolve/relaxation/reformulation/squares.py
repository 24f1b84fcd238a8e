"""Finds the squares in a polynomial that was multiplied out, such as (x² - y)² in x⁴ - 2x²y + y².

Relaxed term by term, such a square has large errors that do not cancel.
"""

from __future__ import annotations

from itertools import product

from sgpsolve.core.terms import Powers

Signomial = dict[Powers, float]

MOST_SQUARES = 80
"""With more square terms than these, pairing them all would take longer than it is worth."""

CANCELLED = 1e-14
"""What is left of a coefficient, relative to it, that is only the rounding of multiplying out."""


def completed(signomial: Signomial, side: int) -> tuple[list[tuple[float, Signomial]], Signomial]:
    """Weights w, bases b and a rest, with signomial = Σ w·b² + rest, where w·side >= 0."""
    roots = {
        tuple((j, a / 2) for j, a in powers): powers
        for powers in signomial
        if powers and all(a % 2 == 0 for _, a in powers)
    }
    squares: list[tuple[float, Signomial]] = []
    rest = signomial
    for root in sorted(roots, key=degree, reverse=True) if len(roots) <= MOST_SQUARES else ():
        weight = rest.get(roots[root], 0.0)
        if degree(root) <= 1 or not weight or weight * side < 0:
            continue
        crosses = {other: times(root, other) for other in (*roots, ()) if other != root}
        base = {root: 1.0} | {
            other: rest[cross] / (2 * weight)
            for other, cross in crosses.items()
            if cross in rest and cross not in roots.values()
        }
        if len(base) > 1 and (left := _without(rest, weight, base)) is not None:
            squares.append((weight, base))
            rest = left
    return squares, rest


def _without(signomial: Signomial, weight: float, base: Signomial) -> Signomial | None:
    """signomial - weight·base², unless that brings in a new nonlinear term."""
    rest = signomial.copy()
    for (p, a), (q, b) in product(base.items(), repeat=2):
        powers = times(p, q)
        if powers not in rest and degree(powers) > 1:
            return None
        rest[powers] = rest.get(powers, 0.0) - weight * a * b
    return {
        p: c for p, c in rest.items() if abs(c) > CANCELLED * abs(signomial.get(p, 0.0)) or not p
    }


def degree(powers: Powers) -> float:
    """Above 1 for everything that is not linear."""
    return sum(abs(a - 1) + 1 for _, a in powers)


def times(p: Powers, q: Powers) -> Powers:
    exponents = dict(p)
    for j, a in q:
        exponents[j] = exponents.get(j, 0.0) + a
    return tuple(sorted((j, a) for j, a in exponents.items() if a))
