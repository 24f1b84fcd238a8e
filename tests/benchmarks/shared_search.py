"""Nodes a second of one long global search, with one job and with several.

    python tests/benchmarks/shared_search.py [FILE...] [--jobs 2] [--seconds 30]

The machine must be otherwise idle, with a core for each job. The default model is one whose search
outlasts the time. The root and the start of the workers count against the ratio.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

TARGET = 1.5  # with two jobs


def market_split(rows=4, columns=30):
    """Cornuéjols and Dawande's family, made nonlinear by squaring the misses."""
    draw = random.Random(0)
    weights = [[draw.randrange(100) for _ in range(columns)] for _ in range(rows)]
    return f"""\
constants: {{weight: {weights}, half: {[sum(row) // 2 for row in weights]}}}
variables:
  x[1..{columns}]: {{binary: true}}
  miss[1..{rows}]: {{lower: -1000, upper: 1000}}
minimize: 1 + sum(miss[i]^2 for i in 1..{rows})
constraints:
  - for: i in 1..{rows}
    expr: sum(weight[i, j]*x[j] for j in 1..{columns}) + miss[i] == half[i]
"""


def nodes_a_second(file, jobs, seconds):
    command = [sys.executable, "-m", "sgpsolve", "run", file, "--global", "--json"]
    command += ["--jobs", str(jobs), "--time-limit", str(seconds)]
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    rate = result["nodes"] / result["solve_seconds"]
    ending = "finished" if result["global"] else f"gap {result['gap']}"
    print(f"  --jobs {jobs}: {result['nodes']} nodes, {rate:.0f} a second, {ending}")
    return rate


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=30)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        default = Path(folder, "market-split.yaml")
        default.write_text(market_split())
        for file in given.files or [default]:
            print(file.name)
            alone, shared = (nodes_a_second(file, jobs, given.seconds) for jobs in (1, given.jobs))
            print(f"  ratio {shared / alone:.2f} (the target with two jobs is {TARGET})")


if __name__ == "__main__":
    main()
