"""Tables as a problem file uses them, and `choose`."""

import pickle

import pytest

from sgpsolve import ProblemError, load
from sgpsolve.core.result import Result
from sgpsolve.formats.loading import parse, read_tables
from sgpsolve.modeling import limits
from sgpsolve.modeling.evaluation import evaluate
from sgpsolve.postsolve.declared import in_declared_terms
from tests.reading import errors, read, rows, summary

MODEL = """\
tables:
  pipes: pipes.csv
sets:
  nodes: [tank, a, b]
variables:
  H[nodes]: {}
minimize: sum(length[pipe]*H[to[pipe]] for pipe in pipes if from[pipe] != b)
"""
PIPES = "pipe,from,to,length,note\nP-1,tank,a,10,\nP-2,a,b,2.5,old\nP-3,b,a,4,\n"


def with_csv(csv=PIPES, model=MODEL, **constants):
    return parse(model.encode(), "p.yaml", constants, tables={"pipes.csv": csv.encode()})


def test_columns_are_constants_indexed_by_the_rows():
    problem = with_csv()
    assert rows(problem) == [{"H[a]": 10, "H[b]": 2.5}]
    assert list(problem.constants) == ["length[P-1]", "length[P-2]", "length[P-3]"]
    assert rows(with_csv(**{"length[P-2]": 7})) == [{"H[a]": 10, "H[b]": 7}]


@pytest.mark.parametrize(
    "table",
    [
        "{id: [P-1, P-2], from: [tank, a], to: [a, b], length: [10, 5/2]}",
        "[{id: P-1, from: tank, to: a, length: 10}, {id: P-2, from: a, to: b, length: 2.5}]",
        "{P-1: {from: tank, to: a, length: 10}, P-2: {from: a, to: b, length: 2.5}}",
    ],
)
def test_a_table_written_in_place_is_the_same(table):
    assert summary(read(MODEL.replace("pipes.csv", table))) == summary(with_csv())


def test_rows_are_numbered_unless_a_key_is_named():
    model = "tables: {t: pipes.csv}\nvariables:\n  x[t]: {lower: id}\nminimize: sum(x)"
    assert with_csv("id\n7\n9\n", model).model.variable_names == ["x[1]", "x[2]"]
    keyed = with_csv("id\n7\n9\n", model.replace("pipes.csv", "{file: pipes.csv, key: id}"))
    assert (keyed.model.variable_names, keyed.box.lower.tolist()) == (["x[7]", "x[9]"], [7, 9])


def test_a_heading_gives_its_column_units():
    model = MODEL.replace("length[pipe]*", "length[pipe]/1[m]*")
    assert rows(with_csv(PIPES.replace("length", "length [km]"), model))[0]["H[b]"] == 2500


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2.5", "", "pipes.csv, row 3, column length"),
        ("2.5", "tbd", "pipes.csv, row 3, column length"),
        ("a,b,2", "a,c,2", "pipes.csv, row 3, column to: there is no H[c]"),
        ("P-2,a", "P-2,", "pipes.csv, row 3, column from: the cell is empty"),
        ("length", "lenght", "Did you mean lenght?"),
        ("length", "length [mtr]", "in the heading of pipes.length, unknown unit 'mtr'"),
    ],
)
def test_a_bad_cell_is_reported_with_its_place(old, new, words):
    with pytest.raises(ProblemError) as caught:
        with_csv(PIPES.replace(old, new))
    assert words in str(caught.value)
    assert len(caught.value.faults) == 1


def test_columns_of_one_name():
    text = "tables: {s: {c: [1, 2]}, t: {c: [3], x: [4]}}\nvariables: {x: {}}\nminimize: "
    problem = read(text + "s.c[2]*t.c[1]*t.x[1]*x")
    assert rows(problem) == [{"x": 24}]
    assert "the column goes by t.x" in problem.warnings[0]
    assert "Write s.c or t.c" in errors(text + "c[1]*x")[0]
    apart = "tables: {s: {a: {c: 1}}, t: {b: {c: 2}}}\nconstants: {'c[3]': 4}\nvariables: {x: {}}"
    assert rows(read(apart + "\nminimize: sum(c)*x")) == [{"x": 7}]


def test_tables_are_found_beside_the_file_and_travel_as_bytes(tmp_path, monkeypatch):
    path, csv = tmp_path / "m.yaml", tmp_path / "pipes.csv"
    path.write_text(MODEL, encoding="utf-16")
    csv.write_bytes(PIPES.encode())
    problem = load(path)
    tables = pickle.loads(pickle.dumps(read_tables(path.read_bytes(), str(path))))
    assert tables == {"pipes.csv": PIPES.encode()}
    csv.unlink()
    assert summary(parse(path.read_bytes(), "m.yaml", tables=tables)) == summary(problem)
    assert rows(problem.reread({"length[P-1]": 1}))[0]["H[a]"] == 1
    with pytest.raises(ProblemError, match=r"m.yaml:2: cannot read the table 'pipes.csv'[^\n]*$"):
        load(path)
    csv.write_bytes(PIPES.encode() * 20)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(ProblemError, match="tables pass the limit"):
        load(path)


CHOICE = """\
tables:
  bolts: {bolt: [M6, M8, M10], area: [20, 37, 58], steel: [soft, hard, soft]}
constants:
  strength: {soft: 2, hard: 3}
  fit[bolts, bolts]: [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
variables:
  a: {choose: bolts, start: M8}
  b: {choose: bolts}
  x: {}
definitions:
  load[k in bolts]: area[k]*x
minimize: """


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("area[a]", 37),
        ("strength[steel[a]]", 3),
        ("fit[a, b]", 6),
        ("fit[b, b]", 9),
        ("load[b]", 29),
    ],
)
def test_a_choice_picks_an_element(expression, value):
    problem = read(CHOICE + expression)
    point = dict(zip(problem.variables, [2.0, 3.0, 0.5], strict=True))
    assert evaluate([problem.objective], point)[problem.objective] == pytest.approx(value)
    assert (problem.variables[0].choices, problem.start[0]) == (["M6", "M8", "M10"], 2)
    assert (problem.box.upper[0], problem.domains.steps.tolist()) == (3, [1, 1, 0])


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("2*a", "a is a choice, not a number"),
        ("area[a + 1]", "a is a choice, not a number"),
        ("steel[a]", "not a number"),
        ("sum(area[k] for k in bolts if k == a)", "not known until the problem is solved"),
    ],
)
def test_a_choice_is_only_an_index(expression, words):
    [message] = errors(CHOICE + expression)
    assert message.startswith("p.yaml:12: ")
    assert words in message


def test_a_result_names_the_chosen_row_and_says_what_it_holds():
    result = Result("optimal", "", variables={"a": 2.0})
    in_declared_terms(read(CHOICE + "area[a]", **{"area[M8]": 36}), result)
    assert (result.choices, result.descriptions) == ({"a": "M8"}, {"a": "area 36, steel hard"})


def test_a_matrix_is_indexed_by_row_and_heading():
    model = """\
tables: {miles: pipes.csv}
sets: {markets: [New York, Topeka, 7]}
variables: {x: {}}
minimize: sum(miles[p, m]*x^k for p in miles, m in markets, k in 1..2 if m != Topeka)
"""
    csv = ",New York,Topeka,7\nSeattle,1,2,4\nSan Diego,8,16,32\n"
    assert rows(with_csv(csv, model)) == [{"x": 45, "x^2": 45}]
    with pytest.raises(ProblemError, match="miles has no column 'New York'"):
        with_csv(csv.replace("New York", "NYC"), model)


def test_units_in_parentheses_are_pointed_out():
    with pytest.raises(ProblemError, match=r"Write length_m\. If its heading gives units"):
        with_csv(PIPES.replace("length", "length (m)"))
