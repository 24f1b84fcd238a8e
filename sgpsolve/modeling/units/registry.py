"""What the name of one unit means, according to Pint, which is imported on the first question."""

from __future__ import annotations

import math
from functools import cache
from typing import Any, NamedTuple

from sgpsolve.modeling.units.dimension import BASES, CURRENCIES, Dimension, dimension
from sgpsolve.modeling.units.rounding import tidy

# Engineers' spellings that Pint lacks, or reads as something else (cfm as centifermi).
_SPELLINGS = {
    "°C": "degC",
    "℃": "degC",
    "°F": "degF",
    "°R": "degR",
    "°K": "K",
    "°": "degree",
    "%": "percent",
    "Nm": "N*m",
    "kNm": "kN*m",
    "Nmm": "N*mm",
    "gpm": "gallon/minute",
    "cfm": "foot**3/minute",
    "MMBtu": "megaBtu",
    "MMBTU": "megaBtu",
    "rev": "revolution",
    "lbm": "pound",
    "psia": "psi",
    "mil": "thou",
    "dollar": "USD",
    "euro": "EUR",
}
_SYMBOLS = str.maketrans({"$": "USD", "€": "EUR", "£": "GBP"})
_NOT_UNITS = frozenset(["pi", "π", "e", "inf", "infinity", "nan"])
"""Pint knows these as numbers or physical constants, but `2 pi` is a product that lacks its *."""


class Definition(NamedTuple):
    scale: float
    """One of this unit, in coherent SI units."""
    dimension: Dimension
    offset: float
    """What to add to a reading so that it counts from absolute zero, as 273.15 for degC."""


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for code in CURRENCIES:
        registry.define(f"{code} = [{code}]")
    return registry


def definition(name: str) -> Definition | None:
    """None if there is no such unit, or it is not proportional to an SI unit, as dB is not."""
    if name.lower() in _NOT_UNITS:
        return None
    registry = _registry()
    try:
        unit = registry.parse_units(_SPELLINGS.get(name, name.translate(_SYMBOLS)))
        zero, one, two = (registry.Quantity(k, unit).to_base_units().magnitude for k in (0.0, 1, 2))
    except Exception:  # Pint's parser raises many kinds, some of them Python's own
        return None
    exponents = {base.strip("[]"): power for base, power in unit.dimensionality.items()}
    if not (exponents.keys() <= BASES.keys() and math.isclose(two - one, one - zero)):
        return None
    if not zero:
        return Definition(tidy(one), dimension(**exponents), 0.0)
    degree = registry.Quantity(1.0, f"delta_{unit}").to_base_units().magnitude
    return Definition(tidy(degree), dimension(**exponents), round(zero / degree, 9))
