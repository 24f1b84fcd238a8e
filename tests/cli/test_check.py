"""What `check` says of convexity and of discrete variables."""

import pytest

from tests.command_line import invoke, json_lines, write

START = "variables: {x: {}, y: {}, z: {}}\nminimize: x*y + 1/z\nconstraints:\n  - x*y*z >= 1\n"


def checked(tmp_path, text):
    path = write(tmp_path / "p.yaml", text)
    [line] = json_lines(invoke("check", path, "--json").stdout)
    return " ".join(invoke("check", path).stdout.split()), line


def test_a_generalised_geometric_program_is_convex_and_keeps_its_class(tmp_path):
    text, line = checked(tmp_path, START + "  - max(x, y + z) <= 4\n")
    assert text.endswith("convex in ln x, so any optimum is global")
    assert (line["kind"], line["convex_in"], line["nearly_convex"]) == (
        "algebraic program",
        "ln x",
        None,
    )


@pytest.mark.parametrize(
    ("row", "words", "relation"),
    [
        ("x*z + y >= z^2", "convex in ln x except for cover (line 5)", None),
        ("z == x + y", "convex in ln x with >= for == in cover (line 5)", ">="),
    ],
)
def test_the_row_in_the_way_is_named(tmp_path, row, words, relation):
    text, line = checked(tmp_path, START + f'  - {{name: cover, expr: "{row}"}}\n')
    assert words in text
    obstacle = {"constraint": "cover", "line": 5, "convex_as": relation}
    assert (line["convex_in"], line["nearly_convex"]) == (
        None,
        {"in": "ln x", "except": [obstacle]},
    )


def test_discrete_variables_are_counted_by_kind(tmp_path):
    declared = "x: {integer: true}, y: {values: [1, 2.5]}, z: {integer: true}"
    text, line = checked(tmp_path, START.replace("x: {}, y: {}, z: {}", declared))
    assert "3 discrete variables: 2 integer, 1 from a list" in text
    assert line["discrete"] == {"integer": 2, "values": 1}
