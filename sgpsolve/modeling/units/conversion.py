"""Checks the dimensions in expression trees, and writes the conversion factors into them.

A variable or constant stays a number in its own declared units. It is multiplied into coherent SI
units where it is used, and a whole expression is divided into the units that it is reported in.
So the solver sees plain arithmetic, and its values and derivatives need no converting afterwards.

The one exception is a continuous variable in degC or degF. It is counted from absolute zero, so
that it is positive, and T^4 is still one term.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from operator import is_
from typing import NamedTuple

from sgpsolve.core.operators import FUNCTIONS, LOOKUP, UnitsRule
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.domains import is_discrete
from sgpsolve.modeling.errors import InputError
from sgpsolve.modeling.excerpt import excerpt
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.units.dimension import (
    DIMENSIONLESS,
    Dimension,
    alike,
    coherent_text,
    described,
    dimension,
    times,
)
from sgpsolve.modeling.units.factors import rebuilt, scaled, shifted, without_factors
from sgpsolve.modeling.units.rounding import tidy
from sgpsolve.modeling.units.unit import Unit, coherent, unit_of

_ACCELERATION = dimension(length=1, time=-2)


class Measure(NamedTuple):
    """What is known of one node."""

    in_si: Expression
    dimension: Dimension | None
    """None suits any: a bare 0, or a part whose error is reported already."""
    variables: tuple[Variable, ...] = ()
    """Two of them at most, which is enough to tell whether there is just one."""
    readings: int | None = None
    """For a sum of temperatures in degC or degF: 1 if it is a temperature, 0 if a difference."""
    is_bare: bool = True
    """Nothing in it has units."""


class Converter:
    """Takes trees as written, or as `without_factors` gives them back."""

    def __init__(self) -> None:
        self._measures: dict[Expression, Measure] = {}
        self.names: dict[Expression, str] = {}
        """What messages call the definitions."""
        self.units_met: set[str | None] = set()

    def measure(self, root: Expression) -> Measure:
        measures = self._measures
        if root in measures:
            return measures[root]
        for node in bottom_up([root], skip=measures):
            try:
                measures[node] = self._measured(node)
            except InputError:
                measures[node] = Measure(node, None, is_bare=False)
                raise
        return measures[root]

    def common(self, nodes: Sequence[Expression], remedy: str) -> Dimension | None:
        """The dimension that all of these must share."""
        first, shared = None, None
        for node in nodes:
            found = self.measure(node).dimension
            if shared is None:
                first, shared = node, found
            elif first is not None and found is not None and not alike(shared, found):
                cause = f"{self.shown(first)} is {described(shared)}, "
                cause += f"but {self.shown(node)} is {described(found)}"
                if DIMENSIONLESS in (shared, found):
                    unit = coherent_text(times(shared, found))
                    remedy = f"Declare the missing units, or give a number its own as in 2[{unit}]"
                elif _ACCELERATION in (times(shared, found, -1), times(found, shared, -1)):
                    remedy = "lb and kg are masses: write lbf or kgf for a force, or multiply by g"
                raise InputError(cause, remedy)
        return shared

    def natural_unit(self, node: Expression) -> Unit:
        """That of the expression's one variable if the dimensions agree, or else coherent SI."""
        if isinstance(node, Variable | Constant):
            return unit_of(node.units)
        variables = self.measure(node).variables
        return self.fitting_unit(node, variables[0].units if len(variables) == 1 else None)

    def fitting_unit(self, node: Expression, preferred: str | None) -> Unit:
        measure, unit = self.measure(node), unit_of(preferred)
        if measure.dimension is not None and not alike(unit.dimension, measure.dimension):
            return coherent(measure.dimension)
        return unit if measure.readings == 1 else unit.from_zero

    def expressed(self, node: Expression, unit: Unit, what: str) -> Expression:
        """The tree whose value is that of `node` in `unit`."""
        measure = self.measure(node)
        if measure.dimension is not None and not alike(measure.dimension, unit.dimension):
            wanted = described(unit.dimension)
            cause = f"{what} should be {wanted}, but {self.shown(node)} is "
            remedy = "Correct the one that is wrong" if unit.text else "Declare its units"
            raise InputError(cause + described(measure.dimension), remedy)
        offset = unit.offset if measure.readings != 0 else 0.0
        if not isinstance(node, Variable | Constant):
            return shifted(scaled(measure.in_si, 1 / unit.scale), -offset)
        own = held_unit(node)
        if (own.scale, own.offset) == (unit.scale, offset):
            return node
        return shifted(scaled(shifted(node, own.offset), tidy(own.scale / unit.scale)), -offset)

    def shown(self, node: Expression) -> str:
        return excerpt(without_factors([node])[0], self.names)

    def _measured(self, node: Expression) -> Measure:
        if type(node) is Number:
            return Measure(node, DIMENSIONLESS) if node.value else Measure(node, None, readings=0)
        if type(node) is Constant or type(node) is Variable:
            self.units_met.add(node.units)
            return _symbol(node)
        below = children(node)
        parts = [*map(self._measures.__getitem__, below)]
        converted, _, variables, readings, bare = zip(*parts, strict=True)
        return Measure(
            node if all(map(is_, converted, below)) else rebuilt(node, converted),
            self._dimension(node, parts),
            tuple(dict.fromkeys(chain.from_iterable(variables)))[:2],
            _readings(node, readings),
            all(bare),
        )

    def _dimension(self, node: Expression, parts: list[Measure]) -> Dimension | None:
        if isinstance(node, Sum):
            return self.common(node.parts, "Add only like quantities: check each term's units")
        if isinstance(node, Product):
            result = DIMENSIONLESS
            for position, part in enumerate(parts):
                if part.dimension is None:
                    return None
                result = times(result, part.dimension, 1 if position < len(node.factors) else -1)
            return result
        if isinstance(node, Power):
            return self._power(node, *parts)
        assert isinstance(node, Call)
        if node.function == LOOKUP:
            return self.common(node.arguments[1:], "Give the entries units of one kind")
        if FUNCTIONS[node.function].units is UnitsRule.SAME:
            return self.common(node.arguments, f"Give {node.function} like quantities")
        self.require_number(node.arguments[0], f"the argument of {node.function}")
        return DIMENSIONLESS

    def _power(self, node: Power, base: Measure, exponent: Measure) -> Dimension | None:
        self.require_number(node.exponent, "an exponent")
        if exponent.variables:
            self.require_number(node.base, "what is raised to a variable power")
        if base.dimension is None or base.dimension == DIMENSIONLESS:
            return base.dimension
        try:
            return times(DIMENSIONLESS, base.dimension, value_of(exponent.in_si))
        except (OverflowError, ValueError):
            raise InputError("this exponent is not finite", "Give a finite number") from None

    def require_number(self, node: Expression, role: str) -> None:
        found = self.measure(node).dimension
        if found is not None and found != DIMENSIONLESS:
            cause = f"{role} must be dimensionless, but {self.shown(node)} is {described(found)}"
            raise InputError(
                cause, f"Divide it by a reference value, such as 1[{coherent_text(found)}]"
            )


def held_unit(symbol: Variable | Constant) -> Unit:
    """The unit of the number that stands for a symbol in the trees."""
    unit = unit_of(symbol.units)
    return unit.from_zero if isinstance(symbol, Variable) and not is_discrete(symbol) else unit


def _symbol(node: Variable | Constant) -> Measure:
    variables = (node,) if isinstance(node, Variable) else ()
    if node.units is None:
        is_zero = isinstance(node, Constant) and node.value == 0
        return Measure(node, None if is_zero else DIMENSIONLESS, variables)
    declared, held = unit_of(node.units), held_unit(node)
    readings = 1 if declared.offset else 0 if declared.text.startswith("delta_") else None
    in_si = scaled(shifted(node, held.offset), held.scale)
    return Measure(in_si, held.dimension, variables, readings, is_bare=False)


def _readings(node: Expression, parts: Sequence[int | None]) -> int | None:
    counted = parts[1:] if type(node) is Call and node.function == LOOKUP else parts
    if None in counted:
        return None
    counts = [count or 0 for count in counted]
    if isinstance(node, Sum):
        return sum(sign * count for sign, count in zip(node.signs, counts, strict=True))
    return counts[0] if isinstance(node, Call) and len(set(counts)) == 1 else None
