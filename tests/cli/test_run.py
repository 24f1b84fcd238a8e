import csv
import math
import subprocess
import sys

import pytest

from tests.command_line import BROKEN, FENCE, invoke, json_lines, solver, write


@pytest.fixture
def fence(tmp_path):
    return write(tmp_path / "fence.yaml", FENCE)


def test_the_alkylation_plant_from_example_to_report(tmp_path):
    plant = write(tmp_path / "plant.yaml", invoke("example", "alkylation").stdout)
    outcome = invoke("run", plant)
    lines = outcome.stdout.splitlines()
    assert outcome.exit_code == 0
    assert "1768.80" in next(line for line in lines if line.startswith("Objective"))
    assert any(line.split() == ["makeup", "2000", "at", "upper", "bound"] for line in lines)
    assert max(map(len, lines)) <= 80
    assert "\x1b" not in outcome.stdout


def test_json_is_one_line_and_iterations_go_to_standard_error(fence):
    outcome = invoke("run", fence, "--json", "-v", "--scheme", "iv", "--engine", "crgcp")
    (result,) = json_lines(outcome.stdout)
    assert (result["file"], result["global"], result["scheme"]) == (str(fence), True, "IV")
    assert result["objective"] == pytest.approx(8)
    assert len(outcome.stderr.splitlines()) == 1 + len(result["history"])


def test_set_overrides_a_constant(fence):
    (result,) = json_lines(invoke("run", fence, "--json", "--set", "area=6.25").stdout)
    assert result["objective"] == pytest.approx(4 * math.sqrt(6.25))


def test_exit_statuses(tmp_path):
    plant = write(tmp_path / "plant.yaml", invoke("example", "alkylation").stdout)
    assert invoke("run", plant, "--time-limit", 1e-9).exit_code == 1
    broken = invoke("run", write(tmp_path / "broken.yaml", BROKEN))
    assert (broken.exit_code, broken.stdout) == (2, "")
    assert broken.stderr.startswith(f"{tmp_path / 'broken.yaml'}:2: ")
    missing = invoke("run", tmp_path / "none.yaml", "--json")
    assert (missing.exit_code, json_lines(missing.stdout)[0]["status"]) == (2, "invalid")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--k0", "0"], "--k0 must be above 0"),
        (["--time-limit", "nan"], "--time-limit must be"),
        (["--preset", "thesis", "--engine", "barrier"], "no barrier engine"),
        (["--set", "area"], "NAME=VALUE"),
        (["--set", "area=1,5"], "not a finite number"),
        (["--set", "aera=1"], "aera"),
        (["--plot", "picture.bmp"], ".png"),
        (["--plot", "nowhere/picture.png"], "no folder"),
        (["--csv", "nowhere/table.csv"], "nowhere"),
        (["--csv", "fence.yaml"], "would write over"),
        (["--resume", "fence.yaml"], "would write over"),
        (["--start-from", "fence.yaml"], "fence.yaml:1: not a result"),
    ],
)
def test_bad_usage_is_explained_and_harms_nothing(fence, arguments, complaint, monkeypatch):
    monkeypatch.chdir(fence.parent)
    outcome = invoke("run", fence, *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert complaint in outcome.stderr
    assert fence.read_text() == FENCE


@pytest.mark.parametrize(
    ("flag", "value", "module", "extra"),
    [("--plot", "a.png", "matplotlib", "plot"), ("--scheduler", "", "distributed", "cluster")],
)
def test_a_missing_extra_says_how_to_install_it(fence, flag, value, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    outcome = invoke("run", fence, flag, value)
    assert outcome.exit_code == 2
    assert f'pip install ".[{extra}]"' in outcome.stderr


def test_an_exception_in_the_solver_is_a_result(fence, monkeypatch):
    monkeypatch.setattr(solver, "solve_with", lambda *_: 1 / 0)
    outcome = invoke("run", fence, "--json")
    assert (outcome.exit_code, json_lines(outcome.stdout)[0]["status"]) == (1, "failed")


def test_csv_of_one_file_has_its_values(fence, tmp_path):
    invoke("run", fence, "--csv", tmp_path / "fence.csv")
    (row,) = csv.DictReader((tmp_path / "fence.csv").read_text().splitlines())
    assert [float(row[key]) for key in ("objective", "width", "half")] == pytest.approx([8, 2, 4])


def output_and_modules(path):
    """What `run` prints in a new process, followed by the names of the modules it loaded."""
    script = (
        "import sys; from sgpsolve.cli import main; "
        f"main(['run', {str(path)!r}], standalone_mode=False); print(*sys.modules)"
    )
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout


def test_one_file_loads_nothing_it_does_not_need(fence):
    output = output_and_modules(fence)
    assert "fence: optimal" in output
    heavy = {"multiprocessing", "matplotlib", "distributed", "scipy.optimize", "rich.console"}
    assert not heavy & set(output.split())


def test_handing_out_files_to_workers_needs_no_scipy(fence):
    write(fence.with_name("other.yaml"), FENCE)
    output = output_and_modules(fence.parent)
    assert "multiprocessing" in output.split()
    assert "scipy" not in output.split()
