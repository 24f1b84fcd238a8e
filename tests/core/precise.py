"""The operators in 80-digit decimal arithmetic, as outside truth for outward rounding."""

import math
from decimal import Decimal, localcontext

from sgpsolve.core import operators

TABLE = [3.0, 1.0, 1.0, 7.5, -2.0, 0.0, 40.0]
PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494459")


def digits():
    return localcontext(prec=80)


def sin(s):
    s %= 2 * PI
    total, term, k = s, s, 1
    while abs(term) > abs(s) * Decimal("1e-62"):
        term *= -s * s / ((k + 1) * (k + 2))
        total, k = total + term, k + 2
    return total


def cos(s):
    return min(sin(s + PI / 2), Decimal(1))


def atan(s):
    angle = Decimal(math.atan(s))
    for _ in range(3 if s else 0):
        angle += (s * cos(angle) - sin(angle)) / (s * sin(angle) + cos(angle))
    return angle


def exprel(s):
    return (s.exp() - 1) / s if abs(s) > 1e-25 else 1 + s / 2


def tanh(s):
    small = 2 * abs(s) * exprel(-2 * abs(s))
    return min(small / (2 - small), Decimal(1)).copy_sign(s)


def lookup(s):
    """Only the entries have an outside truth. Between them the curve is whatever it computes."""
    return Decimal(operators.call("lookup", [float(s), *TABLE])) if 1 <= s <= len(TABLE) else None


def power(s, exponent):
    undefined = (s < 0 and exponent % 1) or (s == 0 and exponent < 0)
    return None if undefined else s ** Decimal(exponent)


PRECISE = {
    "sum": lambda s: s,
    "max": lambda s: s,
    "min": lambda s: s,
    "abs": lambda s: s.copy_abs(),
    "exp": Decimal.exp,
    "log": lambda s: s.ln() if s > 0 else None,
    "logmean": lambda s: exprel(s.ln()) if s > 0 else None,
    "exprel": exprel,
    "sin": sin,
    "cos": cos,
    "tan": lambda s: sin(s) / cos(s),
    "atan": atan,
    "tanh": tanh,
    "lookup": lookup,
}
"""None outside the domain."""
