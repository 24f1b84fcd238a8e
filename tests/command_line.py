"""Ways to run the command line in tests, and small problems with known answers."""

import csv
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from click.testing import CliRunner

from sgpsolve.cli import main

# The module, for patching: the package's attribute of that name is the function.
solver = import_module("sgpsolve.solve")

# The shortest fence around a plot: 4·sqrt(area), until the width reaches its bound.
FENCE = """\
name: fence
constants: {area: 4, widest: 3}
variables:
  width: {upper: widest}
  length: {}
definitions:
  half: width + length
minimize: 2*width + 2*length
constraints:
  - {name: plot, expr: width*length >= area}
"""

# Minima near x = 1, 3 and 5, of which the last is the least. The start leads to the first.
VALLEYS = """\
name: valleys
variables:
  x: {lower: 0.5, upper: 5.5, start: 0.9}
minimize: (x - 1)^2*(x - 3)^2*(x - 5)^2 + 10 - x
"""

PLOTS = """\
tables: {plots: data/plots.csv}
variables:
  width[plots]: {units: m}
minimize: sum(2*width[p] + 2*area[p]/width[p] for p in plots)
"""

BROKEN = "variables: {x: {}}\nminimize: x + y\n"


def invoke(*arguments, **settings):
    """In this process. The outcome has exit_code, stdout and stderr."""
    return CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False, **settings)


def launch(*arguments, **settings):
    """As a process of its own, still running."""
    command = [sys.executable, "-m", "sgpsolve", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | settings)


def json_lines(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def csv_rows(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def write_plots(folder):
    """A square fence round each plot of a table: 4·(2 + 3) = 20 m in all. Gives the model."""
    write(folder / "data" / "plots.csv", "plot,area [m^2]\nnorth field,4\nsouth,9\n")
    return write(folder / "plots.yaml", PLOTS)
