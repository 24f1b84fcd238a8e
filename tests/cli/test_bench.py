import csv
import math

import pytest

from sgpsolve.core.options import THESIS_SCHEMES, Options
from sgpsolve.core.result import Iterations, Result
from sgpsolve.report.comparison import comparison_report
from sgpsolve.studies.bundled import bundled_problems
from sgpsolve.studies.comparison import judge_runs, ranking, settings_grid
from tests.command_line import BROKEN, FENCE, invoke, json_lines, write

OPTIMA = {"equality-a": 0.5, "equality-b": 52 / 27, "equality-c": 319.4, "equality-d": 505}


def test_the_default_grid_is_that_of_section_5_4():
    settings = settings_grid(Options(), ["crgcp"], THESIS_SCHEMES, [], [])
    expected = {(s, k0, 2) for s in ("I", "III") for k0 in (0.1, 1, 10)}
    expected |= {(s, 1, phi) for s in ("II", "IV") for phi in (2, 4, 8)}
    assert {(s.scheme, s.k0, s.phi) for s in settings} == expected
    assert not any(setting.shortcuts for setting in settings)


def test_with_no_path_it_solves_the_four_test_problems(tmp_path):
    table = tmp_path / "runs.csv"
    outcome = invoke("bench", "--scheme", "II", "--phi", 4, "--repeat", 1, "--json", "--csv", table)
    lines = json_lines(outcome.stdout)
    assert {line["name"]: line["objective"] for line in lines} == pytest.approx(OPTIMA, rel=1e-5)
    for line, row in zip(lines, csv.DictReader(table.read_text().splitlines()), strict=True):
        assert (line["parameters"], line["at_best"]) == ({"k0": 1, "phi": 4}, True)
        assert len(line["attempts"]) == 1
        assert (int(row["dual_iterations"]), row["phi"]) == (line["iterations"]["dual"], "4.0")


def test_the_thesis_preset_shows_table_5_2_beside_ours():
    problem = bundled_problems()["equality-b"]
    outcome = invoke("bench", problem, "--preset", "thesis", "--scheme", "II", "--repeat", 1)
    assert all(cell in outcome.stdout for cell in ("(7/28)", "(4/23)", "(3/15)"))
    assert max(map(len, outcome.stdout.splitlines())) <= 80


def test_engines_are_compared_and_a_bad_file_is_reported_once(tmp_path):
    files = (write(tmp_path / "fence.yaml", FENCE), write(tmp_path / "broken.yaml", BROKEN))
    grid = ("--engine", "crgcp", "--engine", "ggp", "--scheme", "II", "--phi", 4)
    outcome = invoke("bench", *files, *grid, "--repeat", 1, "--json")
    runs = [(line["engine"], line["status"]) for line in json_lines(outcome.stdout)]
    assert runs == [(None, "invalid"), ("crgcp", "optimal"), ("ggp", "optimal")]
    assert outcome.exit_code == 2


def test_failures_and_other_optima_are_marked_and_rank_below_slow_successes():
    settings = settings_grid(Options(), ["crgcp"], THESIS_SCHEMES, [1], [2])
    outcomes = [
        ("limit", 9, 0.001),
        ("optimal", 7, 0.001),
        ("optimal", 8, 0.4),
        ("optimal", 8, 0.1),
    ]
    results = [
        Result(status, "", "p.yaml", sense="maximize", objective=value, solve_seconds=seconds)
        for status, value, seconds in outcomes
    ]
    results[1].iterations = Iterations(3, 17)
    runs = judge_runs(dict(zip(settings, results, strict=True)))
    standings = [(s.setting.scheme, s.relative_time) for s in ranking(runs)]
    assert standings == [("IV", 1), ("III", pytest.approx(4)), ("I", math.inf), ("II", math.inf)]
    report = "\n".join(comparison_report(settings, {"p.yaml": runs}))
    assert all(part in report for part in ("limit", "~3/17", "--scheme IV --k0 1 --phi 2"))


def test_it_says_why_no_setting_solves_a_problem(tmp_path):
    signed = write(tmp_path / "signed.yaml", "variables: {x: {lower: -1}}\nminimize: x^2")
    outcome = invoke("bench", signed, "--engine", "crgcp", "--scheme", "II", "--repeat", 1)
    text = " ".join(outcome.stdout.split())
    assert outcome.exit_code == 1
    assert "No setting solved signed." in text
    assert "--engine barrier" in text
    assert "Ranking" not in text


def test_it_recommends_no_scheme_where_none_plays_a_part(tmp_path):
    outcome = invoke("bench", write(tmp_path / "fence.yaml", FENCE), "--repeat", 1)
    assert "plays no part" in " ".join(outcome.stdout.split())
    assert "--scheme" not in outcome.stdout


@pytest.mark.parametrize("flags", [(), ("--engine", "auto")])
def test_a_model_that_crgcp_cannot_take_gets_the_barrier_engine(flags):
    files = [bundled_problems()[name] for name in ("equality-b", "heat-exchanger-log-mean")]
    command = ("bench", *files, *flags, "--scheme", "II", "--phi", 4, "--repeat", 1)
    lines = json_lines(invoke(*command, "--json").stdout)
    ran = [(line["engine"], line["attempts"], line["status"]) for line in lines]
    assert ran == [("crgcp", ["crgcp"], "optimal"), ("barrier", ["barrier"], "optimal")]
    text = " ".join(invoke(*command).stdout.split())
    assert "barrier for heat-exchanger-log-mean, which crgcp cannot take, and crgcp for" in text
    assert "--engine" not in text


def test_after_an_interruption_only_completed_problems_are_ranked():
    settings = settings_grid(Options(), ["crgcp"], ["I", "II"], [1], [2])

    def runs(file, *seconds):
        results = [Result("optimal", "", file, objective=1, solve_seconds=s) for s in seconds]
        return judge_runs(dict(zip(settings, results, strict=False)))

    cut_short = {"b.yaml": runs("b.yaml", 1)}
    lines = comparison_report(settings, {"a.yaml": runs("a.yaml", 2, 1), **cut_short})
    ranks = [line.split() for line in lines if line.lstrip().startswith(("1.", "2."))]
    assert [(rank[1], rank[4]) for rank in ranks] == [("II", "1/1"), ("I", "1/1")]
    assert "b is not ranked, since only 1 of its 2 runs ended." in lines
    assert not any("Ranking" in line for line in comparison_report(settings, cut_short))


def test_it_says_that_it_does_not_take_discrete_variables(tmp_path):
    whole = write(tmp_path / "whole.yaml", "variables: {n: {integer: true}}\nminimize: n + 5/n")
    outcome = invoke("bench", whole, "--json")
    (line,) = json_lines(outcome.stdout)
    assert (outcome.exit_code, line["status"]) == (2, "invalid")
    assert "discrete variables" in line["message"]


def test_it_shows_what_the_exterior_penalty_costs():
    grid = ("--scheme", "II", "--scheme", "penalty", "--phi", 8, "--repeat", 1)
    command = ("bench", bundled_problems()["equality-b"], *grid)
    assert "The exterior penalty ended with a median K of" in invoke(*command).stdout
    cut_short = " ".join(invoke(*command, "--max-iterations", 7).stdout.split())
    assert "crgcp with scheme penalty did not solve equality-b. The limit of 7" in cut_short
