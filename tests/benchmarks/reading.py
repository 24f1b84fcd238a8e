"""Whether reading stays linear: four kinds of model, each at one size and at ten times that size.

usage: python tests/benchmarks/reading.py [NAME ...]

Each is read in a process of its own. The times are CPU seconds for `load`, and the memory is the
growth of the process's peak size (Linux). The largest table has 100,000 rows.
"""

import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WORST_GROWTH = 15
"""Ten is linear. The rest allows for noise and for caches that a small model fits in."""

FIT = """\
tables: {data: data.csv}
variables:
  a: {units: W}
  b: {}
minimize: sum((power[i] - a*load[i]^b)^2 for i in data)
"""
NETWORK = """\
sets: {nodes: 1..SIZE}
tables: {pipes: data.csv}
variables:
  q[pipes]: {}
minimize: sum(length[p]*q[p]^2 for p in pipes)
constraints:
  - for: n in nodes
    expr: sum(q[p] for p in pipes if to[p] == n) == sum(q[p] for p in pipes if from[p] == n)
"""
RECURRENCE = """\
variables:
  x[1..SIZE]: {}
constants:
  total: sum(weight[i] for i in 1..SIZE)
  weight[i in 1..SIZE - 1]: weight[i+1] + 1
  weight[SIZE]: 1
minimize: sum(weight[i]*x[i] + total/x[i] for i in 1..SIZE)
"""
CATALOGUE = """\
tables:
  pipes: data.csv
  sizes: {bore: [4, 6, 8, 10, 12], price: [11, 16, 23, 32, 50]}
variables:
  size[pipes]: {choose: sizes}
minimize: sum(length[p]*price[size[p]] for p in pipes)
constraints:
  - {for: p in pipes, expr: "bore[size[p]]^5 >= length[p]"}
"""


def measurements(size, generator):
    rows = (f"{generator.uniform(1, 2):.6f},{generator.uniform(2, 9):.6f}" for _ in range(size))
    return "load,power [kW]\n" + "\n".join(rows)


def ring(size, generator):
    rows = (f"p{k},{k},{k % size + 1},{generator.uniform(1, 99):.2f}" for k in range(1, size + 1))
    return "pipe,from,to,length\n" + "\n".join(rows)


MODELS = {
    "fit": (FIT, measurements, 10_000),
    "network": (NETWORK, ring, 2_000),
    "recurrence": (RECURRENCE, ring, 2_000),
    "catalogue": (CATALOGUE, ring, 1_000),
}


def read_once(path):
    from sgpsolve import load
    from sgpsolve.modeling.units.unit import unit_of

    unit_of("m")  # Pint's start-up does not grow with the model
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    load(path)
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(json.dumps([time.process_time() - began, grown / 1024]))


def measure(model, table, size):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.yaml")
        path.write_text(model.replace("SIZE", str(size)), encoding="utf-8")
        path.with_name("data.csv").write_text(table(size, random.Random(0)), encoding="utf-8")
        command = [sys.executable, __file__, "--read", str(path)]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def main(names):
    is_linear = True
    for name in names or MODELS:
        model, table, size = MODELS[name]
        small, large = measure(model, table, size), measure(model, table, 10 * size)
        growth = [after / max(before, 1e-3) for before, after in zip(small, large, strict=True)]
        print(
            f"{name}: {size:,} to {10 * size:,} rows, "
            f"{small[0]:.2f} to {large[0]:.2f} s (x{growth[0]:.1f}), "
            f"{small[1]:.0f} to {large[1]:.0f} MB (x{growth[1]:.1f})"
        )
        is_linear &= max(growth) <= WORST_GROWTH
    return is_linear


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read_once(sys.argv[2])
    else:
        sys.exit(not main(sys.argv[1:]))
