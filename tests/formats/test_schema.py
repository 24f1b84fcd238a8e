import json
from importlib.resources import files
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from sgpsolve import ProblemError, load, save
from sgpsolve.formats.loading import parse

SCHEMA = json.loads(files("sgpsolve.formats").joinpath("problem.schema.json").read_bytes())
VALIDATOR = Draft7Validator(SCHEMA)
PROBLEMS = Path(__file__).parents[2] / "problems"
SMALL = "variables: {x: {}}\nminimize: x\n"


def verdicts(text):
    """Whether the schema accepts the text, and whether the reader does."""
    valid = VALIDATOR.is_valid(yaml.safe_load(text))
    try:
        parse(text.encode(), "m.yaml")
    except ProblemError:
        return valid, False
    return valid, True


def test_the_schema_is_itself_valid():
    Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("path", sorted(PROBLEMS.glob("*.yaml")), ids=lambda path: path.stem)
def test_bundled_problems_are_valid_as_written_and_as_saved(tmp_path, path):
    VALIDATOR.validate(yaml.safe_load(path.read_bytes()))
    save(load(path), tmp_path / "m.json")
    VALIDATOR.validate(json.loads((tmp_path / "m.json").read_bytes()))


@pytest.mark.parametrize(
    "text",
    [
        "variables:\n  x:\nmaximise: {terms: [{exponents: {x: 1/3}}, {coefficient: 1e-6}]}",
        "constants: {d: [[1, 2], [3, 4]], e: 2*pi}\n" + SMALL + "constraints:\n-\n- x ≤ e",
        "variables:\n  v[1..2]: {lower: [null, 1], upper: .inf}\nminimize: 0\nconstraints:",
        SMALL + "constraints: [{name: 3, for: i in 1..2, terms: [{exponents: {x: i}}], rhs: i}]",
        "variables: {n: {integer: true}, d: {values: [1, 2]}}\nconstraints: [n == 2*d]",
        "tables: {t: {c: [1, 2]}}\nvariables: {s: {choose: t}}\nminimize: {expr: 'c[s]'}",
        SMALL + "sets: {S: [a, b]}\nconstants: {'k[S]': {value: {a: 1}, default: 0}, j: {a: [2]}}",
        SMALL + "$schema: problem.schema.json\nformat: 1\ndefinitions: {y: 2*x}",
    ],
)
def test_schema_and_reader_both_accept(text):
    assert verdicts(text) == (True, True)


@pytest.mark.parametrize(
    "text",
    [
        "minimize: 1",
        "variables: {x: {}}",
        "variables: [x]\nminimize: x",
        "variables: {x: 3}\nminimize: x",
        "variables: {x: {lowr: 1}}\nminimize: x",
        "variables: {x: {}}\nminimize: {terms: []}",
        SMALL + "maximize: x",
        SMALL + "format: 2",
        SMALL + "tables: {t: {file: t.csv, keys: id}}",
        SMALL + "constants: {a: {value: 1, unti: m}}",
        "variables: {x: {integer: 2}}\nminimize: x",
        SMALL + "constraint: []",
        SMALL + "constants: {a: }",
        SMALL + "constraints: [x < 1]",
        SMALL + "constraints: [{name: a}]",
        SMALL + "constraints: [{expr: x <= 1, rhs: 2}]",
        SMALL + "constraints: [{expr: x <= 1, terms: [{coefficient: 1}]}]",
        SMALL + "constraints: [{terms: [{coefficient: 1}], type: less}]",
    ],
)
def test_schema_and_reader_both_refuse(text):
    assert verdicts(text) == (False, False)
