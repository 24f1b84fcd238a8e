"""Reads a problem file, in YAML or JSON, reporting all of its errors together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain

from sgpsolve.formats.decoding import decode
from sgpsolve.formats.syntax.scope import Scope
from sgpsolve.formats.yaml.declarations import Declarations, Definition, Pairs
from sgpsolve.formats.yaml.document import read_document
from sgpsolve.formats.yaml.keys import as_scalar, is_blank, pairs, read_keys
from sgpsolve.formats.yaml.nodes import List, Map, Node, is_empty
from sgpsolve.formats.yaml.statements import read_constraints, read_objective
from sgpsolve.formats.yaml.tables import TableFiles, file_named
from sgpsolve.modeling.compilation import Origin
from sgpsolve.modeling.errors import ErrorLog, InputError, ProblemError, quoted
from sgpsolve.modeling.expression import Constraint, Expression, Number
from sgpsolve.modeling.problem import Problem
from sgpsolve.modeling.units.statement import OBJECTIVE
from sgpsolve.modeling.usage import unused_constants, written_expressions

FORMAT = 1
"""The newest version of the file format that can be read."""

_TEXTS = ("name", "description", "source")
_SECTIONS = {
    "sets": "stages: [mixer, reactor]",
    "tables": "pipes: pipes.csv",
    "constants": "price: 2.5",
    "variables": "x: {lower: 1}",
    "definitions": "area: x*y",
}
_SENSES = ("minimize", "maximize")
_KEYS = ("format", *_TEXTS, *_SECTIONS, *_SENSES, "constraints", "$schema")


def parse_problem(
    data: bytes, path: str, overrides: Mapping[str, float | str], tables: TableFiles
) -> Problem:
    scope = Scope(ErrorLog(path))
    keys = _top_level(data, scope)
    texts = _texts(keys, scope)
    declared = Declarations(_sections(keys, scope), scope, overrides, tables)
    sense, objective = _objective(keys, scope)
    constraints: list[Constraint] = []
    notes: dict[str, str] = {}
    with scope.entry(1):
        constraints = read_constraints(keys.get("constraints", List(1)), scope, notes)
    variables, constants = declared.variables, declared.constants()
    declared.describe_choices()
    definitions = {entry.name: entry.node for entry in declared.definitions}
    written = written_expressions(objective.node, constraints, variables, definitions)
    _warn_of_idle_overrides(declared, written, scope)
    origin = Origin(scope.log, objective.line, {d.name: d.line for d in declared.definitions})
    named = [*declared.definitions, objective]
    units = {d.name: d.units for d in named if d.units is not None} if scope.converter else None
    descriptions = {entry.name: entry.description for entry in named if entry.description}
    scope.release()
    del keys, scope, declared, named  # the largest files need the room
    problem = Problem(
        minimize=objective.node if sense == "minimize" else None,
        maximize=objective.node if sense == "maximize" else None,
        constraints=constraints,
        variables=variables,
        definitions=definitions,
        constants=constants,
        name=texts.get("name"),
        description=texts.get("description"),
        source=texts.get("source"),
        units=units,
        descriptions=descriptions,
        _origin=origin,
    )
    problem.descriptions |= notes
    return problem


def table_names(data: bytes) -> list[str]:
    """The CSV files that the problem names, or none if it cannot be read that far."""
    try:
        section = _top_level(data, Scope(ErrorLog(None))).get("tables")
    except ProblemError:
        return []
    names = (file_named(node) for _, node in (section.pairs if isinstance(section, Map) else ()))
    return [name for name in names if name is not None]


def _warn_of_idle_overrides(
    declared: Declarations, written: Iterable[Expression], scope: Scope
) -> None:
    lines = declared.maker.overridden_lines
    candidates = [constant for constant in lines if not constant.is_index]
    for constant in unused_constants(candidates, chain(scope.compared, written)):
        text = f"nothing uses the constant {constant.name}, so changing it has no effect"
        scope.log.warn(text, lines[constant])


def _top_level(data: bytes, scope: Scope) -> dict[str, Node]:
    """The file's sections. An error here leaves nothing further to check."""
    with scope.entry(1):
        document = read_document(decode(data, scope.log), scope.log)
        remedy = "Give variables, minimize and constraints; `sgpsolve example` shows how"
        if document is None:
            raise InputError("the file is empty", remedy)
        if not isinstance(document, Map):
            raise InputError("the file is not a problem", remedy, document.line)
        if {"status", "solve_seconds"} <= {key.text for key, _ in document.pairs}:
            remedy = "Give it to --start-from, and keep it out of folders of problems"
            raise InputError("the file is a saved result, not a problem", remedy, document.line)
        for key, value in document.pairs:
            if key.text.lower() == "format":
                _check_format(value)
        keys = read_keys(document, _KEYS, scope.log)
        if not keys.keys() & {"variables", "constraints", *_SENSES}:
            # Some other YAML file: listing each of its keys would not help.
            error = InputError("the file has no variables and no objective", remedy, document.line)
            raise ProblemError.of(scope.log.path, error)
        return keys
    raise scope.log.error()


def _check_format(node: Node) -> None:
    text = as_scalar(node, "format").text
    try:
        version = FORMAT if is_empty(node) else float(text)
    except ValueError:
        version = 0
    if version > FORMAT:
        cause = f"the file is in format {version:g}, and this sgpsolve reads format {FORMAT}"
        raise InputError(cause, "Upgrade sgpsolve", node.line)
    if version != FORMAT:
        raise InputError(f"unknown format {quoted(text)}", f"Write format: {FORMAT}", node.line)


def _texts(keys: dict[str, Node], scope: Scope) -> dict[str, str]:
    texts = {}
    for key in _TEXTS:
        if key in keys and not is_empty(keys[key]):
            with scope.entry(keys[key].line):
                texts[key] = as_scalar(keys[key], key).text.strip()
    return texts


def _sections(keys: dict[str, Node], scope: Scope) -> dict[str, Pairs]:
    """The entries of each declaring section. Without them every name would be reported unknown."""
    sections = {}
    for section, example in _SECTIONS.items():
        node = keys.get(section, Map(1))
        with scope.entry(node.line) as entry:
            sections[section] = pairs(node, section, example)
            if section == "variables" and not sections[section]:
                raise InputError(
                    "the file has no variables", f"List them under variables: {example}"
                )
        if entry.failed:
            raise scope.log.error()
    return sections


def _objective(keys: dict[str, Node], scope: Scope) -> tuple[str | None, Definition]:
    """The sense and the objective. A wrong one is 0, while the rest is checked."""
    senses = [key for key in keys if key in _SENSES]
    line = keys[senses[-1]].line if senses else 1
    with scope.entry(line):
        if len(senses) > 1:
            raise InputError("the file has both minimize and maximize", "Keep one of them")
        if senses:
            return senses[0], read_objective(keys[senses[0]], scope)
        if is_blank(keys.get("constraints", List(1))):
            cause = "the file has no objective and no constraints"
            raise InputError(cause, "Add minimize:, maximize: or constraints:")
    return None, Definition(OBJECTIVE, Number(0.0), line, None, None)
