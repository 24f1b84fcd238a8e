"""A reactor cascade, against Ipopt and at ten times the size: python tests/benchmarks/cascade.py

Needs the `benchmark` extra, and a Unix for the peak memory.
"""

import argparse
import math
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import NamedTuple

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from peers_terms import warm_up

from sgpsolve import load, solve

TARGET_RATIO, TARGET_GROWTH, TARGET_GIGABYTES = 0.4, 15.0, 0.45


class Measurement(NamedTuple):
    status: str
    x: list[float]
    reading: float
    solving: float
    gigabytes: float


def cascade(stages):
    """Stirred tanks in series that destroy 90% of a reactant, by a second-order reaction.

    There are 2·stages + 1 variables. The file has a line for each, as a generated one would.
    The cost of a tank rises steeply enough that all of them are used.
    """
    tanks = range(1, stages + 1)
    lines = ["variables:", "  c0: {upper: 1}"]
    lines += [f"  c{i}: {{upper: 1}}\n  v{i}: {{}}" for i in tanks]
    lines += ["minimize: >-"]
    lines += [f"  + v{i} + {0.5 * stages**0.5:.6g}*v{i}^1.5" for i in tanks]
    lines += ["constraints:", "  - c0 == 1", f"  - c{stages} <= 0.1"]
    for i in tanks:
        rate = 1 + 0.2 * math.cos(9 * i / stages)
        lines.append(f"  - c{i - 1} == c{i} + {rate:.6g}*v{i}*c{i}^2")
    return "\n".join(lines) + "\n"


def read_and_solve(path):
    warm_up()
    began = process_time()
    problem = load(path)
    reading = process_time() - began
    result = solve(problem)
    solving = process_time() - began - reading
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    x = list(result.variables.values())
    return Measurement(result.status, x, reading, solving, gigabytes)


def measure(path):
    """In a new process, so that the peak memory is this solve's alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(read_and_solve, path).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stages", type=int, default=5000, help="of the smaller cascade")
    parser.add_argument("--print", action="store_true", help="print that problem, and stop")
    settings = parser.parse_args()
    if settings.print:
        print(cascade(settings.stages), end="")
        return 0
    sizes = settings.stages, 10 * settings.stages
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{stages}.yaml") for stages in sizes]
        for path, stages in zip(paths, sizes, strict=True):
            path.write_text(cascade(stages))
        measured = [measure(path) for path in paths]
        problems = [load(path) for path in paths]
    return 0 if report(sizes, problems, measured) else 1


def report(sizes, problems, measured):
    """Runs Ipopt too. True if every answer is good and every target met."""
    # Late, to keep CasADi out of the processes whose memory is measured.
    from peers_scoring import feasible_objective
    from peers_solvers import ipopt

    values = [feasible_objective(p, run.x) for p, run in zip(problems, measured, strict=True)]
    for stages, run, value in zip(sizes, measured, values, strict=True):
        times = f"reading {run.reading:.2f} s, solving {run.solving:.2f} s"
        print(f"{stages} stages: {run.status}, objective {value}; {times}")
    small, large = measured
    peer = ipopt(problems[0], time_limit=600)
    theirs = feasible_objective(problems[0], peer.x)
    print(f"Ipopt, {sizes[0]} stages: {peer.status}, objective {theirs}; {peer.seconds:.2f} s")
    growth = (large.reading + large.solving) / (small.reading + small.solving)
    figures = [
        ("solve time over Ipopt's", small.solving / peer.seconds, TARGET_RATIO),
        ("growth for ten times the stages, reading included", growth, TARGET_GROWTH),
        ("peak memory in GB", large.gigabytes, TARGET_GIGABYTES),
    ]
    for title, figure, target in figures:
        print(f"{title}: {figure:.2f} (target: at most {target})")
    solved = {small.status, large.status, peer.status} == {"optimal"}
    agreed = None not in (*values, theirs) and values[0] <= theirs * (1 + 1e-4)
    return solved and agreed and all(figure <= target for _, figure, target in figures)


if __name__ == "__main__":
    sys.exit(main())
