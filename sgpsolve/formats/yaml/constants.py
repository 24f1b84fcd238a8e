"""The `constants` section, and the values that override it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from numbers import Real

from sgpsolve.formats.syntax.members import Chosen, Index, Label, Members, Value, element_name
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import canonical
from sgpsolve.formats.syntax.unknown import extent, not_a_number
from sgpsolve.formats.yaml.entries import Elements, Entry
from sgpsolve.formats.yaml.keys import read_keys
from sgpsolve.formats.yaml.layout import assigned, keyed, members_in_keys, own_cells
from sgpsolve.formats.yaml.nodes import Map, Node, Scalar
from sgpsolve.formats.yaml.values import description_text, quantity, units_text
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import InputError, nearest, quoted
from sgpsolve.modeling.expression import Constant, Expression, bottom_up
from sgpsolve.modeling.units.conversion import Converter
from sgpsolve.modeling.units.rounding import tidy
from sgpsolve.modeling.units.unit import Unit, is_literal, unit_of

_KEYS = ("value", "units", "description", "default")
_IGNORED_IN_NAMES = re.compile(r"""[\s'"]""")


class ConstantMaker:
    """Makes each constant of the file or of its tables, with any override applied."""

    def __init__(self, scope: Scope, overrides: Mapping[str, float | str]) -> None:
        self._scope = scope
        self.unused_overrides = {_plain(name): value for name, value in overrides.items()}
        self.overridden_lines: dict[Constant, int] = {}

    def constant(
        self, label: str, given: Expression | None, units: str | None, line: int
    ) -> Constant:
        if given is None:
            constant = Constant(label, math.nan, units=units)
        elif self._scope.converter is None:
            constant = self._computed(label, given, units)
        else:
            constant = self._converted(label, given, units, self._scope.converter)
        return self.overridden(constant, line)

    def overridden(self, constant: Constant, line: int) -> Constant:
        if self.unused_overrides and _plain(constant.name) in self.unused_overrides:
            value = self.unused_overrides.pop(_plain(constant.name))
            constant.value, constant.formula = self._override(constant, value), None
            self.overridden_lines[constant] = line
        elif math.isnan(constant.value):
            raise InputError(f"the constant {constant.name} has no value", "Give it a number")
        return constant

    def not_a_constant(self, name: str, constants: Mapping[str, Constant]) -> InputError:
        cause = f"{quoted(name)} cannot be set: the file has no such constant"
        base = name.partition("[")[0]
        entry = self._scope.announced.get(base)
        if entry is not None and entry.section != "constants":
            return InputError(cause, f"It is one of the {entry.section}; only constants can be set")
        if family := self._scope.families.get(base):
            if any(isinstance(value, Label) for value in family.values()):
                return InputError(cause, f"{base} holds members, and only numbers can be set")
            return InputError(cause, f"Set one element at a time, from {extent(base, family)}")
        guess = nearest(name, constants)
        return InputError(
            cause, f"Did you mean {guess}?" if guess else "Declare it under constants"
        )

    def _computed(self, label: str, formula: Expression, units: str | None) -> Constant:
        if self.unused_overrides and _plain(label) in self.unused_overrides:
            return Constant(label, math.nan, units=units)  # the formula need not have a value
        names = (node for node in bottom_up([formula]) if isinstance(node, Constant))
        is_formula = not all(map(is_literal, names))
        return Constant(label, value_of(formula), formula if is_formula else None, units=units)

    def _converted(
        self, label: str, given: Expression, units: str | None, converter: Converter
    ) -> Constant:
        """A bare value is in the declared units already."""
        if converter.measure(given).is_bare:
            return self._computed(label, given, units)
        unit = _inherited_unit(given, converter) if units is None else unit_of(units)
        formula = converter.expressed(given, unit, label)
        constant = self._computed(label, formula, unit.text)
        if formula is not given and is_literal(given):
            constant.value = tidy(constant.value)
        return constant

    def _override(self, constant: Constant, value: object) -> float:
        if isinstance(value, str) and (given := quantity(Scalar(0, value), self._scope)):
            unit, what = unit_of(constant.units), f"the value set for {constant.name}"
            return tidy(value_of(self._scope.use_units().expressed(given, unit, what)))
        if not isinstance(value, Real) or math.isnan(value):
            cause = f"{constant.name} is set to {value!r}, which is not a number"
            raise InputError(cause, "Give a number")
        return float(value)


def _inherited_unit(formula: Expression, converter: Converter) -> Unit:
    """That of the constants in the formula, if they have one unit and it fits. Else coherent SI."""
    texts = {
        node.units for node in bottom_up([formula]) if isinstance(node, Constant) and node.units
    }
    return converter.fitting_unit(formula, texts.pop() if len(texts) == 1 else None)


def _plain(name: str) -> str:
    return canonical(_IGNORED_IN_NAMES.sub("", name))


class ConstantEntry(Entry):
    def __init__(self, key: Scalar, value: Node, scope: Scope, maker: ConstantMaker) -> None:
        super().__init__(key, value, scope)
        self._maker, self._keys = maker, dict[str, Node]()
        if has_attributes(value, "value") and not _mixes_values_and_units(value):
            assert isinstance(value, Map)
            self._keys = read_keys(value, _KEYS, scope.log)
            self.value = self._keys.get("value", Scalar(value.line, ""))
        self.constants: dict[Index, Constant | None] = {}

    @property
    def is_indexed(self) -> bool:
        return self.has_ranges or not isinstance(self.value, Scalar)

    def announce(self) -> None:
        self.scope.members.update(members_in_keys(self.value))

    def prepare(self, elements: Elements) -> Elements:
        if not self._keys and _mixes_values_and_units(self.value):
            remedy = "Put the values under a key of their own: {value: {a: 1, b: 2}, units: m}"
            raise InputError(f"{self.written_name} has units among its values", remedy)
        self._units = units_text(self._keys.get("units"), self.scope)
        self._description = description_text(self._keys.get("description"))
        if isinstance(self.value, Scalar):
            self._read = self.reader(self.value, [], takes_members=True)
            return elements
        if isinstance(self.value, Map) and not self.has_ranges:
            self.scope.keyed[self.name] = list(keyed(self.value, self.name))
        nodes = assigned(self.value, list(elements), self.written_name)
        cells: dict[Index, Node] = {}
        extended: Elements = {}
        for prefix, running in elements.items():
            row = nodes.get(prefix) or self._default(prefix)
            for index, cell in own_cells(row, self.written_name, prefix):
                if not isinstance(cell, Scalar):
                    self.scope.empty_rows.add((self.name, index))
                    continue
                if cells and len(index) != len(next(iter(cells))):
                    cause = f"{self.written_name} has both rows and single values"
                    raise InputError(
                        cause, "Put each row in brackets, even a row of one", cell.line
                    )
                cells[index], extended[index] = cell, running
        self._read = self.cell_reader(cells, takes_members=True)
        return extended

    def _default(self, index: Index) -> Node:
        if "default" not in self._keys:
            cause = f"the constant {element_name(self.written_name, index)} has no value"
            remedy = (
                "Give it a number, or write {value: {...}, default: 0} for all that are left out"
            )
            raise InputError(cause, remedy)
        return self._keys["default"]

    def reserved(self, index: Index) -> None:
        self.constants[index] = None

    def read(self, index: Index) -> None:
        label = element_name(self.written_name, index)
        given: Value | None = self._read(index)
        if isinstance(given, Chosen | Members):
            raise not_a_number(f"the value of {label}", given)
        if not isinstance(given, Label):
            given = self._maker.constant(label, given, self._units, self.key.line)
            given.description = self._description
            self.constants[index] = given
        self.scope.define(self.name, index, given)


def has_attributes(node: Node, main: str) -> bool:
    """Whether a mapping describes one value, rather than giving a value for each of its keys."""
    if not isinstance(node, Map):
        return False
    keys = {key.text.strip().lower() for key, _ in node.pairs}
    return main in keys or (
        len(keys) <= 3 and not keys.isdisjoint(("units", "unit", "description"))
    )


def _mixes_values_and_units(node: Node) -> bool:
    """As {steel: 210, alu: 70, units: GPa} does. A member that is called units has a number."""
    pairs = node.pairs if isinstance(node, Map) else []
    given = {key.text.strip().lower(): value for key, value in pairs}
    units = given.get("units")
    is_unit = isinstance(units, Scalar) and units.text[:1].isalpha()
    return is_unit and "value" not in given and len(given.keys() - _KEYS) > 1
