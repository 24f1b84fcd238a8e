"""The tables of `bench`: a cell for each setting and problem, then the ranking."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.report.effort import WITHOUT_CUBIC_FIT
from sgpsolve.report.layout import (
    INDENT,
    WIDTH,
    column_blocks,
    counted,
    display_width,
    paragraph,
    sections,
    table,
)
from sgpsolve.studies.comparison import Run, Standing, ranking

NOISE = 1.1
"""Times within this factor of each other are too close to call."""

LEGENDS = {
    "cell": "Each cell: dual iterations/linearly constrained subproblems, then median time.",
    "published": "In brackets: Table 5.2 of the thesis. There * means that the equalities were "
    "met before the solution was reached, and ? that the cell is illegible.",
    "unsolved": "A status in place of the time: the run did not converge.",
    "other": "~ marks a run that reached a different, worse optimum.",
}


def comparison_report(settings: Sequence[Options], runs: Mapping[str, Sequence[Run]]) -> list[str]:
    """`runs` is by file. After an interruption some of them are missing."""
    labels = setting_labels(settings)
    every_run = [run for of_file in runs.values() for run in of_file]
    complete = {file: of_file for file, of_file in runs.items() if len(of_file) == len(settings)}
    return sections(
        *_cell_tables(labels, runs),
        _legend(every_run) + _chosen_engines(runs),
        _unsolved(runs, len(settings)),
        _remarks(every_run),
        *_conclusions(complete, labels),
    )


def _conclusions(
    complete: Mapping[str, Sequence[Run]], labels: Mapping[Options, str]
) -> list[list[str]]:
    """Only a problem that every setting has tried is a fair test of them."""
    runs = [run for of_file in complete.values() for run in of_file]
    if not any(run.at_best for run in runs):
        return []
    standings = ranking(runs)
    engines = {run.result.engine for run in runs if run.setting == standings[0].setting}
    engine = engines.pop() if len(engines) == 1 else None
    return [_ranking_table(standings, labels, len(complete)), _advice(standings, engine)]


def run_line(setting: Options, result: Result) -> str:
    label = " ".join(setting_labels([setting])[setting].split())
    return f"{Path(result.file or '').stem}, {result.engine} {label}: {result.message}"


def setting_labels(settings: Sequence[Options]) -> dict[Options, str]:
    engines = {setting.engine for setting in settings}
    width = max(map(len, engines)) + 1
    schemes = max(len("III"), *(len(setting.scheme) for setting in settings))
    return {
        setting: (setting.engine.ljust(width) if len(engines) > 1 else "")
        + f"{setting.scheme:<{schemes}} K0={setting.k0:<3g} phi={setting.phi:g}"
        for setting in settings
    }


def problem_titles(files: Sequence[str]) -> list[str]:
    """The files' stems, or their paths where stems would be ambiguous."""
    stems = [Path(file).stem for file in files]
    return stems if len(set(stems)) == len(stems) else list(files)


def _cell_tables(
    labels: Mapping[Options, str], runs: Mapping[str, Sequence[Run]]
) -> list[list[str]]:
    columns = []
    for title, of_file in zip(problem_titles(list(runs)), runs.values(), strict=True):
        cells = dict(zip((run.setting for run in of_file), _cells(of_file), strict=True))
        columns.append([title, *(cells.get(setting, "") for setting in labels)])
    room = WIDTH - len(INDENT) - max(map(len, labels.values()))
    tables = []
    for block in column_blocks([max(map(display_width, column)) for column in columns], room):
        header, *rows = zip(["Scheme", *labels.values()], *(columns[i] for i in block), strict=True)
        tables.append(table(header, rows, "<" + ">" * len(block)))
    return tables


def _cells(runs: Sequence[Run]) -> list[str]:
    """One problem's column, its parts lined up."""
    parts = [
        (
            "~" * _is_other(run) + "/".join(map(str, run.result.iterations[:2])),
            f"({run.published})" if run.published else "",
            _time_or_status(run),
        )
        for run in runs
    ]
    widths = [max(map(len, column)) for column in zip(*parts, strict=True)]
    return [" ".join(p.rjust(w) for p, w in zip(row, widths, strict=True) if w) for row in parts]


def _time_or_status(run: Run) -> str:
    if run.result.status != "optimal":
        return run.result.status
    seconds = run.result.solve_seconds
    return f"{seconds * 1000:.{int(seconds < 0.00995)}f}ms" if seconds < 1 else f"{seconds:.1f}s"


def _is_other(run: Run) -> bool:
    return run.result.status == "optimal" and not run.at_best


def _legend(runs: Sequence[Run]) -> list[str]:
    needed = {
        "cell": True,
        "published": any(run.published for run in runs),
        "unsolved": any(run.result.status != "optimal" for run in runs),
        "other": any(map(_is_other, runs)),
    }
    return [line for key, text in LEGENDS.items() if needed[key] for line in paragraph(text)]


def _chosen_engines(runs: Mapping[str, Sequence[Run]]) -> list[str]:
    chosen = {
        title: run.result.engine
        for title, of_file in zip(problem_titles(list(runs)), runs.values(), strict=True)
        for run in of_file
        if run.setting.engine == "auto"
    }
    refused = [title for title, engine in chosen.items() if engine == "barrier"]
    if not refused:
        return ["The engine chosen was crgcp."] if chosen else []
    rest = ", and crgcp for the rest" if len(refused) < len(chosen) else ""
    return paragraph(
        f"The engine chosen was barrier for {', '.join(refused)}, which crgcp cannot take{rest}."
    )


def _unsolved(runs: Mapping[str, Sequence[Run]], settings: int) -> list[str]:
    """`run` may well solve these, with another engine or its retries, so it cannot say why."""
    lines = []
    for title, of_file in zip(problem_titles(list(runs)), runs.values(), strict=True):
        if len(of_file) < settings:
            ended = f"{len(of_file)} of its {settings} runs"
            lines += paragraph(f"{title} is not ranked, since only {ended} ended.")
        elif not any(run.at_best for run in of_file):
            lines += paragraph(f"No setting solved {title}. {of_file[0].result.message}")
        else:
            lines += [line for text in _failed_methods(title, of_file) for line in paragraph(text)]
    return lines


def _failed_methods(title: str, runs: Sequence[Run]) -> list[str]:
    """Why an engine and scheme failed, if they did so with every K0 and φ."""
    methods = defaultdict(list)
    for run in runs:
        methods[run.result.engine, run.setting.scheme].append(run.result)
    return [
        f"{engine} with scheme {scheme} did not solve {title}. {results[0].message}"
        for (engine, scheme), results in methods.items()
        if all(result.status != "optimal" for result in results)
    ]


def _remarks(runs: Sequence[Run]) -> list[str]:
    """What the counts alone do not show about the schemes."""
    penalties = defaultdict(list)
    for run in runs:
        if run.at_best and len(run.result.history) > 1:
            penalties[run.setting.scheme == "penalty"].append(run.result.history[-1].penalty)
    texts = []
    if len(penalties) == 2:
        texts.append(
            f"The exterior penalty ended with a median K of {median(penalties[True]):.2g}, and the "
            f"multiplier schemes with {median(penalties[False]):.3g}."
        )
    if any(r.result.engine == "barrier" and r.setting.scheme in WITHOUT_CUBIC_FIT for r in runs):
        texts.append(
            "The cubic fit has no effect under the barrier engine, so there Schemes III and IV "
            "run as Schemes I and II."
        )
    return [line for text in texts for line in paragraph(text)]


def _ranking_table(
    standings: Sequence[Standing], labels: Mapping[Options, str], problems: int
) -> list[str]:
    rows = [
        [
            f"{rank:>2}. {labels[standing.setting]}",
            f"{standing.solved}/{problems}",
            f"{standing.relative_time:.2f}" if standing.solved else "-",
            str(standing.dual),
            str(standing.subproblems),
        ]
        for rank, standing in enumerate(standings, start=1)
    ]
    header = ["Ranking", "solved", "time/fastest", "dual iterations", "subproblems"]
    if len("  ".join([INDENT + rows[0][0], *header[1:]])) > WIDTH:  # with long names of engines
        header[2:4] = "time ratio", "dual"
    return table(header, rows, "<>>>>")


def _advice(standings: Sequence[Standing], engine: str | None) -> list[str]:
    """`engine` is the one that the best setting ran, unless that differed between problems."""
    best, *others = standings
    if others and all(_is_one_pass(other, best) for other in standings):
        return paragraph(
            "Every setting needed just one dual iteration, so the scheme plays no part here, "
            "and the differences in time are noise."
        )
    setting = best.setting
    flags = f"--engine {engine} " if engine else ""
    flags += f"--scheme {setting.scheme} --k0 {setting.k0:g} --phi {setting.phi:g}"
    if setting.scheme in ("I", "III") and setting.theta is not None:
        flags += f" --theta {setting.theta:g}"
    if setting.preset:
        flags += f" --preset {setting.preset}"
    close = sum(
        other.solved == best.solved and other.relative_time <= NOISE * best.relative_time
        for other in others
    )
    lines = [f"Best on {counted(best.solved, 'problem')}:", INDENT + flags]
    if close:
        places = "Rank 2 is" if close == 1 else f"Ranks 2 to {close + 1} are"
        lines.append(f"{places} within {NOISE - 1:.0%} of its time, which is too close to call.")
    return lines


def _is_one_pass(standing: Standing, best: Standing) -> bool:
    """The best setting's own work, with no update of the multipliers: as without equalities."""
    same_work = standing.setting.engine == best.setting.engine
    same_work &= standing.subproblems == best.subproblems
    return same_work and standing.dual == standing.solved == best.solved
