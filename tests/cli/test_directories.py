import csv
import os
import signal

import pytest

from tests.command_line import BROKEN, FENCE, VALLEYS, invoke, json_lines, launch, write


@pytest.fixture
def models(tmp_path):
    write(tmp_path / "models" / "fence.yaml", FENCE)
    write(tmp_path / "models" / "twin.YML", FENCE)
    write(tmp_path / "models" / "deep" / "valleys.yaml", VALLEYS)
    write(tmp_path / "models" / "notes.txt", "not a problem")
    write(tmp_path / "models" / ".hidden" / "config.yaml", "not a problem")
    return tmp_path / "models"


def names(outcome):
    return sorted(line["file"].rpartition(os.sep)[2] for line in json_lines(outcome.stdout))


def test_each_file_gets_one_line_whatever_is_in_it(models):
    write(models / "broken.yaml", BROKEN)
    write(models / "empty.yaml", "")
    (models / "binary.json").write_bytes(bytes(range(256)))
    outcome = invoke("run", models, models / "fence.yaml", "--json", "--jobs", 2)
    assert len(names(outcome)) == len(set(names(outcome))) == 6
    statuses = sorted(line["status"] for line in json_lines(outcome.stdout))
    assert statuses == ["invalid"] * 3 + ["optimal"] * 3
    assert outcome.exit_code == 2


def test_the_table_and_csv_keep_text_as_text(models, tmp_path, in_process):
    write(models / "[red]x.yaml", FENCE.replace("name: fence", "name: =SUM(A1)"))
    outcome = invoke("run", models, "--csv", tmp_path / "all.csv")
    assert outcome.stdout.count("[red]x.yaml") == 1
    assert ["optimal", "4"] in [line.split() for line in outcome.stdout.splitlines()]
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text().splitlines()))
    assert sorted(row["name"] for row in rows) == ["'=SUM(A1)", "fence", "fence", "valleys"]


def test_a_directory_without_problems_is_bad_usage(tmp_path):
    outcome = invoke("run", tmp_path)
    assert outcome.exit_code == 2
    assert "No problem files" in outcome.stderr


def test_resume_solves_only_what_is_new_or_changed(models, tmp_path, in_process):
    journal = tmp_path / "results.jsonl"

    def resume(*more):
        return invoke("run", models, "--json", "--resume", journal, *more)

    assert len(names(resume())) == 3
    assert names(resume("--jobs", 5)) == []
    write(models / "twin.YML", FENCE.replace("area: 4", "area: 5"))
    assert names(resume()) == ["twin.YML"]
    assert len(names(resume("--scheme", "IV"))) == 3
    assert len(json_lines(journal.read_text())) == 7


@pytest.mark.parametrize(("cut", "solved_again"), [(1, []), (40, ["twin.YML"])])
def test_resume_mends_a_torn_last_line(models, tmp_path, cut, solved_again, in_process):
    journal = tmp_path / "results.jsonl"
    invoke("run", models, "--resume", journal)
    journal.write_bytes(journal.read_bytes()[:-cut])
    assert names(invoke("run", models, "--json", "--resume", journal)) == solved_again
    assert len(json_lines(journal.read_text())) == 3
    assert journal.read_text().endswith("\n")


def test_earlier_failures_still_count_in_the_exit_status(models, tmp_path, in_process):
    write(models / "broken.yaml", BROKEN)
    for _ in range(2):
        assert invoke("run", models, "--resume", tmp_path / "results.jsonl").exit_code == 2


def test_start_from_gives_each_file_its_own_result(models, tmp_path, in_process):
    saved = write(tmp_path / "best.jsonl", invoke("run", models, "--json", "--starts", 9).stdout)
    results = json_lines(invoke("run", models, "--json", "--start-from", saved).stdout)
    (valleys,) = (result for result in results if result["name"] == "valleys")
    assert valleys["variables"]["x"] == pytest.approx(5, abs=0.01)


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_keeps_what_was_done(tmp_path):
    for number in range(300):
        write(tmp_path / "many" / f"{number}.yaml", FENCE)
    journal = tmp_path / "results.jsonl"
    arguments = ("run", tmp_path / "many", "--json", "--jobs", 1, "--resume", journal)
    with launch(*arguments, start_new_session=True) as process:
        first = process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        printed = json_lines(first + process.stdout.read())
        assert (process.wait(), process.stderr.read()) == (130, "Interrupted.\n")
    assert json_lines(journal.read_text())[: len(printed)] == printed
