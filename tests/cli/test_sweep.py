import csv
import math

import pytest

from sgpsolve.core.result import Result
from sgpsolve.studies.grid import parse_axis
from tests.command_line import FENCE, invoke, json_lines, solver, write


@pytest.fixture
def fence(tmp_path):
    return write(tmp_path / "fence.yaml", FENCE)


@pytest.fixture
def starts(monkeypatch):
    """For each solve, the parameters of the result it began from."""
    seen, solve_with = [], solver.solve_with

    def watched(problem, options, start, on_iteration):
        seen.append(start and tuple(start.parameters.values()))
        return solve_with(problem, options, start, on_iteration)

    monkeypatch.setattr(solver, "solve_with", watched)
    return seen


def shortest_fence(area, widest=3):
    width = min(math.sqrt(area), widest)
    return 2 * width + 2 * area / width


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a=0:0.4:5", [0, 0.1, 0.2, 0.3, 0.4]),
        ("a=100:0.1:4:log", [100, 10, 1, 0.1]),
        ("a=1D3,−2d-1,+1_000.5", [1000, -0.2, 1000.5]),
        ("a = 3, -1, 2e3, 3", [3, -1, 2000]),
    ],
)
def test_grids(text, values):
    assert parse_axis(text)[:2] == ("a", values)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("area=1:2", "FROM:TO:COUNT"),
        ("area=1:2:0.1", "number of points"),
        ("area=0:2:3:log", "zero"),
        ("area=1,inf", "finite"),
        ("area=1,,2", "finite"),
        ("area=1,1e999", "finite"),
        ("aera=1,2", "Did you mean area?"),
        ("area=1,2 --vary area=3,4", "two different"),
        ("area=1,2 --set area=3", "both"),
        ("area=1:2:1000 --vary widest=1:2:1000", "at most"),
    ],
)
def test_a_bad_grid_is_explained(fence, arguments, complaint):
    outcome = invoke("sweep", fence, "--vary", *arguments.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert complaint in outcome.stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_points_follow_the_closed_form_and_mark_the_bound(fence, tmp_path, jobs):
    table = tmp_path / "sweep.csv"
    outcome = invoke(
        "sweep", fence, "--vary", "area=4:16:4", "--json", "--csv", table, "--jobs", jobs
    )
    lines = sorted(json_lines(outcome.stdout), key=lambda line: line["parameters"]["area"])
    expected = [shortest_fence(area) for area in (4, 8, 12, 16)]
    assert [line["objective"] for line in lines] == pytest.approx(expected)
    assert [line["active_changes"] for line in lines] == [[], [], ["+width.upper"], []]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [float(row["objective"]) for row in rows] == pytest.approx(expected)
    assert [row["active_changed"] for row in rows] == ["false", "false", "true", "false"]


def test_each_point_starts_from_a_neighbour(fence, starts):
    outcome = invoke("sweep", fence, "--vary", "area=4,16", "--vary", "widest=1,3,5")
    assert starts == [None, (4, 1), (4, 3), (4, 1), (16, 1), (16, 3)]
    assert outcome.exit_code == 0


def test_changes_of_active_set_are_those_that_the_first_constant_causes(fence):
    outcome = invoke("sweep", fence, "--vary", "area=4,16", "--vary", "widest=1,3,5", "--json")
    changes = {
        tuple(line["parameters"].values()): line["active_changes"]
        for line in json_lines(outcome.stdout)
    }
    assert len(changes) == 6
    assert {at: change for at, change in changes.items() if change} == {(16, 3): ["+width.upper"]}


def test_it_carries_on_past_a_point_that_fails(fence, starts):
    outcome = invoke("sweep", fence, "--vary", "widest=1,-1,2", "--json")
    assert [line["status"] == "optimal" for line in json_lines(outcome.stdout)] == [1, 0, 1]
    assert (outcome.exit_code, starts[-1]) == (1, (1,))


def test_a_warm_start_that_fails_is_tried_again_cold(fence, monkeypatch):
    solve_with = solver.solve_with

    def fails_when_warm(problem, options, start, on_iteration):
        return Result("failed", "") if start else solve_with(problem, options)

    monkeypatch.setattr(solver, "solve_with", fails_when_warm)
    lines = json_lines(invoke("sweep", fence, "--vary", "area=1,4", "--json").stdout)
    assert [line["objective"] for line in lines] == pytest.approx([4, 8])


def test_resume_adds_only_the_new_points(fence, tmp_path, starts):
    journal = tmp_path / "sweep.jsonl"
    invoke("sweep", fence, "--vary", "area=1,4", "--resume", journal)
    outcome = invoke("sweep", fence, "--vary", "area=1,2,4", "--resume", journal)
    assert starts == [None, (1,), (1,)]
    assert "3 optimal" in outcome.stdout


@pytest.mark.parametrize(
    ("name", "hint"), [("rate", "from rate[1] to rate[2]"), ("x", "It is a variable")]
)
def test_what_cannot_be_varied_is_explained(tmp_path, name, hint):
    text = "constants: {rate: [1, 2]}\nvariables: {x: {}}\nminimize: x + rate[2]/x"
    outcome = invoke("sweep", write(tmp_path / "p.yaml", text), "--vary", f"{name}=1,2")
    assert outcome.exit_code == 2
    assert hint in outcome.stderr


def test_a_point_without_an_optimum_has_no_numbers_to_chart(tmp_path):
    file, table = write(tmp_path / "p.yaml", FENCE + "  - length <= 3\n"), tmp_path / "sweep.csv"
    invoke("sweep", file, "--vary", "area=16,4", "--csv", table)
    lost, solved = csv.DictReader(table.read_text().splitlines())
    cells = [lost[name] for name in ("status", "area", "objective", "width", "half")]
    assert cells == ["infeasible", "16.0", "", "", ""]
    assert float(solved["width"]) == pytest.approx(2)
