"""sgpsolve against other solvers on folders of problems: python tests/benchmarks/peers.py FOLDER

Needs the `benchmark` extra. A reference.csv (name,objective,kind) or a .solu file beside the
problems gives the best values.
 A claim is false if its point is infeasible, or the reference refutes its status, its
`global` or its bound. Stationarity is not tested.
"""

import argparse
import math
import os
import sys
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean
from textwrap import fill
from time import process_time
from typing import NamedTuple

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from peers_scoring import references, scores
from peers_solvers import PEERS as LOCAL_PEERS
from peers_terms import Answer, Untranslatable, warm_up

from sgpsolve import ProblemError, load, solve
from sgpsolve.core.options import ENGINES
from sgpsolve.studies.sources import find_problem_files

OURS = "sgpsolve"
SOLVED = {"best", "local"}
RANK = {"false": 0, "unsolved": 0, "local": 1, "best": 2}


class Run(NamedTuple):
    score: str
    seconds: float
    proved: bool


def scip(problem, time_limit):
    import peers_scip  # late, so that the local peers need no pyscipopt

    return peers_scip.scip(problem, time_limit)


PEERS = LOCAL_PEERS | {"scip": scip}


def ours(problem, time_limit, engine="barrier", global_=False):
    warm_up(engine)
    began = process_time()
    result = solve(problem, engine=engine, time_limit=time_limit, global_=global_)
    seconds = process_time() - began
    x = [result.variables.get(name, math.nan) for name in problem.model.variable_names]
    return Answer(result.status, x, seconds, result.global_, result.bound)


def run_problem(path, settings):
    """Solver to its run. A peer that cannot take the problem is left out."""
    problem = load(path)
    answers = {OURS: ours(problem, settings.time_limit, settings.engine, settings.global_)}
    for name in settings.peer:
        with suppress(Untranslatable):
            if name == "scip" or problem.domains is None:
                answers[name] = PEERS[name](problem, settings.time_limit)
    answers = {name: answer for name, answer in answers.items() if answer is not None}
    scored = scores(problem, answers, references(path.parent).get(path.stem))
    return {
        name: Run(scored[name], answer.seconds, answer.is_global and scored[name] == "best")
        for name, answer in answers.items()
    }


def table_row(solver, problems):
    runs = [runs for runs in problems.values() if solver in runs]
    scored = [run[solver].score for run in runs]
    ratios = [
        run[OURS].seconds / run[solver].seconds
        for run in runs
        if solver != OURS and {run[OURS].score, run[solver].score} <= SOLVED
    ]
    ratio = f"{geometric_mean(ratios):.2f} on {len(ratios)}" if ratios else ""
    solved = sum(score in SOLVED for score in scored)
    proved = sum(run[solver].proved for run in runs)
    return solver, len(runs), solved, scored.count("best"), proved, scored.count("false"), ratio


def report(problems, solvers):
    header = "solver", "tried", "solved", "best", "proved", "false", "our time / theirs"
    for row in [header, *(table_row(solver, problems) for solver in solvers)]:
        print("{:<10}{:>6}{:>7}{:>6}{:>8}{:>6}  {}".format(*row).rstrip())
    lists = {"Lost to a peer": [], "False claims of sgpsolve": [], "Unsolved by sgpsolve": []}
    lost, false, unsolved = lists.values()
    for name, runs in problems.items():
        ours = runs[OURS].score
        if winners := [peer for peer, run in runs.items() if RANK[run.score] > RANK[ours]]:
            lost.append(f"{name} ({', '.join(winners)})")
        if ours not in SOLVED:
            (false if ours == "false" else unsolved).append(name)
    for title, names in lists.items():
        line = f"{title}: {', '.join(names) or 'none'}"
        print(fill(line, 100, subsequent_indent="  ", break_on_hyphens=False))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", metavar="FOLDER", help="each gets its own table")
    parser.add_argument("--engine", choices=ENGINES, default="auto")
    parser.add_argument("--peer", choices=PEERS, action="append", help="default: all that suit")
    parser.add_argument("--global", dest="global_", action="store_true", help="against SCIP")
    parser.add_argument("--time-limit", type=float, default=20.0, metavar="SECONDS")
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each problem")
    settings = parser.parse_args()
    settings.peer = settings.peer or (["scip"] if settings.global_ else [*LOCAL_PEERS])
    exit_status = 0
    for folder in settings.folders:
        problems = {}
        for path in map(Path, find_problem_files([folder])):
            name = os.path.relpath(path.with_suffix(""), folder).removeprefix("../")
            try:
                problems[name] = run_problem(path, settings)
            except ProblemError as error:
                print(error, file=sys.stderr)
                exit_status = 2
                continue
            if settings.verbose:
                cells = (
                    f"{s} {run.score} {run.seconds:.3f} s" for s, run in problems[name].items()
                )
                print(f"{name}: {', '.join(cells)}", file=sys.stderr)
        print(f"\n{folder}, --engine {settings.engine}")
        report(problems, [OURS, *settings.peer])
    return exit_status


if __name__ == "__main__":
    sys.exit(main())
