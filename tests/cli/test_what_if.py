"""--show, --compare and --fix."""

import pytest

from sgpsolve.studies.names import selected, split_names
from tests.command_line import FENCE, csv_rows, invoke, json_lines, solver, write


@pytest.fixture
def fence(tmp_path):
    return write(tmp_path / "fence.yaml", FENCE)


def words(outcome):
    return [line.split() for line in outcome.stdout.splitlines()]


def test_names_are_families_or_elements():
    show = split_names("T, x[1, north field] ,")
    assert show == ["T", "x[1,north field]"]
    names = ["x[1,north field]", "x[2,south]", "Tin", "T[1]", "T[2]"]
    assert selected(show, names) == ["T[1]", "T[2]", "x[1,north field]"]


def test_show_chooses_the_columns_of_a_sweep(fence):
    outcome = invoke("sweep", fence, "--vary", "area=1,4", "--show", "length", "--show", "half")
    assert words(outcome)[0] == ["area", "status", "objective", "length", "half"]


def test_show_chooses_the_rows_of_a_report(fence):
    rows = words(invoke("run", fence, "--show", "length"))
    assert ["length", "2"] in rows
    assert ["width", "2"] not in rows


def test_show_adds_values_to_the_lines_and_the_csv_of_many_files(fence, tmp_path, in_process):
    write(tmp_path / "other.yaml", "variables: {x: {}}\nminimize: x + 1/x")
    outcome = invoke("run", tmp_path, "--show", "half", "--csv", tmp_path / "all.csv")
    assert words(outcome).count(["half", "=", "4"]) == 1
    of_fence, of_other = csv_rows(tmp_path / "all.csv")
    assert (float(of_fence["half"]), of_other["half"]) == (pytest.approx(4), "")


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "area=1,4"]])
def test_a_slip_in_show_is_found_before_the_work(fence, command, monkeypatch):
    monkeypatch.setattr(solver, "solve_with", lambda *_, **__: pytest.fail("work was done"))
    outcome = invoke(*command, fence, "--show", "width,lenght")
    assert outcome.exit_code == 2
    assert "Did you mean length?" in outcome.stderr


def test_compare_reports_the_change_and_leaves_json_alone(fence, tmp_path):
    before = write(tmp_path / "before.json", invoke("run", fence, "--json").stdout)
    changed = ("run", fence, "--set", "area=16", "--compare", before)
    assert any(row[:3] == ["width", "2", "3"] for row in words(invoke(*changed)))
    outcome = invoke(*changed, "--json")
    assert len(json_lines(outcome.stdout)) == 1
    assert "width" in outcome.stderr


def test_fix_holds_a_variable_and_prices_the_hold(fence):
    (result,) = json_lines(invoke("run", fence, "--fix", "width=1", "--json").stdout)
    assert result["variables"] == pytest.approx({"width": 1, "length": 4})
    (hold,) = result["active_bounds"]
    assert (hold["side"], hold["shadow_price"]) == ("fixed", pytest.approx(2 - 2 * 4 / 1**2))


def test_fix_holds_throughout_a_sweep_and_counts_for_resume(fence, tmp_path):
    def objectives(*more):
        sweep = ("sweep", fence, "--vary", "area=2,4", "--json", "--resume", tmp_path / "kept")
        return [line["objective"] for line in json_lines(invoke(*sweep, *more).stdout)]

    assert objectives("--fix", "width=1") == pytest.approx([6, 10])
    assert objectives("--fix", "width=1") == []
    assert objectives("--fix", "width=2") == pytest.approx([6, 8])


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [("widht=1", "Did you mean width?"), ("width=4", "bounds"), ("width=wide", "not a number")],
)
def test_what_cannot_be_held_is_explained(fence, setting, complaint):
    outcome = invoke("run", fence, "--fix", setting)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert outcome.stderr.startswith(f"{fence}: ")
    assert complaint in outcome.stderr


def test_compare_takes_saved_results_only(fence):
    outcome = invoke("run", fence, "--compare", fence)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert "--compare takes what" in outcome.stderr
