"""A sweep of 50 points against 50 cold starts: python tests/benchmarks/sweep.py"""

import argparse
import math
import sys

from sgpsolve.core.options import Options
from sgpsolve.studies.executor import InlineExecutor
from sgpsolve.studies.grid import Grid, parse_axis
from sgpsolve.studies.job import Job
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import Source
from sgpsolve.studies.sweep import sweep

CASCADE = """\
constants: {n: 100, purity: 0.1, rate: 0.8}
variables:
  c[0..n]: {upper: 1}
  v[1..n]: {lower: 0.001}
minimize: sum(v[i] + 0.5*v[i]^2 for i in 1..n)
constraints:
  - c[0] == 1
  - {name: outlet, expr: "c[n] <= purity"}
  - name: balance
    for: i in 1..n
    expr: c[i-1] == c[i] + rate*(1 + i/n)*v[i]*c[i]^2
"""
TARGET = 0.5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stages", type=int, default=100)
    size = {"n": parser.parse_args().stages}
    source, grid = (
        Source("cascade.yaml", CASCADE.encode()),
        Grid([parse_axis("purity=0.05:0.3:50")]),
    )
    base = SolveTask(source, Options(), size)
    base.run()  # loads the engine

    warm, cold = [], []  # taken in turn, so that a change in the machine's load affects both
    for _, finished in sweep(Job(base), grid, InlineExecutor(), None):
        warm.append(finished.result)
        cold.append(SolveTask(source, Options(), size | finished.result.parameters).run())
    seconds = []
    for label, results in (("sweep", warm), ("cold starts", cold)):
        seconds.append(sum(result.solve_seconds for result in results))
        steps = sum(result.iterations.inner for result in results)
        print(f"{label}: {steps} steps in {seconds[-1]:.2f} s")
    same = all(
        a.status == b.status == "optimal" and math.isclose(a.objective, b.objective, rel_tol=1e-6)
        for a, b in zip(warm, cold, strict=True)
    )
    ratio = seconds[0] / seconds[1]
    print(f"solve time ratio {ratio:.2f} (target: at most {TARGET}); same optima: {same}")
    return 0 if same and ratio <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
