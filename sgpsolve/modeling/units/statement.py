"""A whole problem with its dimensions checked, and each part in the units that report it."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

from sgpsolve.modeling.compilation import Origin
from sgpsolve.modeling.errors import InputError, quoted
from sgpsolve.modeling.expression import (
    Constant,
    Constraint,
    Expression,
    Number,
    Variable,
    bottom_up,
    children,
)
from sgpsolve.modeling.units.conversion import Converter, held_unit
from sgpsolve.modeling.units.dimension import DIMENSIONLESS
from sgpsolve.modeling.units.doubts import Placed, is_doubtful, may_be_difference, warn_of_doubts
from sgpsolve.modeling.units.factors import rebuilt, shifted, without_factors
from sgpsolve.modeling.units.unit import Unit, coherent, is_literal, quantity, unit_of

OBJECTIVE = "objective"
"""The objective's key among the units and the descriptions."""

_DIFFERENCE = "Give a difference in K or delta_degF, and a temperature as in 0[degC]"


def slack_key(constraint: str) -> str:
    """A constraint's key among the units. Its bare name may be a constant's as well."""
    return f"{constraint}.slack"


def in_natural_units(expression: Expression) -> Expression:
    [node], converter = without_factors([expression]), Converter()
    return converter.expressed(node, converter.natural_unit(node), "the expression")


class ConvertedStatement:
    """The parts of a problem, as plain arithmetic. They may have been converted before."""

    def __init__(
        self,
        variables: Sequence[Variable],
        objective: Expression,
        constraints: Sequence[Constraint],
        definitions: Mapping[str, Expression],
        declared: Mapping[str, str],
        constants: Sequence[Constant],
        origin: Origin,
    ) -> None:
        """`declared` has the units that were asked for the objective and the definitions."""
        self._converter, self._declared, self._origin = Converter(), declared, origin
        self._catalogues: dict[tuple[int, Unit], list[Any]] = {}
        self._asked: dict[Expression, Unit] = {}
        """The units declared for definitions, which pass to whatever is one of them alone."""
        self._bounds: list[Placed] = []
        self.units: dict[str, str] = {}
        self.offsets: dict[str, float] = {}
        self.variables = [self._variable(variable) for variable in variables]
        sides = [side for row in constraints for side in (row.left, row.right)]
        written = without_factors([objective, *definitions.values(), *sides])
        copies = {o: n for o, n in zip(variables, self.variables, strict=True) if o is not n}
        roots = iter(_substituted(written, copies))
        objective = next(roots)
        self.definitions = self._definitions({name: next(roots) for name in definitions})
        self.objective = self._reported(OBJECTIVE, objective, origin.objective_line)
        self.constraints = [self._constraint(row, next(roots), next(roots)) for row in constraints]
        self._note_constants(constants)
        met = self._converter.units_met | {constant.units for constant in constants}
        if not origin.log.has_errors and any(map(is_doubtful, met)):
            lines = [origin.objective_line, *map(origin.definition_lines.get, definitions)]
            lines += [row.line for row in constraints for _ in range(2)]
            placed = [*zip(written, lines, strict=True), *self._bounds]
            warn_of_doubts(placed, self._converter, origin.log)

    def _note_constants(self, constants: Iterable[Constant]) -> None:
        for constant in constants:
            if constant.units is not None and not is_literal(constant):
                with self._reporting(constant.name, None):
                    self._note(constant.name, unit_of(constant.units))

    @contextmanager
    def _reporting(self, name: str, line: int | None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if line is None or "[" in name:
                error.cause = f"in {name}, {error.cause}"
            self._origin.log.add(error, line)

    def _note(self, key: str, unit: Unit) -> None:
        if unit.text and self.units.setdefault(key, unit.text) != unit.text:
            raise InputError(f"the name {key} is kept for the objective's units", "Rename it")

    def _variable(self, variable: Variable) -> Variable:
        """A copy if any of its numbers needs converting, since the original is the caller's."""
        changed = copy.copy(variable)
        with self._reporting(variable.name, variable.line):
            unit = unit_of(variable.units)
            self._note(variable.name, unit)
            if offset := unit.offset - held_unit(variable).offset:
                self.offsets[variable.name] = offset
            for role in ("lower", "upper", "start"):
                what = f"the {role} bound" if role != "start" else "the start"
                given = getattr(variable, role)
                setattr(changed, role, self._number(given, unit, what, variable, offset))
            changed.step = self._number(variable.step, unit.from_zero, "the step", variable)
            changed.values = self._catalogue(variable, unit)
            roles = ("lower", "upper", "start", "step", "values")
            same = all(getattr(changed, role) is getattr(variable, role) for role in roles)
            return variable if same else changed
        return variable

    def _catalogue(self, variable: Variable, unit: Unit) -> Any:
        given = variable.values
        if isinstance(given, str) or not isinstance(given, Sequence):
            return given
        key = (id(given), unit)  # a family shares one list
        if key not in self._catalogues:
            self._catalogues[key] = [self._number(v, unit, "a value", variable) for v in given]
        converted = self._catalogues[key]
        return given if all(a is b for a, b in zip(given, converted, strict=True)) else converted

    def _number(
        self, given: Any, unit: Unit, role: str, variable: Variable, offset: float = 0.0
    ) -> Any:
        """A bound, start, step or value in the variable's units, which a bare one is in already."""
        if isinstance(given, str):
            given = quantity(given) or given
        if isinstance(given, Real) and offset and math.isfinite(given):
            given = Number(float(given))
        if not isinstance(given, Expression):
            return given
        [node] = without_factors([given])
        measure = self._converter.measure(node)
        if not measure.is_bare:
            self._bounds.append((node, variable.line))
            if role == "the step" and measure.readings == 1:
                raise InputError(f"the step of {variable.name} is a temperature", _DIFFERENCE)
            node = self._converter.expressed(node, unit, f"{role} of {variable.name}")
        return shifted(node, offset)

    def _definitions(self, definitions: dict[str, Expression]) -> dict[str, Expression]:
        """The innermost are checked first, so that an error is given the line where it stands."""
        names = {node: name for name, node in reversed(definitions.items()) if children(node)}
        lines = self._origin.definition_lines
        self._converter.names = names
        for node in bottom_up(names):
            if node in names:
                with self._reporting(names[node], lines.get(names[node])):
                    self._converter.measure(node)
        return {n: self._reported(n, node, lines.get(n)) for n, node in definitions.items()}

    def _reported(self, name: str, node: Expression, line: int | None) -> Expression:
        converter, what = self._converter, "the objective" if name == OBJECTIVE else name
        with self._reporting(what, line):
            if name in self._declared:
                unit = unit_of(self._declared[name])
                if children(node):
                    self._asked[node] = unit
                self._doubt_difference(node, unit, line)
            else:
                unit = self._asked.get(node) or converter.natural_unit(node)
            self._note(name, unit)
            return converter.expressed(node, unit, what)
        return node

    def _constraint(self, row: Constraint, left: Expression, right: Expression) -> Constraint:
        converter, name = self._converter, str(row.name)
        with self._reporting(name, row.line):
            dimension = converter.common([left, right], "Relate only like quantities")
            self._check_temperatures(left, right, row.line)
            unit = (self._own_unit(left, right) or coherent(dimension or DIMENSIONLESS)).from_zero
            self._note(slack_key(name), unit)
            left, right = (converter.expressed(side, unit, name) for side in (left, right))
        converted = Constraint(left, row.relation, right, row.name)
        converted.line = row.line
        return converted

    def _own_unit(self, *sides: Expression) -> Unit | None:
        """That of a side that is one name or one number. A constant's comes last."""
        for side in sorted(sides, key=lambda side: isinstance(side, Constant)):
            if isinstance(side, Variable | Constant) and side.units:
                return unit_of(side.units)
            if side in self._asked:
                return self._asked[side]
        return None

    def _check_temperatures(self, left: Expression, right: Expression, line: int | None) -> None:
        """In `hot - cold >= 10[degC]`, the right side would silently be 283.15 K."""
        counts = [self._converter.measure(side).readings for side in (left, right)]
        if None not in counts and counts[0] != counts[1]:
            first, second = map(self._converter.shown, (left, right))
            cause = f"{first} and {second} are not both temperatures, or both differences"
            raise InputError(cause, _DIFFERENCE)
        for side, other in ((left, right), (right, left)):
            if (self._converter.measure(side).readings or 0) > 1 and not children(other):
                raise InputError(
                    f"{self._converter.shown(side)} adds two temperatures", _DIFFERENCE
                )
            if isinstance(other, Constant | Variable) and other.units:
                self._doubt_difference(side, unit_of(other.units), line)

    def _doubt_difference(self, node: Expression, unit: Unit, line: int | None) -> None:
        if unit.offset and may_be_difference(node, self._converter):
            text = f"{quoted(self._converter.shown(node))} is taken as a temperature in {unit.text}"
            self._origin.log.warn(f"{text}; for a difference, write {unit.from_zero.text}", line)


def _substituted(roots: list[Expression], copies: Mapping[Variable, Variable]) -> list[Expression]:
    changed: dict[Expression, Expression] = dict(copies.items())
    for node in bottom_up(roots) if copies else ():
        below = children(node)
        if any(part in changed for part in below):
            changed[node] = rebuilt(node, [changed.get(part, part) for part in below])
    return [changed.get(root, root) for root in roots]
