"""Dimensions, as the exponents of the base units. The exponents are real numbers."""

from __future__ import annotations

from functools import lru_cache

CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "CNY", "INR")
"""Each is a dimension of its own, since no exchange rate is fixed."""

BASES = {
    **{code: code for code in CURRENCIES},
    "mass": "kg",
    "length": "m",
    "time": "s",
    "current": "A",
    "substance": "mol",
    "temperature": "K",
    "luminosity": "cd",
}

SAME_EXPONENT = 1e-9
"""Exponents this close are equal: it absorbs the rounding of (x^(1/3))^3, but not 0.333."""

Dimension = tuple[float, ...]


def dimension(**exponents: float) -> Dimension:
    return tuple(float(exponents.get(base, 0)) for base in BASES)


DIMENSIONLESS = dimension()

_NAMED = {
    dimension(length=2): ("area", "m^2"),
    dimension(length=3): ("volume", "m^3"),
    dimension(length=1, time=-1): ("speed", "m/s"),
    dimension(mass=1, length=-3): ("density", "kg/m^3"),
    dimension(mass=1, length=1, time=-2): ("force", "N"),
    dimension(mass=1, time=-2): ("force/length", "N/m"),
    dimension(mass=1, length=-1, time=-2): ("pressure", "Pa"),
    dimension(mass=1, length=2, time=-2): ("energy", "J"),
    dimension(mass=1, length=2, time=-3): ("power", "W"),
    dimension(mass=1, time=-3): ("power/area", "W/m^2"),
    dimension(mass=1, length=2, time=-3, temperature=-1): ("power/temperature", "W/K"),
    dimension(mass=1, time=-3, temperature=-1): ("power/area/temperature", "W/m^2/K"),
    dimension(mass=1, length=2, time=-3, current=-1): ("voltage", "V"),
    dimension(mass=1, length=2, time=-3, current=-2): ("resistance", "ohm"),
    dimension(mass=-1, length=-2, time=4, current=2): ("capacitance", "F"),
}


@lru_cache(maxsize=4096)
def times(left: Dimension, right: Dimension, power: float = 1.0) -> Dimension:
    """The dimension of left * right^power."""
    exponents = (a + power * b for a, b in zip(left, right, strict=True))
    return tuple(float(round(e)) if abs(e - round(e)) < SAME_EXPONENT else e for e in exponents)


def alike(left: Dimension, right: Dimension) -> bool:
    return left == right or times(left, right, -1.0) == DIMENSIONLESS


def coherent_text(exponents: Dimension) -> str:
    """The coherent SI unit, such as N or kg/s. Empty for a pure number."""
    return _NAMED[exponents][1] if exponents in _NAMED else _written(exponents, [*BASES.values()])


def described(exponents: Dimension) -> str:
    """For a message, as in `force (N)`."""
    if exponents == DIMENSIONLESS:
        return "dimensionless"
    unit = coherent_text(exponents)
    name = _NAMED[exponents][0] if exponents in _NAMED else _written(exponents, [*BASES])
    return f"{'money' if name in CURRENCIES else name} ({unit})"


def _written(exponents: Dimension, names: list[str]) -> str:
    above, below = [], []
    for name, exponent in zip(names, exponents, strict=True):
        text = name if abs(exponent) == 1 else f"{name}^{abs(exponent):.12g}"
        if exponent > 0:
            above.append(text)
        elif exponent < 0:
            below.append(text)
    return "/".join(["*".join(above) or "1", *below]) if above or below else ""
