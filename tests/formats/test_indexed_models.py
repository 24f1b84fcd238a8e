import pytest

from tests.reading import errors, read, row_values, rows, summary

CASCADE = """\
constants:
  n: 3
  rate: [0.8, 1.1, 0.9]
variables:
  c[0..n]: {upper: 1}
  v[1..n]: {lower: 0.1}
definitions:
  volume: sum(v[i] for i in 1..n)
minimize: volume
constraints:
  - c[n] <= 0.2
  - name: balance
    for: i in 1..n
    expr: c[i-1] == c[i] + rate[i]*v[i]*c[i]^2
"""

WRITTEN_OUT = """\
variables:
  c[0]: {upper: 1}
  c[1]: {upper: 1}
  c[2]: {upper: 1}
  v[1]: {lower: 0.1}
  v[2]: {lower: 0.1}
minimize: v[1] + v[2]
constraints:
  - c[2] <= 0.2
  - {name: "balance[1]", expr: "c[0] == c[1] + 0.8*v[1]*c[1]^2"}
  - {name: "balance[2]", expr: "c[1] == c[2] + 7*v[2]*c[2]^2"}
"""


def test_a_family_is_its_members_written_out_with_overrides_applied():
    assert summary(read(CASCADE, **{"n": 2, "rate[ 2 ]": 7})) == summary(read(WRITTEN_OUT))


def test_elements_are_named_by_their_indices():
    problem = read(CASCADE)
    assert list(problem.constants) == ["n", "rate[1]", "rate[2]", "rate[3]"]
    assert problem.model.constraint_names[1:] == ["balance[1]", "balance[2]", "balance[3]"]
    assert problem.objective is problem.definitions["volume"]


def test_constants_that_decide_an_index_are_marked_through_their_formulas():
    constants = read(CASCADE.replace("n: 3", "half: 1.5\n  n: 2*half")).constants
    assert [name for name in constants if constants[name].is_index] == ["half", "n"]


def test_tables_and_several_indices():
    problem = read("""\
constants:
  d: [[1, 2, 3], [4, 5, 6]]
variables:
  x[1..2, 1..3]:
minimize: sum(d[i,j]*x[i][j] for i in 1..2 for j in i..3)
constraints:
  - name: order
    for: i in 1..2, j in 1..3 if j > i and d[i, j - i] != 2
    expr: i <= x[i,j] <= prod(j for k in 1..2)
""")
    assert rows(problem)[0] == {"x[1,1]": 1, "x[1,2]": 2, "x[1,3]": 3, "x[2,2]": 5, "x[2,3]": 6}
    names = ["order[1,2].1", "order[1,2].2", "order[2,3].1", "order[2,3].2"]
    assert problem.model.constraint_names == names
    assert rows(problem)[3:] == [{"": 2, "x[2,3]": -1}, {"x[2,3]": 1, "": -9}]


def test_bounds_and_constants_may_differ_by_index():
    problem = read("""\
constants:
  least[0..2]: [1, 2, 3]
  most[i in 0..2]: 10*least[i]
variables:
  x[i in 0..2]:
    lower: least
    upper: most[i] + i
    start: [4, null, 6]
minimize: x[0]
""")
    assert problem.box.lower.tolist() == [1, 2, 3]
    assert problem.box.upper.tolist() == [10, 21, 32]
    assert problem.start[[0, 2]].tolist() == [4, 6]


def test_a_definition_may_build_on_its_earlier_elements_to_any_depth():
    problem = read("""\
variables: {x: {}}
definitions:
  stock[0]: x
  stock[t in 1..3000]: 1.001*stock[t-1] + 1
minimize: stock[3000]
""")
    growth = 1.001**3000
    assert row_values(problem, [2]) == pytest.approx([2 * growth + (growth - 1) / 0.001])


def test_a_family_in_term_form():
    problem = read("""\
variables:
  x[1..2]:
minimize: x[1]
constraints:
  - for: i in 1..2
    rhs: 5*i
    terms:
      - {coefficient: i, exponents: {"x[i]": -i}}
""")
    assert problem.model.constraint_names == ["constraint_1[1]", "constraint_1[2]"]
    assert rows(problem)[1:] == [{"x[1]^-1": 1, "": -5}, {"x[2]^-2": 2, "": -10}]


def test_empty_ranges():
    text = "variables: {x: {}}\nminimize: sum(x for i in 1..0) + x*prod(x for i in 5..1)"
    problem = read(text)
    assert rows(problem) == [{"x": 1}]
    assert problem.warnings == ["p.yaml:2: the range 5..1 is empty."]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("c[i-1]", "c[i+1]", 14, "c[4] is out of range when i = 3"),
        ("n: 3", "n: 4", 14, "rate[4] is out of range when i = 4"),
        ("c[n] <=", "c <=", 11, "needs an index"),
        ("c[n] <=", "c[n, 1] <=", 11, "wrong number of indices"),
        ("c[n] <=", "c[n/2] <=", 11, "1.5 is not a whole number"),
        ("c[n] <=", "c[v[1]] <=", 11, "fixed number"),
        ("c[n] <=", "c(n) <=", 11, "square brackets"),
        ("for: i in 1..n", "for: n in 1..n", 13, "hides"),
        ("for: i in 1..n", "for: i = 1..n", 13, "i in 1..n"),
        ("v[i] for i in 1..n", "v[1]", 8, "lacks its range"),
        ("{lower: 0.1}", "{lower: [1, 2]}", 6, "2 entries, but v has 3"),
        ("{lower: 0.1}", "{lower: 2, upper: 1}", 6, "v[1] is above"),
        ("{lower: 0.1}", "{}\n  v[2]: {}", 7, "v[2] is declared twice"),
        ("[0.8, 1.1, 0.9]", "[[1, 2], 3]", 3, "both rows and single values"),
        ("[0.8, 1.1, 0.9]", "[0.8, null, 0.9]", 3, "rate[2] has no value"),
        ("rate[i]*v[i]", "v[i]/(i - 2)", 14, "in balance[2], division by zero"),
    ],
)
def test_a_mistake_in_a_family_is_reported_once(old, new, line, words):
    [message] = errors(CASCADE.replace(old, new))
    assert message.startswith(f"p.yaml:{line}: ")
    assert words in message


def test_a_vector_is_overridden_one_element_at_a_time():
    assert "from rate[1] to rate[3]" in errors(CASCADE, rate=1)[0]
