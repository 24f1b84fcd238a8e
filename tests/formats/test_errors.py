import pytest

from sgpsolve.formats.loading import load
from sgpsolve.modeling import limits
from sgpsolve.modeling.errors import MOST_ERRORS, ProblemError
from tests.reading import XY, errors, read

HEAD = f"{XY}minimize: x\nconstraints:\n"


def variable(spec, objective="x"):
    return f"variables:\n  x: {spec}\nminimize: {objective}"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "is empty"),
        ("# nothing\n", 1, "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 1, "not text"),
        ("just words", 1, "not a problem"),
        ("jobs: {}\non: push", 1, "no variables and no objective"),
        ("shapes: 1\nformat: 2", 2, "Upgrade"),
        (XY, 1, "no objective"),
        (f"{XY}minimize: x\nmaximize: y", 5, "both"),
        (f"{XY}minimize: x\nMinimise: y", 5, "twice (first on line 4)"),
        (f"{XY}  x: {{}}\nminimize: x", 4, "twice (first on line 2)"),
        (f"constants: {{x: 1}}\n{XY}minimize: x", 3, "twice (first on line 1)"),
        (f"{XY}minimze: x", 4, "Did you mean minimize?"),
        (f"{XY}minimize: x\n---\n{XY}", 6, "second YAML document"),
        (f"{XY}minimize: - x", 4, "leading minus"),
        (f"{XY}minimize: !!python/name:math.pi", 4, "tag"),
        (f"{XY}minimize: >-\n  x\n  + y\n  + w\n  + x", 7, "unknown name 'w'"),
        (f"{XY}minimize: x\n  + y\n  + 2y", 6, "'2*y'"),
        ("variables:\n\tx: {}\nminimize: x", 2, "tab"),
        ("variables:\n  width:\nminimize: widht", 3, "Did you mean width?"),
        ("variables:\n  x:\n  flow rate:\nminimize: x", 3, "not a valid name"),
        ("variables:\n  x: {lower: 1\n  y: {}\nminimize: x", 2, "not valid YAML"),
        ("variables:\n  flow-rate:\nminimize: flow-rate", 2, "as in flow_rate"),
        (f"{XY}minimize: x + y#cost", 4, "Put a space before the #"),
        (f"constants:\n  a: 5 kgs2x\n{XY}minimize: a*x", 2, "unknown unit"),
        (variable("{upper: 20 °C}"), 2, "Declare its units"),
        (f"{HEAD}  - x <= 5m/s", 6, "put it in brackets"),
        (variable("{integer: true, lower: 1.2, upper: 1.8}"), 2, "no whole number lies between"),
        (variable("{type: Binary}"), 2, "{binary: true}"),
        (variable("integer"), 2, "{integer: true}"),
        (variable("{lowr: 1}"), 2, "Did you mean lower?"),
        (variable("{lower:1}"), 2, "space after the colon"),
        (variable("{lower: 0,5}"), 2, "decimal comma"),
        (variable("\n    lower: 0,5"), 3, "decimal comma"),
        (variable("{lower: a[1]}"), 2, "quotes"),
        (variable('{start: "1",\n    upper: 2 [m]}'), 3, "brackets of '2 [m]'"),
        (f"{XY}minimize: x\nconstraints: [x >= 1, y >= a[1, 2]]", 5, "quotes"),
        (f"constants:\n  a: [1, 2] m\n{XY}minimize: x", 2, "{value: [1, 2], units: m}"),
        (f"constants:\n  a: {{p: 1, q: 2, units: m}}\n{XY}minimize: x", 2, "key of their own"),
        (variable("{lower: 3, upper: 1}"), 2, "above its upper bound"),
        (variable("{upper: 0}"), 2, "Add a lower bound"),
        (variable("{lower: inf}"), 2, "lower: -inf"),
        (variable("{upper: .nan}"), 2, "NaN"),
        (variable("{upper: 1e999}"), 2, "range of floating point"),
        (variable("{start: inf}"), 2, "infinite"),
        (variable("{lower: -1}", "x^0.5"), 3, "x may be negative"),
        (variable("{lower: -1}", "2*x^x"), 3, "x may be negative"),
        (f"constants:\n  a: b\n  b: a\n{XY}minimize: a*x", 2, "a -> b -> a"),
        (f"constants:\n  a: [0,8, 1,1]\n{XY}minimize: x", 2, "decimal comma"),
        (f"constants:\n  a: [1, 2,\n    0,8, 1,1]\n{XY}minimize: x", 3, "decimal comma"),
        (f"constants: {{a: 1,5}}\n{XY}minimize: x", 1, "decimal comma"),
        (f"{XY}definitions: {{d: 1,5*x}}\nminimize: d", 4, "decimal comma"),
        (f"{HEAD}  - terms: [{{exponents: {{1: 2}}}}]", 6, "not a name"),
        ('{"status": "optimal", "variables": {"x": 1}, "solve_seconds": 1}', 1, "saved result"),
        (f"{XY}definitions:\n  d: x/(y - y)\nminimize: 1 + d", 5, "division by zero"),
        (f"{HEAD}  - x < 1", 6, "Write <="),
        (f"{HEAD}  - x + y", 6, "no relation"),
        (f"{HEAD}  - 2x <= 1", 6, "'2*x'"),
        (f"{HEAD}  - x²y <= 1", 6, "operator is missing"),
        (f"{HEAD}  - x^½ <= 1", 6, "unexpected '½'"),
        (f"{HEAD}  - x <= 0,5", 6, "decimal comma"),
        (f"{HEAD}  - x <= NaN", 6, "not a number"),
        (f"{HEAD}  - (x + y <= 1", 6, "never closed"),
        (f"{HEAD}  - sqr(x) <= 1", 6, "Did you mean sqrt?"),
        (f"{HEAD}  - log(-x) <= 1", 6, "never positive"),
        (f"{HEAD}  - (-8)^(1/3)*x <= 1", 6, "negative number"),
        (f"{HEAD}  - 1e200*1e200*x <= 1", 6, "range of floating point"),
        (f"{HEAD}  - (x/300)^150 <= 1", 6, "range of floating point"),
        (f"{HEAD}  - x <= 1\n    - y <= 2", 7, "continues the constraint above"),
        (f"{HEAD}  - - x <= 1", 6, "leading minus"),
        (f"{HEAD}  - cap: x <= 1", 6, "name:"),
        (f"{HEAD}  - {{expr: x <= 1, rhs: 2}}", 6, "does not go with expr"),
        (f"{HEAD}  - {{name: a, expr: x <= 1}}\n  - {{name: a, expr: y <= 1}}", 7, "twice"),
        (f"{HEAD}  - terms: [{{exponents: {{x: 1, x: 2}}}}]", 6, "twice"),
        (f"{HEAD}  - terms: [{{exponents: {{x: 1,5}}}}]", 6, "decimal comma"),
        (f"{HEAD}  - {{type: equal, terms: [{{coefficient: 2}}]}}", 6, "unknown type"),
    ],
)
def test_one_mistake_gives_one_message_with_its_line(text, line, words):
    [message] = errors(text)
    assert message.startswith(f"p.yaml:{line}: ")
    assert words in message


def test_all_errors_are_reported_together_in_file_order():
    text = """\
constants:
  k: 1,5
variables:
  x: {lower: 2, upper: 1}
  y: {lower: -1, uper: 3}
minimize: k*x + 2y + w
constraint:
  - y^0.5 <= 1
  - x < v
"""
    assert [int(message.split(":")[1]) for message in errors(text)] == [2, 4, 5, 6, 6, 7, 8, 9, 9]


def test_a_flood_of_errors_is_cut_short():
    messages = errors(HEAD + "  - x < 1\n" * 500)
    assert len(messages) == MOST_ERRORS + 1
    assert "stopped" in messages[-1]


SIX = "variables: {a: , b: , c: , d: , e: , f: }\n"
ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}, *a{k}]\n" for k in range(60)
)


@pytest.mark.parametrize(
    "text",
    [
        f"{SIX}minimize: (a + b + c + d + e + f)^500",
        f"{SIX}minimize: sum(sum(a for i in 1..1e5) for j in 1..1e5)",
        f"{SIX}minimize: sum(sum(a for i in 1..j) for j in 1..1e5)",
        f"{SIX}minimize: {'(' * 5000}a{')' * 5000}",
        f"{SIX}minimize: {'a^' * 5000}a",
        f"{SIX}minimize: {'a[' * 500}1{']' * 500}",
        f"{SIX}minimize: {'sum(1 for i in 1..' * 200}1{')' * 200}",
        "variables:\n  x[1..1e12]:\nminimize: 1",
        "variables:\n  x[1..5000, 1..5000]:\nminimize: 1",
        ALIAS_BOMB,
        "a: " + "[" * 100_000,
        "- " * 1000,
    ],
    ids=lambda text: text[-30:],
)
def test_what_is_past_a_limit_is_refused(text):
    [message] = errors(text)
    assert "limit of" in message


def test_the_total_expansion_is_limited(monkeypatch):
    text = HEAD + "  - (x + y)^9 <= 1\n" * 30
    assert len(read(text).constraints) == 30
    monkeypatch.setattr(limits, "EXPANDED_SIZE", 2000)
    [message] = errors(text)
    assert "limit of 2,000 terms" in message


def test_file_size_is_limited(tmp_path, monkeypatch):
    path = tmp_path / "large.yaml"
    path.write_text(HEAD + "#" * 2**20)
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    with pytest.raises(ProblemError, match="limit of 1 MB"):
        load(path)


def test_a_sum_of_100000_terms_is_ordinary():
    terms = " + ".join(f"x^{k}" for k in range(1, 100_001))
    assert read(f"{XY}minimize: {terms}").model.rows.term_count == 100_000


def test_a_list_with_no_spaces_may_run_over_lines():
    problem = read(f"constants:\n  a: [1,2,  # up to 1,000, roughly\n    3,4]\n{XY}minimize: x")
    assert [constant.value for constant in problem.constants.values()] == [1, 2, 3, 4]


def test_a_comma_between_constraints_is_not_a_decimal_comma():
    assert len(read(f"{XY}minimize: x\nconstraints: [x>=1,2*y<=4]").constraints) == 2
