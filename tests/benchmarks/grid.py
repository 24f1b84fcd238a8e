"""Models whose factors fill in, against Ipopt: python tests/benchmarks/grid.py

Needs the `benchmark` extra.
"""

import argparse
import itertools
import math
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from peers import ours
from peers_scoring import feasible_objective
from peers_solvers import ipopt

from sgpsolve import load

GRIDS = (120, 2), (16, 3)
TARGET = 1.5
TIME_LIMIT = 600


class Body(NamedTuple):
    """At each inner point, the neighbours plus `heat` balance the point plus 0.01·t^power."""

    heat: float
    power: int
    limit: float
    """On the magnitude of each temperature."""
    least_target: float


BODIES = {"cubic": Body(0.02, 3, 10, 0), "radiating": Body(0.03, 4, 5, 1)}


def grid(body, side, dimensions):
    """Boundary temperatures that bring a heated body nearest to a linear profile."""

    def name(place):
        return "t" + "_".join(map(str, place))

    def balance(place):
        shifted = (
            (*place[:axis], place[axis] + shift, *place[axis + 1 :])
            for axis, shift in itertools.product(range(dimensions), (-1, 1))
        )
        losses = f"{2 * dimensions}*{name(place)} + 0.01*{name(place)}^{body.power}"
        return f"{' + '.join(map(name, shifted))} + {body.heat} == {losses}"

    places = list(itertools.product(range(side + 2), repeat=dimensions))
    bounds = f"{{lower: {-body.limit}, upper: {body.limit}}}"
    lines = ["variables:", *(f"  {name(place)}: {bounds}" for place in places), "minimize: >-"]
    lines += [f"  + ({name(p)} - {body.least_target + p[-1] / side:.6g})^2" for p in places]
    inside = itertools.product(range(1, side + 1), repeat=dimensions)
    return "\n".join([*lines, "constraints:", *(f"  - {balance(p)}" for p in inside), ""])


def meets_target(kind, side, dimensions):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "grid.yaml")).write_text(grid(BODIES[kind], side, dimensions))
        problem = load(path)
    answers = ours(problem, TIME_LIMIT), ipopt(problem, TIME_LIMIT)
    values = [feasible_objective(problem, answer.x) for answer in answers]
    for solver, answer, value in zip(("sgpsolve", "Ipopt"), answers, values, strict=True):
        print(f"{solver}: {answer.status}, objective {value}; {answer.seconds:.2f} s")
    ratio = answers[0].seconds / answers[1].seconds
    print(f"{kind}, {side}^{dimensions} points: ratio {ratio:.2f} (target: at most {TARGET})")
    return None not in values and math.isclose(*values, rel_tol=1e-4) and ratio <= TARGET


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, nargs=2, metavar=("SIDE", "DIMENSIONS"))
    size = parser.parse_args().size
    met = [meets_target(kind, *each) for kind in BODIES for each in ([size] if size else GRIDS)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
