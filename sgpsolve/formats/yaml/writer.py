"""A Problem as a problem file, in YAML or JSON. Families are written element by element."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import yaml

from sgpsolve.formats.syntax.printing import Printer
from sgpsolve.formats.syntax.tokens import is_number
from sgpsolve.formats.yaml.document import Scalar, is_empty
from sgpsolve.formats.yaml.naming import Namer
from sgpsolve.formats.yaml.reader import FORMAT
from sgpsolve.modeling.evaluation import operands
from sgpsolve.modeling.expression import (
    Constant,
    Expression,
    Number,
    Variable,
    as_expression,
    bottom_up,
    children,
)
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.usage import unused_constants, written_expressions

LINE_WIDTH = 100
_INFINITIES = {math.inf: ".inf", -math.inf: "-.inf"}


class _Bounds(dict[str, Any]):
    """A variable's entry, which goes on one line."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def represent_bounds(self, bounds: _Bounds) -> Any:
        return self.represent_mapping("tag:yaml.org,2002:map", bounds, flow_style=True)


_Dumper.add_representer(_Bounds, _Dumper.represent_bounds)


def yaml_text(problem: Problem, objective: Expression) -> str:
    document = _Document(problem).build(objective)
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=LINE_WIDTH
    )


def json_text(problem: Problem, objective: Expression) -> str:
    document = _Document(problem).build(objective)
    for entries in (document.get("constants", {}), *document["variables"].values()):
        entries.update({key: _INFINITIES.get(value, value) for key, value in entries.items()})
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


class _Document:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        symbols: list[Variable | Constant] = [*problem.variables, *problem.constants.values()]
        self._namer = Namer([*(symbol.name for symbol in symbols), *problem.definitions])
        self._names: dict[Expression, str] = {s: self._namer.legal(s.name) for s in symbols}

    def build(self, objective: Expression) -> dict[str, Any]:
        problem = self._problem
        sections = {
            "format": FORMAT,
            "name": problem.name,
            "description": problem.description,
            "source": problem.source,
            **self._declarations(objective),
            **self._statements(objective),
        }
        return {key: value for key, value in sections.items() if value or key == problem.sense}

    def _declarations(self, objective: Expression) -> dict[str, Any]:
        problem, names = self._problem, self._names
        below = bottom_up(_without_spent_sizes(problem, objective), below=operands)
        constants = [node for node in below if isinstance(node, Constant) and node in names]
        formulas = [Number(c.value) if c.formula is None else c.formula for c in constants]
        bounds = {names[variable]: _given(variable) for variable in problem.variables}
        roots = [*formulas, *(node for given in bounds.values() for node in given.values())]
        printer = Printer(roots, names, self._new_name)
        for constant, formula in zip(constants, formulas, strict=True):
            printer.entries[names[constant]] = _text(printer, formula)
        variables = {
            name: _Bounds({key: _value(_text(printer, node)) for key, node in given.items()})
            for name, given in bounds.items()
        }
        return {"constants": _values(printer.entries), "variables": variables}

    def _statements(self, objective: Expression) -> dict[str, Any]:
        problem = self._problem
        definitions = {self._namer.legal(name): node for name, node in problem.definitions.items()}
        defined = {node: name for name, node in reversed(definitions.items()) if children(node)}
        sides = [side for c in problem.constraints for side in (c.left, c.right)]
        printer = Printer([objective, *sides, *defined], self._names | defined, self._new_name)
        for name, node in definitions.items():
            printer.entries.setdefault(name, printer.text(node))  # another name for something
        goal = _value(printer.text(objective))
        texts = [
            f"{printer.text(c.left)} {c.relation} {printer.text(c.right)}"
            for c in problem.constraints
        ]
        constraints = list(_constraints([str(c.name) for c in problem.constraints], texts))
        return {
            "definitions": _values(printer.entries),
            problem.sense: goal,
            "constraints": constraints,
        }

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


def _given(variable: Variable) -> dict[str, Expression]:
    given = {"lower": variable.lower, "upper": variable.upper, "start": variable.start}
    return {key: as_expression(value) for key, value in given.items() if value is not None}


def _text(printer: Printer, node: Expression) -> str:
    """Infinity is spelt YAML's way, which cannot be taken for a name."""
    if isinstance(node, Number) and node.value in _INFINITIES:
        return _INFINITIES[node.value]
    return printer.text(node)


def _value(text: str) -> str | float:
    """A number as a number, so that it goes without quotes."""
    if text in _INFINITIES.values():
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


def _constraints(names: Sequence[str], texts: Sequence[str]) -> Iterator[str | dict[str, str]]:
    """The reader tidies the spaces in a name, so two that differ in nothing else are told apart."""
    taken = set(names)
    for position, (name, text) in enumerate(zip(names, texts, strict=True), 1):
        tidy = " ".join(name.split()) or "_"
        while tidy != name and tidy in taken:
            tidy += "_"
        taken.add(tidy)
        yield text if tidy == f"constraint_{position}" else {"name": tidy, "expr": text}
