"""`sgpsolve bench`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import click

from sgpsolve.cli import options
from sgpsolve.cli.exits import ALL_OPTIMAL, BAD_INPUT, NOT_SOLVED
from sgpsolve.cli.options import Flags
from sgpsolve.cli.session import Session, open_session, pool_size, problem_files, read_or_report
from sgpsolve.cli.terminal import Terminal
from sgpsolve.core.options import ENGINES, SCHEMES, THESIS_SCHEMES, Options
from sgpsolve.core.result import Result
from sgpsolve.core.result_json import to_json
from sgpsolve.report.comparison import comparison_report, problem_titles, run_line, setting_labels
from sgpsolve.report.csv_file import result_record
from sgpsolve.studies import published
from sgpsolve.studies.bundled import bundled_problems
from sgpsolve.studies.comparison import Run, compare, judge_runs, settings_grid
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import read_source

DISCRETE = (
    "bench compares local methods, which do not handle discrete variables. Solve this model with "
    "`sgpsolve run`, or declare its variables as continuous to compare the schemes on it."
)


@click.command()
@click.argument("paths", metavar="[PATH...]", nargs=-1, type=click.Path(readable=False))
@click.option(
    "--engine",
    "engines",
    **options.one_of(ENGINES),
    multiple=True,
    default=["auto"],
    help="May be repeated. auto, the default, is crgcp, or barrier for a model that crgcp "
    "cannot take.",
)
@click.option(
    "--scheme",
    "schemes",
    **options.one_of(SCHEMES),
    multiple=True,
    default=THESIS_SCHEMES,
    help="May be repeated. The default is I to IV. penalty never updates the multipliers.",
)
@click.option(
    "--k0",
    "k0s",
    type=float,
    multiple=True,
    help="May be repeated. The default is 0.1, 1 and 10 for Schemes I and III, else 1.",
)
@click.option(
    "--phi",
    "phis",
    type=float,
    multiple=True,
    help="May be repeated. The default is 2, 4 and 8 for II, IV and penalty, else 2.",
)
@click.option(
    "--repeat",
    type=click.IntRange(min=1),
    default=3,
    metavar="N",
    help="Report the median time of N solves (3).",
)
@options.limit_options
@options.set_option
@options.worker_options
@options.output_options
def bench(paths: Sequence[str], repeat: int, **given: Any) -> None:
    """Compare Schemes I to IV, or engines, and rank them.

    With no PATH, repeats the experiment of the thesis on its four test problems.

    \b
    Examples:
      sgpsolve bench --preset thesis --plot schemes.png
      sgpsolve bench plant.yaml --scheme II --scheme IV --phi 2 --phi 10
      sgpsolve bench plant.yaml --engine crgcp --engine ggp --scheme II
      sgpsolve bench --scheme II --scheme penalty
    """
    grid = {name: given.pop(name) for name in ("engines", "schemes", "k0s", "phis")}
    flags = Flags(**given)
    base = flags.options()
    base = replace(base, theta=base.theta or published.THETA)
    if paths:
        files = problem_files(paths)
    else:
        files = [str(bundled_problems()[name]) for name in published.TEST_PROBLEMS]
        base = replace(base, time_limit=base.time_limit or published.TIME_LIMIT)
    try:
        settings = settings_grid(base, **grid)
    except ValueError as error:
        raise options.bad_setting(error) from None

    tasks = [SolveTask(read_source(file), base, flags.constants) for file in files]
    problems = [task for task in tasks if _can_compare(task, flags)]
    runs: dict[str, list[Run]] = {}
    if problems:
        with open_session(flags, pool_size(flags), files) as session:
            runs = _run_all(problems, settings, repeat, flags, session)
    # Some settings are expected to fail. A problem is unsolved only if all of them do.
    solved = all(any(run.at_best for run in of_file) for of_file in runs.values())
    status = BAD_INPUT if len(problems) < len(tasks) else ALL_OPTIMAL if solved else NOT_SOLVED
    click.get_current_context().exit(status)


def _can_compare(task: SolveTask, flags: Flags) -> bool:
    """The file's warnings are shown. Those about an answer would bury the comparison."""
    problem = read_or_report(task, flags)
    for warning in problem.warnings if problem else ():
        Terminal().remark(warning, "warning: ")
    if problem is not None and problem.domains is not None:
        message = f"{task.source.path}: {DISCRETE}"
        if flags.as_json:
            Terminal().out(to_json(task.abandoned("invalid", message)))
        Terminal().remark(message)
        return False
    return problem is not None


def _run_all(
    problems: Sequence[SolveTask],
    settings: Sequence[Options],
    repeat: int,
    flags: Flags,
    session: Session,
) -> dict[str, list[Run]]:
    """A problem's runs are printed together, as each is judged against the others."""
    results: dict[str, dict[Options, Result]] = {task.source.path: {} for task in problems}

    def judged(file: str) -> list[Run]:
        return judge_runs({s: results[file][s] for s in settings if s in results[file]})

    unreported = list(results)
    try:
        with session.terminal.progress(len(problems) * len(settings)) as advance:
            for setting, result in compare(problems, settings, repeat, session.executor):
                file = str(result.file)
                results[file][setting] = result
                if flags.verbose:
                    session.terminal.remark(run_line(setting, result))
                if len(results[file]) == len(settings):
                    unreported.remove(file)
                    _report_runs(judged(file), flags, session)
                advance()
    finally:
        for file in unreported:
            _report_runs(judged(file), flags, session)
        runs = {file: judged(file) for file in results if results[file]}
        _conclude(settings, runs, flags, session)
    return runs


def _report_runs(runs: Sequence[Run], flags: Flags, session: Session) -> None:
    for run in runs:
        further = {"at_best": run.at_best, "published": run.published}
        if flags.as_json:
            session.terminal.out(to_json(run.result, **further))
        session.add_row(result_record(run.result, False, **further))


def _conclude(
    settings: Sequence[Options], runs: Mapping[str, list[Run]], flags: Flags, session: Session
) -> None:
    if not runs:
        return
    if not flags.as_json:
        session.terminal.out(*comparison_report(settings, runs))
    if flags.plot:
        from sgpsolve.report.plots import plot_convergence

        labels = setting_labels(settings)
        curves = [{labels[run.setting]: run.result for run in of_file} for of_file in runs.values()]
        panels = dict(zip(problem_titles(list(runs)), curves, strict=True))
        session.plot(lambda path: plot_convergence(panels, path))
