"""A Problem as the sections of a problem file, in plain lists and dictionaries."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from sgpsolve.formats.syntax import functions
from sgpsolve.formats.syntax.printing import Printer
from sgpsolve.formats.syntax.tokens import is_number
from sgpsolve.formats.yaml.lookups import Lookups
from sgpsolve.formats.yaml.naming import Namer
from sgpsolve.formats.yaml.nodes import Scalar, is_empty
from sgpsolve.formats.yaml.reader import FORMAT
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import (
    Call,
    Constant,
    Expression,
    Number,
    Variable,
    as_expression,
    bottom_up,
    children,
)
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.units.factors import without_factors
from sgpsolve.modeling.units.statement import OBJECTIVE, slack_key
from sgpsolve.modeling.usage import unused_constants, written_expressions

INFINITIES = {math.inf: ".inf", -math.inf: "-.inf"}


class OneLine(dict[str, Any]):
    """An entry that goes on one line, as a tuple does."""


class Sections:
    def __init__(self, problem: Problem, objective: Expression) -> None:
        self._problem = problem
        sides = [side for c in problem.constraints for side in (c.left, c.right)]
        self._roots = self._as_written([objective, *problem.definitions.values(), *sides])
        below = bottom_up(_without_spent_sizes(problem, objective), below=operands)
        listed = set(problem.constants.values())
        self._constants = [c for c in below if isinstance(c, Constant) and c in listed]
        formulas = [c.formula for c in self._constants if c.formula is not None]
        calls = [n for n in bottom_up([*self._roots, *formulas]) if isinstance(n, Call)]
        called = {call.function for call in calls} - functions.ALWAYS_BUILT_IN
        symbols: list[Variable | Constant] = [*problem.variables, *problem.constants.values()]
        self._namer = Namer([*(symbol.name for symbol in symbols), *problem.definitions], called)
        self._names: dict[Expression, str] = {s: self._namer.legal(s.name) for s in symbols}
        self._lookups = Lookups(calls, self._names, self._namer)

    def document(self) -> dict[str, Any]:
        problem = self._problem
        declarations = self._declarations()
        sections = {
            "format": FORMAT,
            "name": problem.name,
            "description": problem.description,
            "source": problem.source,
            "sets": self._lookups.sets(),
            **declarations,
            **self._statements(),
        }
        return {key: value for key, value in sections.items() if value or key == problem.sense}

    def _as_written(self, roots: list[Expression]) -> list[Expression]:
        return roots if self._problem.declared_units is None else without_factors(roots)

    def _declarations(self) -> dict[str, Any]:
        problem, names, tables = self._problem, self._names, self._lookups.tables
        constants = self._constants
        formulas = [Number(c.value) if c.formula is None else c.formula for c in constants]
        formulas = self._as_written(formulas)
        numbers = [_numbers(variable) for variable in problem.variables]
        given = [node for entry in numbers for nodes in entry.values() for node in nodes]
        written = dict(zip(given, self._as_written(given), strict=True))
        roots = [*formulas, *written.values(), *chain.from_iterable(tables.values())]
        printer = Printer(roots, names, self._new_name)
        for constant, formula in zip(constants, formulas, strict=True):
            printer.entries[names[constant]] = _text(printer, formula)
        texts = {node: _value(_text(printer, plain)) for node, plain in written.items()}
        rows = {key: tuple(_value(printer.text(e)) for e in row) for key, row in tables.items()}
        variables = {
            names[variable]: self._variable(
                variable, {k: [texts[n] for n in entry[k]] for k in entry}
            )
            for variable, entry in zip(problem.variables, numbers, strict=True)
        }
        entries: dict[str, Any] = _values(printer.entries)
        for constant in constants:
            name = names[constant]
            entries[name] = _annotated("value", entries[name], constant.units, constant.description)
        return {"constants": entries | rows, "variables": variables}

    def _variable(self, variable: Variable, numbers: dict[str, list[str | float]]) -> OneLine:
        entry = OneLine({k: tuple(v) if k == "values" else v[0] for k, v in numbers.items()})
        if variable.choices is not None:
            entry = OneLine(choose=self._lookups.set_of(variable))
            if "start" in numbers:
                entry["start"] = variable.choices[int(numbers["start"][0]) - 1]
        else:
            entry |= {key: True for key in ("integer", "binary") if getattr(variable, key)}
        entry |= _notes(variable.units, variable.description)
        return entry

    def _statements(self) -> dict[str, Any]:
        problem, legal = self._problem, self._namer.legal
        objective, *rest = self._roots
        definitions = dict(zip(map(legal, problem.definitions), rest, strict=False))
        sides = rest[len(definitions) :]
        defined = {node: name for name, node in reversed(definitions.items()) if children(node)}
        roots, names = [objective, *sides, *defined], self._names | defined
        printer = Printer(roots, names, self._new_name, self._lookups.texts)
        for name, node in definitions.items():
            printer.entries.setdefault(name, printer.text(node))  # another name for something
        goal = self._described(OBJECTIVE, _value(printer.text(objective)))
        texts = [
            f"{printer.text(left)} {c.relation} {printer.text(right)}"
            for c, left, right in zip(problem.constraints, sides[::2], sides[1::2], strict=True)
        ]
        entries: dict[str, Any] = _values(printer.entries)
        for name in problem.definitions:
            entries[legal(name)] = self._described(name, entries[legal(name)])
        return {
            "definitions": entries,
            **({problem.sense: goal} if problem.has_objective else {}),
            "constraints": list(
                _constraints(
                    [str(c.name) for c in problem.constraints], texts, problem.descriptions
                )
            ),
        }

    def _described(self, name: str, value: str | float) -> Any:
        units = (self._problem.declared_units or {}).get(name)
        return _annotated("expr", value, units, self._problem.descriptions.get(name))

    def _new_name(self) -> str:
        return self._namer.unused("part")


def _without_spent_sizes(problem: Problem, objective: Expression) -> list[Constant]:
    """Once families are written out, a constant that only sized them would mislead."""
    constants = list(problem.constants.values())
    roots = chain(
        (constant for constant in constants if not constant.is_index),
        written_expressions(objective, problem.constraints, problem.variables, problem.definitions),
    )
    spent = set(unused_constants([c for c in constants if c.is_index], roots))
    return [constant for constant in constants if constant not in spent]


def _numbers(variable: Variable) -> dict[str, list[Expression]]:
    given = {key: getattr(variable, key) for key in ("lower", "upper", "start", "step")}
    numbers = {key: [as_expression(value)] for key, value in given.items() if value is not None}
    if variable.values is not None:
        numbers["values"] = [as_expression(value) for value in variable.values]
    return numbers


def _notes(units: object, description: str | None) -> dict[str, str]:
    notes = {"units": units, "description": description}
    return {key: str(text) for key, text in notes.items() if text}


def _annotated(key: str, value: str | float, units: object, description: str | None) -> Any:
    notes = _notes(units, description)
    return OneLine({key: value, **notes}) if notes else value


def _text(printer: Printer, node: Expression) -> str:
    """Infinity is spelt YAML's way, which cannot be taken for a name."""
    if isinstance(node, Number) and node.value in INFINITIES:
        return INFINITIES[node.value]
    return printer.text(node)


def _value(text: str) -> str | float:
    """A number as a number, so that it goes without quotes."""
    if text in INFINITIES.values():
        return float(text.replace(".", ""))
    if is_empty(Scalar(0, text)):  # a name such as null
        return f"({text})"
    if is_number(text.removeprefix("-")):
        for kind in (int, float):
            try:
                return kind(text)
            except ValueError:
                continue
    return text


def _values(entries: dict[str, str]) -> dict[str, str | float]:
    return {name: _value(text) for name, text in entries.items()}


def _constraints(
    names: Sequence[str], texts: Sequence[str], descriptions: Mapping[str, str]
) -> Iterator[str | dict[str, str]]:
    """The reader tidies the spaces in a name, so two that differ in nothing else are told apart."""
    taken = set(names)
    for position, (name, text) in enumerate(zip(names, texts, strict=True), 1):
        tidy = " ".join(name.split()) or "_"
        while tidy != name and tidy in taken:
            tidy += "_"
        taken.add(tidy)
        notes = _notes(None, descriptions.get(slack_key(name)))
        is_bare = tidy == f"constraint_{position}" and not notes
        yield text if is_bare else {"name": tidy, "expr": text, **notes}
