"""A model whose data is in a CSV file, with named members and units, under each command."""

import pickle
import shutil
from pathlib import Path

import pytest

from sgpsolve.core.options import Options
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import read_source
from tests.command_line import csv_rows, invoke, json_lines, write, write_plots

TABLE = Path("data", "plots.csv")


@pytest.fixture(autouse=True)
def plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_plots(tmp_path)


def objectives(*arguments):
    return [line["objective"] for line in json_lines(invoke(*arguments, "--json").stdout)]


def test_a_task_carries_its_tables():
    sent = pickle.dumps(SolveTask(read_source("plots.yaml"), Options()))
    shutil.rmtree("data")
    assert pickle.loads(sent).run().objective == pytest.approx(20)


def test_resume_notices_a_changed_table():
    resume = ("run", "plots.yaml", "--resume", "results.jsonl")
    assert (objectives(*resume), objectives(*resume)) == (pytest.approx([20]), [])
    write(TABLE, TABLE.read_text().replace("9", "16"))
    assert objectives(*resume) == pytest.approx([24])


@pytest.mark.parametrize("command", ["run plots.yaml", "run .", "bench plots.yaml"])
def test_a_table_is_never_written_over(command):
    before = TABLE.read_bytes()
    outcome = invoke(*command.split(), "--csv", TABLE.absolute())
    assert (outcome.exit_code, TABLE.read_bytes()) == (2, before)
    assert "which is an input" in outcome.stderr


@pytest.mark.parametrize("setting", ["area[north field]=1", "area[ north field ] = 1e4 cm^2"])
def test_set_takes_a_member_and_units(setting):
    assert objectives("run", "plots.yaml", "--set", setting) == pytest.approx([16])


def test_csv_names_members_and_units():
    invoke("sweep", "plots.yaml", "--vary", "area[north field]=1,16", "--csv", "sweep.csv")
    columns = ("area[north field] [m^2]", "width[north field] [m]", "objective")
    rows = csv_rows("sweep.csv")
    found = [float(row[name]) for row in rows for name in columns]
    assert found == pytest.approx([1, 1, 16, 16, 4, 28])
    assert rows[0]["objective_units"] == "m"
