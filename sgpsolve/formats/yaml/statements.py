"""The objective and the constraints, in expression form or as the thesis's lists of terms."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from sgpsolve.formats.syntax.members import Index, element_name
from sgpsolve.formats.syntax.parser import Parser
from sgpsolve.formats.syntax.ranges import each_index
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.syntax.tokens import END
from sgpsolve.formats.yaml.declarations import Definition
from sgpsolve.formats.yaml.keys import as_scalar, entries, pairs, read_keys
from sgpsolve.formats.yaml.nodes import List, Map, Node, Scalar, is_empty
from sgpsolve.formats.yaml.values import description_text, units_text
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import InputError, nearest, quoted
from sgpsolve.modeling.expression import (
    Constraint,
    Expression,
    Number,
    Power,
    Product,
    Relation,
    Sum,
)
from sgpsolve.modeling.units.statement import OBJECTIVE, slack_key

Chain = tuple[list[Expression], list[Relation]]

_OBJECTIVE_KEYS = ("expr", "terms", "units", "description")
_CONSTRAINT_KEYS = ("name", "for", "expr", "terms", "type", "rhs", "description")
_TYPES: dict[str, Relation] = {"inequality": "<=", "equality": "=="}
_TERM = "{coefficient: 2, exponents: {x: 1}}"
_RELATION = re.compile("[=≤≥]")


class _Reader:
    """Collects the scalars of one entry, to be read once for each member of its family."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.symbols = 0

    def parser(self, node: Node, what: str) -> Parser:
        parser = Parser(as_scalar(node, what), self.scope)
        if parser.tokens == [END]:
            raise InputError(f"{what} is empty", "Give it a value", node.line)
        self.symbols += len(parser.tokens)
        return parser

    def terms(self, node: Node) -> Callable[[], Expression]:
        terms = [self._term(term) for term in entries(node, "terms", _TERM)]
        if not terms:
            raise InputError("there are no terms", f"List them, as in - {_TERM}", node.line)
        return lambda: Sum([term() for term in terms], [1] * len(terms))

    def _term(self, node: Node) -> Callable[[], Expression]:
        """A wrong term is reported and read as 1, so that the terms after it are checked too."""
        if not isinstance(node, Map):
            raise InputError("this term is not a mapping", f"Write it as {_TERM}", node.line)
        keys = read_keys(node, ("coefficient", "exponents"), self.scope.log)
        coefficient = self.parser(keys.get("coefficient", Scalar(node.line, "1")), "a coefficient")
        powers: dict[str, tuple[Parser, Parser]] = {}
        for key, value in pairs(keys.get("exponents", Map(node.line)), "exponents", "{x: 2}"):
            if error := _exponent_error(key, value, key.text in powers):
                self.scope.log.add(error)
            else:
                powers[key.text] = self.parser(key, "a name"), self.parser(value, "an exponent")

        def term() -> Expression:
            factors = [self._tolerant(coefficient)]
            factors += [Power(*map(self._tolerant, power)) for power in powers.values()]
            return Product(factors)

        return term

    def _tolerant(self, parser: Parser) -> Expression:
        if not self.scope.indices:
            with self.scope.entry(0):
                return parser.expression()
            return Number(1.0)
        return parser.expression()


def _exponent_error(key: Scalar, value: Node, repeated: bool) -> InputError | None:
    if repeated:
        cause = f"{quoted(key.text)} is given twice in one term"
        return InputError(cause, "Give it one exponent", key.line)
    if re.fullmatch(r"\d+", key.text):
        cause = f"{quoted(key.text)} is not a name"
        return InputError(
            cause, "Give each exponent under its variable's name, as in {x: 2}", key.line
        )
    if is_empty(value):
        cause = f"{quoted(key.text)} has no exponent"
        return InputError(cause, "Write it as {x: 1}, with a space after the colon", key.line)
    return None


def read_objective(node: Node, scope: Scope) -> Definition:
    reader = _Reader(scope)
    if isinstance(node, List):
        remedy = "Write one expression, or terms: and then the list of terms"
        raise InputError("the objective is a list", remedy, node.line)
    keys = read_keys(node, _OBJECTIVE_KEYS, scope.log) if isinstance(node, Map) else {"expr": node}
    if "expr" in keys and "terms" in keys:
        raise InputError("terms does not go with expr", "Keep one of them", keys["terms"].line)
    if "expr" in keys:
        tree = reader.parser(keys["expr"], "the objective").expression()
    else:
        tree = reader.terms(keys.get("terms", List(node.line)))()
    units, description = (
        units_text(keys.get("units"), scope),
        description_text(keys.get("description")),
    )
    return Definition(OBJECTIVE, tree, node.line, units, description)


def read_constraints(node: Node, scope: Scope, descriptions: dict[str, str]) -> list[Constraint]:
    """Adds those that the constraints have to `descriptions`."""
    constraints: list[Constraint] = []
    first_lines: dict[str, int] = {}
    for position, item in enumerate(entries(node, "constraints", "x + y <= 1"), 1):
        with scope.entry(item.line):
            keys = _constraint_keys(item, scope)
            name = _name(keys, position)
            if "for" not in keys and name in first_lines:
                cause = f"the constraint name {quoted(name)} is used twice"
                cause += f" (first on line {first_lines[name]})"
                scope.log.add(InputError(cause, "Rename one of them", item.line))
                name = f"constraint_{position}"
            if "for" not in keys:
                first_lines[name] = item.line
            family = list(_family(name, keys, item.line, scope))
            constraints += family
            if text := description_text(keys.get("description")):
                descriptions |= {slack_key(str(member.name)): text for member in family}
    return constraints


def _constraint_keys(item: Node, scope: Scope) -> dict[str, Node]:
    if isinstance(item, Scalar):
        return {"expr": item}
    if isinstance(item, List):
        remedy = "Remove the space after a leading minus sign, or the brackets round the entry"
        raise InputError("this constraint is a list inside the list", remedy)
    key, value = item.pairs[0]
    is_labelled = isinstance(value, Scalar) and _RELATION.search(value.text)
    if len(item.pairs) == 1 and is_labelled and not nearest(key.text, ["expr", "expression"]):
        remedy = "To name a constraint, write name: on one line and expr: on the next"
        raise InputError(f"unknown key {quoted(key.text)}", remedy)
    return read_keys(item, _CONSTRAINT_KEYS, scope.log)


def _name(keys: dict[str, Node], position: int) -> str:
    given = as_scalar(keys["name"], "the name").text if "name" in keys else ""
    return " ".join(given.split()) or f"constraint_{position}"


def _family(name: str, keys: dict[str, Node], line: int, scope: Scope) -> Iterator[Constraint]:
    """The constraints of one entry: a link of its chain for each value of its indices."""
    reader = _Reader(scope)
    read: Callable[[], Chain]
    ranges = None
    if "expr" in keys:
        parser = _expression_form(keys, reader)
        read, ranges = parser.chain, None if "for" in keys else parser.split_ranges()
    else:
        read = _term_form(keys, reader)
    weight = limits.SYMBOLS_PER_ELEMENT + reader.symbols
    if "for" in keys:
        ranges = reader.parser(keys["for"], "for")
    line = keys["expr"].line if "expr" in keys else line
    for index in _indices(ranges, weight):
        sides, relations = read()
        label = element_name(name, index)
        for k, relation in enumerate(relations):
            link = f"{label}.{k + 1}" if len(relations) > 1 else label
            constraint = Constraint(sides[k], relation, sides[k + 1], link)
            constraint.line = line
            yield constraint


def _indices(ranges: Parser | None, weight: int) -> Iterator[Index]:
    if ranges is None:
        yield ()
        return
    try:
        yield from each_index(ranges, 0, len(ranges.tokens) - 1, weight)
    except InputError as error:
        error.line = error.line or ranges.source.line
        raise


def _expression_form(keys: dict[str, Node], reader: _Reader) -> Parser:
    for key in ("terms", "type", "rhs"):
        if key in keys:
            remedy = "Write the whole relation in expr, or use terms, type and rhs without it"
            raise InputError(f"{key} does not go with expr", remedy, keys[key].line)
    scalar = as_scalar(keys["expr"], "expr")
    if scalar.unfolded:
        _check_continuation(scalar)
    return reader.parser(scalar, "the constraint")


def _check_continuation(scalar: Scalar) -> None:
    """YAML joins an entry indented too far to the one above, and its dash becomes a minus."""
    first, *others = (scalar.unfolded or "").split("\n")
    for offset, line in enumerate(others, 1):
        if line.lstrip().startswith("- ") and _RELATION.search(first) and _RELATION.search(line):
            raise InputError(
                "this line continues the constraint above, because it is indented further",
                "Line up its dash with the others, or end the line above with the minus sign",
                scalar.line + offset,
            )


def _term_form(keys: dict[str, Node], reader: _Reader) -> Callable[[], Chain]:
    if "terms" not in keys:
        raise InputError(
            "this constraint has neither expr nor terms", "Add one, as in expr: x <= 1"
        )
    kind = as_scalar(keys.get("type", Scalar(0, "inequality")), "type")
    relation = _TYPES.get(kind.text.strip().lower())
    if relation is None:
        remedy = "Write inequality (terms <= rhs) or equality"
        reader.scope.log.add(InputError(f"unknown type {quoted(kind.text)}", remedy, kind.line))
    terms = reader.terms(keys["terms"])
    right = reader.parser(keys.get("rhs", Scalar(0, "1")), "rhs")
    return lambda: ([terms(), right.expression()], [relation or "<="])
