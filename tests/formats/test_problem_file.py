import json
import math

import pytest
import yaml

from sgpsolve.formats.loading import load
from sgpsolve.modeling.errors import ProblemError
from tests.reading import XY, errors, read, rows, summary

CLEAN = """\
format: 1
name: tank
# steel
constants:
  price: 10
variables:
  x: {lower: 0.000001, upper: 20, start: 2}
  y: {lower: -.inf}
  z: {}
maximize: price*x - x^2/z - 3*y
constraints:
  - x + y <= 4
  - name: band
    expr: 9 >= x*z >= 1
  - type: equality
    rhs: 2
    terms:
      - {coefficient: 0.25, exponents: {z: -0.5, x: 1}}
      - {coefficient: -3}
"""


def test_every_part_of_a_file_reaches_the_model():
    problem = read(CLEAN)
    model = problem.model
    assert (problem.name, problem.sense, model.sense) == ("tank", "maximize", -1)
    assert problem.box.lower.tolist() == [1e-6, -math.inf, 0]
    assert problem.box.upper.tolist() == [20, math.inf, math.inf]
    assert problem.box.positive.tolist() == [True, False, True]
    assert problem.start[0] == 2
    assert math.isnan(problem.start[1])
    assert model.constraint_names == ["constraint_1", "band.1", "band.2", "constraint_3"]
    assert model.directions.tolist() == [1, -1, -1, 0]
    assert rows(problem) == [
        {"x": 10, "x^2 z^-1": -1, "y": -3},
        {"x": 1, "y": 1, "": -4},
        {"": 9, "x z": -1},
        {"x z": 1, "": -1},
        {"x z^-0.5": 0.25, "": -5},
    ]
    assert model.right_sides.to_rows()[1] == {((0, 1.0), (2, 1.0)): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", {"x^2": -1}),
        ("x^-1*y", {"x^-1 y": 1}),
        ("2^3^2*x", {"x": 512}),
        ("-2^2*x", {"x": -4}),
        ("x**2/y/4*x", {"x^3 y^-1": 0.25}),
        ("x - -y - (1 - x)", {"x": 2, "y": 1, "": -1}),
        ("x*-y", {"x y": -1}),
        ("sqrt(4*x)", {"x^0.5": 2}),
        ("010*x + 1_000*y + .5 + 2.", {"x": 10, "y": 1000, "": 2.5}),
        ("2×10⁻³·x² − y⁻¹", {"x^2": 0.002, "y^-1": -1}),
        ("pi*x + log10(1000)*y + Ln(exp(2))", {"x": math.pi, "y": 3, "": 2}),
    ],
)
def test_expressions_are_read_as_on_paper(text, expected):
    assert rows(read(f"{XY}minimize: {text}")) == [pytest.approx(expected)]


def replaced(*pairs):
    text = CLEAN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


VARIANTS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": replaced("steel", "acier à 20 °C – 5 €").encode("cp1252"),
    "mixed encodings": replaced("<= 4", "≤ 4 # @").encode().replace(b"@", b"\xe9\x81"),
    "crlf": replaced("\n", "\r\n"),
    "cr": replaced("\n", "\r"),
    "json": json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    "json on one line": json.dumps(yaml.safe_load(CLEAN) | {"source": "𝑥"}, separators=",:"),
    "case": replaced("variables", "Variables", "lower", "LOWER", "equality", "Equality"),
    "british": replaced("maximize", "Maximise"),
    "exponent": replaced("0.000001", "1e-6"),
    "fortran exponent": replaced("0.000001", "1D-6", "0.25", "2.5d-1"),
    "quoted": replaced("20", '"20"', "0.25", "'0.25'", "format: 1", "format: '1'"),
    "inf": replaced("{lower: -.inf}", "{lower: -inf, upper: Infinity}"),
    "infinity sign": replaced("{lower: -.inf}", "{lower: −∞, upper: ∞, start: null}"),
    "pasted": replaced("<=", "≤", ">=", "≥", "x - x^2", "x − x²", "3*y", "3×y", "x*z", "x·z"),
    "pasted minus in a number": replaced("-0.5", "−0.5"),
    "no-break spaces": replaced(" ", "\xa0"),
    "tabs as spaces": replaced(": ", ":\t", "- x + y", "-\tx + y", "# steel", "\t"),
    "leading zero": replaced("price: 10", "price: 010"),
    "bare variable": replaced("z: {}", "z:"),
    "empty entries": replaced("constraints:\n", "constraints:\n  -\n  - ''\n") + "      -\n",
    "document marks": f"---\n{CLEAN}---\n",
    "anchors": replaced("x: {lower", "x: {<<: &big {upper: 99}, lower"),
    "folded": replaced("price*x -", ">-\n  price*x  # sales\n  -"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_them_give_the_same_model(variant):
    problem = read(VARIANTS[variant])
    assert summary(problem) == summary(read(CLEAN))
    assert problem.warnings == []


def test_reading_does_not_need_libyaml(monkeypatch):
    expected = summary(read(CLEAN))
    monkeypatch.delattr(yaml, "CBaseLoader", raising=False)
    assert all(summary(read(text)) == expected for text in VARIANTS.values())


@pytest.mark.parametrize(
    "name",
    ["no", "on", "null", "lambda", "True", "inf", "nan", "pi", "sum", "e", "λ", "débit", "ẋ"],
)
def test_any_word_may_name_a_variable(name):
    problem = read(
        f"variables:\n  {name}: {{upper: 1e1}}\nminimize: {name}\n"
        f"constraints:\n  - 2*{name} >= 1\n  - terms: [{{exponents: {{{name}: 2}}}}]"
    )
    assert rows(problem) == [{name: 1}, {name: 2, "": -1}, {f"{name}^2": 1, "": -1}]


def test_names_that_look_alike_are_the_same_name():
    problem = read("variables: {\xb5: {}, \xe9: {}, x1: {}}\nminimize: \u03bc + e\u0301 + x₁")
    assert rows(problem) == [{"\xb5": 1, "\xe9": 1, "x1": 1}]


def test_a_guessed_encoding_outside_comments_is_announced():
    problem = read("variables:\n  débit:\nminimize: débit".encode("cp1252"))
    assert problem.model.variable_names == ["débit"]
    assert problem.warnings == ["p.yaml:2: this line is not UTF-8, and was read as Windows-1252."]


@pytest.mark.parametrize(
    ("bounds", "start"),
    [("lower: 1, upper: 3, start: 40", 3), ("lower: 1, start: 0", 1), ("start: -2", 1e-3)],
)
def test_a_start_outside_the_bounds_is_moved_inside(bounds, start):
    problem = read(f"variables:\n  x: {{{bounds}}}\nminimize: x")
    assert problem.start.tolist() == [start]
    assert problem.warnings[0].startswith("p.yaml:2: the start")


FORMULAS = """\
constants: {r: 2, area: 3*r^2, k: 1.5}
variables:
  x: {upper: 2*area}
minimize:
  terms:
    - {coefficient: area, exponents: {x: -k}}
"""


def test_constants_stay_in_the_trees_and_follow_an_override():
    problem = read(FORMULAS, r=3)
    assert rows(problem) == [{"x^-1.5": 27}]
    assert problem.box.upper.tolist() == [54]
    assert problem.variables[0].upper.factors[1] is problem.constants["area"]
    assert problem.constants["area"].formula.factors[1].base is problem.constants["r"]
    assert read(FORMULAS, area=5).constants["area"].formula is None


def test_only_constants_can_be_overridden():
    misspelt, variable = errors(FORMULAS, aera=1, x=1)
    assert misspelt.endswith("no such constant. Did you mean area?")
    assert "one of the variables" in variable
    assert "not a number" in errors(FORMULAS, r=math.nan)[0]


def test_load_reads_a_path_and_names_one_that_is_missing(tmp_path):
    path = tmp_path / "tank.yml"
    with pytest.raises(ProblemError, match=r"tank\.yml: cannot read the file"):
        load(path)
    path.write_text(CLEAN)
    assert load(path, {"price": 4}).constants["price"].value == 4
