"""A unit as an author writes it, such as W/(m^2*K), and numbers that carry one."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.expression import Constant, Expression
from sgpsolve.modeling.units import registry
from sgpsolve.modeling.units.dimension import DIMENSIONLESS, Dimension, coherent_text, times
from sgpsolve.modeling.units.rounding import tidy

LONGEST = 200
"""Characters in a unit. This also bounds how deeply its parentheses can nest."""

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_POWER = re.compile(rf"\s*\^\s*(?:({_NUMBER})|\(\s*({_NUMBER})\s*(?:/\s*({_NUMBER})\s*)?\))")
_NAME = re.compile(r"\s*((?:[^\W\d]|[°℃%$€£])[\w$€£]*|1)")
_OPERATOR = re.compile(r"\s*([*/()]|$)")
_RAISED = re.compile("⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PASTED = str.maketrans("·⋅×−", "***-")
_QUANTITY = re.compile(rf"\s*({_NUMBER}(?:[eE][-+]?\d+)?)\s+(\S.*)")
_INSTEAD = {
    "psig": "Give the absolute pressure, in psi",
    "barg": "Give the absolute pressure, in bar",
    "dB": "Give the ratio itself, as in 10^(3/10)",
    "dBm": "Give the power itself, in mW",
}


class Unit(NamedTuple):
    text: str
    scale: float
    dimension: Dimension
    offset: float = 0.0

    @property
    def from_zero(self) -> Unit:
        """The same size of degree with no offset, which is also the unit of a difference."""
        if not self.offset:
            return self
        return Unit("K" if self.scale == 1 else "delta_degF", self.scale, self.dimension)


def coherent(dimension: Dimension) -> Unit:
    return Unit(coherent_text(dimension), 1.0, dimension)


def unit_of(text: object) -> Unit:
    """None, "" and "-" are dimensionless. A Pint unit stands for its text."""
    return _parsed("" if text is None else str(text).strip())


def literal(value: float, units: str) -> Constant:
    """A number with units, as `22[m/s]`: a constant whose name is its own text."""
    return Constant(f"{float(value)!r}".removesuffix(".0") + f"[{units}]", value, units=units)


def is_literal(node: Expression) -> bool:
    if type(node) is not Constant or node.units is None or node.name[:1].isalpha():
        return False
    return node.name == literal(node.value, node.units).name


def quantity(text: str) -> Constant | None:
    """The literal for text such as "2 m"."""
    match = _QUANTITY.fullmatch(text)
    return literal(float(match[1]), match[2].strip()) if match else None


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Unit:
    if text in ("", "-", "1"):
        return coherent(DIMENSIONLESS)
    if len(text) > LONGEST:
        raise InputError(f"the unit {quoted(text)} is too long", "Write it as in W/(m^2*K)")
    reader = _Reader(text)
    try:
        unit = reader.product(closing="")
    except (OverflowError, ZeroDivisionError):
        raise reader.unreadable() from None
    if not 0 < unit.scale < math.inf:
        raise reader.unreadable()
    return unit._replace(text=text, scale=tidy(unit.scale))


class _Reader:
    """Pint's own grammar evaluates arithmetic, and reads W/m^2 K as W*K/m^2 without a word."""

    def __init__(self, text: str) -> None:
        plain = _RAISED.sub(lambda raised: "^" + unicodedata.normalize("NFKC", raised[0]), text)
        self._written, self._text, self._at = text, plain.translate(_PASTED).replace("**", "^"), 0

    def product(self, closing: str) -> Unit:
        """In a product, degC is a difference of temperatures, as in J/kg/degC."""
        unit, divided = self._factor(), False
        while True:
            operator = _OPERATOR.match(self._text, self._at)
            sign = operator[1] if operator and operator[1] != "(" else " "
            if operator and sign != " ":
                self._at = operator.end()
            if sign == closing:
                return unit
            if sign in ("", ")"):
                raise self.unreadable()
            factor, power = self._factor(), -1.0 if sign == "/" else 1.0
            if divided and sign == " ":
                cause = f"it is not clear how much of {quoted(self._written)} divides"
                raise InputError(cause, "Use parentheses, as in W/(m^2*K)")
            divided |= sign == "/"
            dimension = times(unit.dimension, factor.dimension, power)
            unit = Unit("", unit.scale * factor.scale**power, dimension)

    def unreadable(self) -> InputError:
        return InputError(
            f"{quoted(self._written)} is not a unit", "Write it as in kg/m^3 or W/(m^2*K)"
        )

    def _factor(self) -> Unit:
        if name := self._take(_NAME):
            unit = _named(name[1])
        elif (opening := self._take(_OPERATOR)) and opening[1] == "(":
            unit = self.product(closing=")")
        else:
            raise self.unreadable()
        power = self._take(_POWER)
        return _raised(unit, float(power[1] or power[2]) / float(power[3] or 1)) if power else unit

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._at):
            self._at = match.end()
        return match


def _raised(unit: Unit, power: float) -> Unit:
    return Unit("", unit.scale**power, times(DIMENSIONLESS, unit.dimension, power))


def _named(name: str) -> Unit:
    if name == "1":
        return coherent(DIMENSIONLESS)
    if found := registry.definition(name):
        return Unit(name, *found)
    if name[-1] in "234" and (found := registry.definition(name[:-1])):  # m3, as in a spreadsheet
        return _raised(Unit(name, *found), float(name[-1]))
    remedy = _INSTEAD.get(name, "Check its spelling and capitals, as in kW, MPa, degC, lbf or USD")
    raise InputError(f"unknown unit {quoted(name)}", remedy)
