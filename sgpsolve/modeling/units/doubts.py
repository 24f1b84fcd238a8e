"""Warnings for two mistakes that have the right dimensions, so that no check can refuse them.

One is a difference of temperatures that is declared in degC, as in m*cp*dT. The other is a speed in
rpm that is multiplied by 2π, which its unit holds already.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from sgpsolve.modeling.errors import ErrorLog, quoted
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Number,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.units.conversion import Converter
from sgpsolve.modeling.units.dimension import dimension
from sgpsolve.modeling.units.factors import without_factors
from sgpsolve.modeling.units.unit import unit_of

_TURNS = re.compile(r"(rpm|rps|rev|revolution|turn|cycle)s?\b")
_TEMPERATURE = dimension(temperature=1)

Symbol = Variable | Constant
Placed = tuple[Expression, int | None]
"""An expression as it was written, and its line."""


def is_doubtful(units: str | None) -> bool:
    return bool(units and (_TURNS.match(units) or unit_of(units).offset))


def warn_of_doubts(written: Sequence[Placed], converter: Converter, log: ErrorLog) -> None:
    """The formulas of the constants in these expressions are looked at too."""
    placed = [*sorted(written, key=lambda entry: entry[1] or 0), *_formulas(written)]
    temperatures = _known_temperatures(root for root, _ in placed)
    seen: set[Expression] = set()
    for root, line in placed:
        if (converter.measure(root).readings or 0) > 1:
            text = f"{quoted(converter.shown(root))} adds two temperatures from absolute zero"
            log.warn(f"{text}; give a difference in K or delta_degF", line)
        for node in bottom_up([root], skip=seen):
            seen.add(node)
            if type(node) is Product:
                for symbol in _in_degrees(children(node)):
                    if symbol not in temperatures:
                        temperatures.add(symbol)
                        log.warn(_from_absolute_zero(symbol), line)
                for symbol in _turns_times_pi(node):
                    text = f"{symbol.name} is in {symbol.units}, which counts 2*pi radians a turn"
                    remedy = "leave out the 2*pi, or give the speed in 1/min or Hz"
                    log.warn(f"{text}, and is multiplied by pi again; {remedy}", line)


def may_be_difference(node: Expression, converter: Converter) -> bool:
    """As `a - b` in K may be, and Q/(m*cp), which is built from no temperature."""
    if converter.measure(node).readings is not None:
        return False
    if type(node) is not Product:
        return type(node) is Sum and sum(node.signs) == 0

    def outside_differences(part: Expression) -> Sequence[Expression]:
        return () if converter.measure(part).readings == 0 else children(part)

    symbols = (n for n in bottom_up([node], below=outside_differences) if isinstance(n, Symbol))
    measures = map(converter.measure, symbols)
    return not any(m.dimension == _TEMPERATURE and m.readings != 0 for m in measures)


def _formulas(written: Sequence[Placed]) -> list[Placed]:
    nodes = bottom_up((root for root, _ in written), below=operands)
    formulas = [n.formula for n in nodes if type(n) is Constant and n.formula is not None]
    return [(formula, None) for formula in without_factors(formulas)]


def _known_temperatures(roots: Iterable[Expression]) -> set[Expression]:
    """Those that stand in a power or a function, as in T^4, or are subtracted from another."""
    known: set[Expression] = set()
    walked: set[Expression] = set()
    for node in bottom_up(roots):
        if type(node) is Sum:
            parts = _in_degrees(node.parts)
            known.update(parts if len(parts) > 1 and len(set(node.signs)) > 1 else ())
        elif type(node) is not Product and children(node):
            below = list(bottom_up(children(node), skip=walked))
            walked.update(below)
            known.update(_in_degrees(below))
    return known


def _in_degrees(nodes: Iterable[Expression]) -> list[Symbol]:
    return [n for n in nodes if isinstance(n, Symbol) and n.units and unit_of(n.units).offset]


def _from_absolute_zero(symbol: Symbol) -> str:
    unit = unit_of(symbol.units)
    text = f"{symbol.name} is in {unit.text}, so as a factor it counts from absolute zero"
    if isinstance(symbol, Constant):
        text += f" and is {(symbol.value + unit.offset) * unit.scale:.6g} K"
    return f"{text}; if it is a difference, give it in {unit.from_zero.text}"


def _turns_times_pi(node: Product) -> list[Symbol]:
    return [
        factor
        for side in (node.factors, node.divisors)
        if any(type(other) is Number and other.value == math.pi for other in side)
        for factor in side
        if isinstance(factor, Symbol) and _TURNS.match(factor.units or "")
    ]
