"""Brings perspectives d·f(x/d) to light, as models with on/off units and rates are full of them.

They are convex wherever f is, but only while d and f(x/d) stand together in one term.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from sgpsolve.core.operators import IDENTITY, Operator
from sgpsolve.core.terms import Powers
from sgpsolve.relaxation.reformulation.squares import Signomial, times

Definitions = Mapping[int, tuple[Operator, Signomial]]
"""For each intermediate's column, its operator and its argument."""


def regrouped(row: Signomial, definitions: Definitions) -> Signomial:
    """Return the row with each sum multiplied out that is multiplied by one of its own divisors."""
    cofactors: dict[int, Signomial] = {}
    for powers, coefficient in row.items():
        inner = [j for j, a in powers if a == 1 and j in definitions and _divisors(j, definitions)]
        if len(inner) == 1:
            cofactors.setdefault(inner[0], {})[times(powers, ((inner[0], -1.0),))] = coefficient
    kept, added = row.copy(), dict[Powers, float]()
    for j, cofactor in cofactors.items():
        for divisor in sorted(_divisors(j, definitions)):
            if (ratio := _ratio(cofactor, divisor, definitions)) is None:
                continue
            for powers in cofactor:
                del kept[times(powers, ((j, 1.0),))]
            for powers, coefficient in _terms(j, definitions).items():
                _add(added, times(powers, ((divisor, 1.0),)), ratio * coefficient, definitions)
            break
    for powers, coefficient in added.items():
        kept[powers] = kept.get(powers, 0.0) + coefficient
    return {powers: coefficient for powers, coefficient in kept.items() if coefficient}


def numerator(powers: Powers, definitions: Definitions) -> tuple[int, int, Signomial] | None:
    """If the term is d·f(a/d) for a linear a: the columns of f and d, and a."""
    if len(powers) != 2 or powers[0][1] != 1 or powers[1][1] != 1:
        return None
    divisor, j = powers[0][0], powers[1][0]
    if j not in definitions or divisor not in _divisors(j, definitions):
        return None
    scaled = {times(p, ((divisor, 1.0),)): c for p, c in definitions[j][1].items()}
    is_linear = all(len(p) == 1 and p[0][1] == 1 for p in scaled)
    return (j, divisor, scaled) if is_linear else None


def _terms(j: int, definitions: Definitions) -> Signomial:
    if j in definitions and definitions[j][0] is IDENTITY:
        return definitions[j][1]
    return {((j, 1.0),): 1.0}


def _divisors(j: int, definitions: Definitions) -> set[int]:
    """Return the divisors in an intermediate's argument, and in those of the functions in it."""
    own = [entry for powers in definitions[j][1] for entry in powers]
    inner = [definitions[i][1] for i, a in own if i in definitions and a == 1]
    entries = own + [entry for argument in inner for powers in argument for entry in powers]
    return {i for i, a in entries if a < 0}


def _ratio(cofactor: Signomial, divisor: int, definitions: Definitions) -> float | None:
    """Return the cofactor over the divisor, if that is a number."""
    for terms in ({((divisor, 1.0),): 1.0}, _terms(divisor, definitions)):
        if terms.keys() == cofactor.keys():
            ratios = [cofactor[powers] / c for powers, c in terms.items()]
            if math.isclose(min(ratios), max(ratios), rel_tol=1e-15):
                return ratios[0]
    return None


def _add(row: Signomial, powers: Powers, coefficient: float, definitions: Definitions) -> None:
    """Add a term, multiplying out a sum whose other factors are all variables."""
    lifted = [(j, a) for j, a in powers if j in definitions]
    terms = {powers: 1.0}
    if len(lifted) == 1 and lifted[0][1] == 1:
        rest = times(powers, ((lifted[0][0], -1.0),))
        terms = {times(rest, p): c for p, c in _terms(lifted[0][0], definitions).items()}
    for key, c in terms.items():
        row[key] = row.get(key, 0.0) + coefficient * c
