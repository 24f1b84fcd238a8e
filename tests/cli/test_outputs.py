"""No output harms an input, and none is lost because another failed."""

import os
from pathlib import Path

import pytest

from sgpsolve.studies.files import same_file
from tests.command_line import FENCE, csv_rows, invoke, json_lines, launch, solver, write

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
COMMANDS = ["run fence.yaml", "run .", "sweep fence.yaml --vary area=1,4", "bench fence.yaml"]


@pytest.fixture(autouse=True)
def fence(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path / "fence.yaml", FENCE)


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(solver, "solve_with", lambda *_, **__: pytest.fail("work was done"))


def refusal(line):
    outcome = invoke(*line.split())
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    return outcome.stderr


@needs_posix
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("flag", ["--csv", "--plot"])
def test_a_link_to_the_model_is_refused(fence, link, command, flag, no_solving):
    link(fence, "output.png")
    assert "would write over" in refusal(f"{command} {flag} output.png")
    assert fence.read_text() == FENCE


@needs_posix
def test_saved_results_and_names_beside_a_model_are_inputs_too():
    saved = write(Path("saved.txt"), invoke("run", "fence.yaml", "--json").stdout)
    os.link(saved, "twin.csv")
    assert "saved.txt" in refusal("run fence.yaml --start-from saved.txt --csv twin.csv")
    assert "--resume" in refusal("run fence.yaml --resume saved.txt --csv twin.csv")
    assert len(json_lines(saved.read_text())) == 1
    invoke("convert", "fence.yaml", "fence.nl")
    assert "fence.col" in refusal("run fence.nl --csv fence.col")


@needs_posix
def test_two_new_names_for_one_file_are_refused_and_leave_nothing_behind():
    Path("table.csv").symlink_to("picture.png")
    assert "--plot" in refusal("run fence.yaml --csv table.csv --plot picture.png")
    assert sorted(path.name for path in Path().iterdir()) == ["fence.yaml", "table.csv"]


def test_names_that_differ_in_case_are_one_file_where_the_disk_says_so():
    assert same_file("fence.yaml", "FENCE.yaml") == Path("FENCE.yaml").exists()
    assert same_file("new.csv", Path.cwd() / "folder" / ".." / "new.csv")


@needs_posix
def test_an_unwritable_plot_is_found_before_the_work(no_solving):
    Path("picture.png").symlink_to("nowhere/picture.png")
    table = write(Path("table.csv"), "earlier rows")
    assert "Cannot write picture.png" in refusal(
        "run fence.yaml --csv table.csv --plot picture.png"
    )
    assert table.read_text() == "earlier rows"


@needs_posix
def test_a_closed_pipe_costs_neither_the_csv_nor_the_plot():
    reader, writer = os.pipe()
    os.close(reader)
    line = "sweep fence.yaml --vary area=1,4,9 --json --csv table.csv --plot picture.svg"
    with launch(*line.split(), stdout=writer) as process:
        os.close(writer)
        assert (process.stderr.read(), process.wait()) == ("", 0)
    assert [float(row["objective"]) for row in csv_rows("table.csv")] == pytest.approx([4, 8, 12])
    assert "<svg" in Path("picture.svg").read_text()


@needs_full_disk
@pytest.mark.parametrize(("flag", "name"), [("--csv", "full.csv"), ("--plot", "full.svg")])
def test_a_full_disk_names_the_file_and_costs_no_other_output(flag, name):
    Path(name).symlink_to("/dev/full")
    outcome = invoke("sweep", "fence.yaml", "--vary", "area=1,4", flag, name, "--resume", "kept")
    assert outcome.stderr == f"Error: Cannot write {name}: No space left on device.\n"
    assert (outcome.exit_code, len(json_lines(Path("kept").read_text()))) == (2, 2)
    assert "2 optimal" in outcome.stdout


def test_control_characters_are_escaped_in_csv(fence):
    write(fence, FENCE.replace("name: fence", r'name: "a\e[2J\nb\0"'))
    invoke("run", fence, "--csv", "table.csv")
    (row,) = csv_rows("table.csv")
    assert row["name"] == r"a\x1b[2J\nb\x00"
