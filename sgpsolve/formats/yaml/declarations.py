"""The sections that declare names: constants, variables and definitions."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from numbers import Real

from sgpsolve.formats.syntax.parser import Parser
from sgpsolve.formats.syntax.ranges import each_index
from sgpsolve.formats.syntax.scope import Index, Scope, element_name
from sgpsolve.formats.syntax.tokens import canonical, is_name, tokenize
from sgpsolve.formats.yaml.document import List, Map, Node, Scalar, is_empty
from sgpsolve.formats.yaml.keys import DISCRETE, as_flag, as_scalar, asks_for_integers, read_keys
from sgpsolve.modeling import limits
from sgpsolve.modeling.arithmetic import value_of
from sgpsolve.modeling.errors import Fault, nearest, quoted
from sgpsolve.modeling.expression import Constant, Expression, Number, Variable, bottom_up

Pairs = list[tuple[Scalar, Node]]
Values = Callable[[Index], Expression | None]

_VARIABLE_KEYS = ("lower", "upper", "start", "integer", "binary", "step", "values")
_NOT_FINITE = re.compile(r"\s*([-+−–]?)\s*(\.?(?:inf|infinity|nan)|∞)\s*", re.I)


def declared_name(key: Scalar) -> str:
    return canonical(key.text.partition("[")[0].partition(":")[0].strip())


class Declarations:
    """Reads the three sections in order, each entry seeing those before it."""

    def __init__(self, scope: Scope, overrides: Mapping[str, float]) -> None:
        self.constants: dict[str, Constant] = {}
        self.variables: list[Variable] = []
        self.definitions: dict[str, Expression] = {}
        self.definition_lines: dict[str, int] = {}
        self.overridden_lines: dict[Constant, int] = {}
        self._scope = scope
        self._overrides = {canonical("".join(k.split())): v for k, v in overrides.items()}

    def read(self, constants: Pairs, variables: Pairs, definitions: Pairs) -> None:
        sections = (
            (constants, self._constant),
            (variables, self._variable),
            (definitions, self._definition),
        )
        for pairs, declare in sections:
            for key, value in pairs:
                with self._scope.entry(key.line) as entry:
                    declare(key, value)
                if entry.failed:
                    self._scope.broken.add(declared_name(key))
        for name in self._overrides:
            if name.partition("[")[0] not in self._scope.broken:
                self._scope.log.add(self._not_a_constant(name))

    def _constant(self, key: Scalar, value: Node) -> None:
        if isinstance(value, List) and "[" not in key.text:
            ranges = ",".join(f"1..{length}" for length in _shape(value))
            key = Scalar(key.line, f"{key.text}[{ranges}]")
        for name, index, [given] in self._elements(key, [value]):
            label = element_name(name, index)
            override = self._overrides.pop(canonical(label), None)
            if override is not None:
                constant = Constant(label, _override(label, override))
                self.overridden_lines[constant] = key.line
            elif given is None:
                raise Fault(f"the constant {label} has no value", "Give it a number")
            else:
                is_formula = any(isinstance(node, Constant) for node in bottom_up([given]))
                constant = Constant(label, value_of(given), given if is_formula else None)
            self._scope.declare(name, index, constant, key.line)
            self.constants[label] = constant

    def _variable(self, key: Scalar, value: Node) -> None:
        keys: dict[str, Node] = {}
        if isinstance(value, Map):
            keys = read_keys(value, _VARIABLE_KEYS, self._scope.log)
        elif ":" in key.text:
            raise Fault(f"{quoted(key.text)} is read as one name", "Put a space after the colon")
        elif not is_empty(value):
            cause = f"the variable {quoted(key.text)} is not followed by its bounds in braces"
            remedy = "Write {lower: 1, upper: 9, start: 5}, or {} for no bounds"
            raise Fault(cause, DISCRETE if asks_for_integers(value) else remedy)
        integer, binary = (k in keys and as_flag(keys.pop(k), k) for k in ("integer", "binary"))
        values = self._catalogue(keys.pop("values")) if "values" in keys else None
        for name, index, given in self._elements(key, list(keys.values())):
            label = element_name(name, index)
            variable = Variable(label, integer=integer, binary=binary, values=values)
            variable.line = key.line
            for role, node in zip(keys, given, strict=True):
                setattr(variable, role, node.value if isinstance(node, Number) else node)
            self._scope.declare(name, index, variable, key.line)
            self.variables.append(variable)

    def _catalogue(self, node: Node) -> list[Expression]:
        if isinstance(node, List):
            return [value for item in node.items if (value := self._single(item, "values"))]
        family = self._scope.families.get(canonical(as_scalar(node, "values").text))
        if family is None:
            raise Fault("values is not a list", "Give a list, or the name of one", node.line)
        return list(family.values())

    def _definition(self, key: Scalar, value: Node) -> None:
        for name, index, [given] in self._elements(key, [value]):
            label = element_name(name, index)
            if given is None:
                raise Fault(f"the definition {label} is empty", "Give it an expression")
            self._scope.declare(name, index, given, key.line)
            self.definitions[label], self.definition_lines[label] = given, value.line

    def _elements(
        self, key: Scalar, values: list[Node]
    ) -> Iterator[tuple[str, Index, list[Expression | None]]]:
        """Each element that a key such as `v[i in 1..n]` declares, with `values` read for it."""
        if key.text.isascii() and key.text.isidentifier():
            yield key.text, (), [self._single(value, key.text) for value in values]
            return
        parser = Parser(key, self._scope)
        name, *rest = parser.tokens
        if not is_name(name) or (len(rest) > 1 and (rest[0], rest[-2]) != ("[", "]")):
            raise Fault(f"{quoted(key.text)} is not a valid name", _naming_remedy(key.text))
        if len(rest) == 1:
            yield name, (), [self._single(value, name) for value in values]
            return

        def indices() -> Iterator[Index]:
            return each_index(parser, 2, len(rest) - 1, max(limits.SYMBOLS_PER_ELEMENT, len(rest)))

        readers = [self._per_element(value, name, indices) for value in values]
        if not self._scope.is_declared(canonical(name)):
            self._scope.families.setdefault(canonical(name), {})
        for index in indices():
            yield name, index, [read(index) for read in readers]

    def _single(self, value: Node, name: str) -> Expression | None:
        scalar = as_scalar(value, f"a value for {name}")
        if scalar.text in self._scope.atoms:
            return self._scope.atoms[scalar.text]
        if is_empty(scalar):
            return None
        infinite = self._infinity(scalar)
        return Parser(scalar, self._scope).expression() if infinite is None else infinite

    def _infinity(self, scalar: Scalar) -> Number | None:
        match = _NOT_FINITE.fullmatch(scalar.text)
        if not match or match[2] in self._scope.announced:
            return None
        if "nan" in match[2].lower():
            raise Fault("NaN is not a number", "Give a number", scalar.line)
        return Number(math.inf if match[1] in "+" else -math.inf)

    def _per_element(
        self, value: Node, name: str, indices: Callable[[], Iterator[Index]]
    ) -> Values:
        """A list gives each element its entry, and an indexed name its element of that index.
        Anything else is a formula in the indices.
        """
        scope = self._scope
        if isinstance(value, List):
            listed = _listed(value, name, list(indices()))
            return lambda index: self._single(listed[index], name)
        scalar = as_scalar(value, f"a value for {name}")
        if is_empty(scalar) or self._infinity(scalar) is not None:
            same = self._single(scalar, name)
            return lambda _: same
        first, *others = tokenize(scalar.text)
        if len(others) == 1 and canonical(first) in scope.families:
            return lambda index: scope.element(first, index)
        parser = Parser(scalar, scope)

        def formula(_: Index) -> Expression:
            scope.budget.spend(len(parser.tokens) - 2)
            return parser.expression()

        return formula

    def _not_a_constant(self, name: str) -> Fault:
        cause = f"{quoted(name)} cannot be set: the file has no such constant"
        base = name.partition("[")[0]
        section = self._scope.announced.get(base, "constants")
        if section != "constants":
            return Fault(cause, f"It is one of the {section}; only constants can be set")
        if family := self._scope.families.get(base):
            first, last = element_name(base, min(family)), element_name(base, max(family))
            return Fault(cause, f"Set one element at a time, from {first} to {last}")
        guess = nearest(name, self.constants)
        return Fault(cause, f"Did you mean {guess}?" if guess else "Declare it under constants")


def _naming_remedy(text: str) -> str:
    joined = re.sub(r"[-. ]+", "_", text)
    if is_name(joined) and len(joined) <= 60:
        return f"Use letters, digits and _, as in {joined}"
    return "Use letters, digits and _, starting with a letter; index it as x[1..n]"


def _override(name: str, value: object) -> float:
    if not isinstance(value, Real) or math.isnan(value):
        raise Fault(f"{name} is set to {value!r}, which is not a number", "Give a number")
    return float(value)


def _items(table: List) -> list[Node]:
    """Empty entries at the end are stray dashes. One before a value is a missing value."""
    items = list(table.items)
    while items and is_empty(items[-1]):
        items.pop()
    return items


def _shape(table: Node) -> list[int]:
    shape = []
    while isinstance(table, List):
        items = _items(table)
        shape.append(len(items))
        table = items[0] if items else Scalar(table.line, "")
    return shape


def _cells(table: Node, shape: list[int], name: str) -> Iterator[Node]:
    if not shape:
        yield table
    elif isinstance(table, List) and len(items := _items(table)) == shape[0]:
        for item in items:
            yield from _cells(item, shape[1:], name)
    else:
        cause = f"this row of {name} does not have {shape[0]} entries, as the first does"
        raise Fault(cause, "Make the rows equally long, with decimal points", table.line)


def _listed(table: List, name: str, indices: list[Index]) -> dict[Index, Node]:
    """Pair the entries of a list, or of a list of rows, with the indices of a family."""
    shape = _shape(table)
    cells = list(_cells(table, shape, name))
    needed = [len(set(axis)) for axis in zip(*indices, strict=True)]
    if len(cells) != len(indices) or (indices and len(shape) > 1 and shape != needed):
        have, need = (" by ".join(map(str, lengths)) or "0" for lengths in (shape, needed))
        cause = f"the list has {have} entries, but {name} has {need} elements"
        raise Fault(cause, "Give one entry for each element", table.line)
    return dict(zip(indices, cells, strict=True))
