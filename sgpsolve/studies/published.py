"""The experiment of section 5.4, and its results as printed in Table 5.2."""

from __future__ import annotations

from sgpsolve.core.options import Options
from sgpsolve.core.presets import THESIS

TEST_PROBLEMS = ("equality-a", "equality-b", "equality-c", "equality-d")
THETA = THESIS.theta
TIME_LIMIT = 10.0  # only a safety net: the 3 s of 1976 would make the table depend on the machine

# Dual iterations / linearly constrained subproblems on Test Problems A to D, by scheme, K0 and φ.
# "*": the equalities were met before x reached the solution. "?": illegible.
TABLE_5_2 = {
    ("I", 0.1, 2.0): ("limit", "21/89", "9/49", "limit"),
    ("I", 1.0, 2.0): ("10/30", "11/46", "5/21", "15/33"),
    ("I", 10.0, 2.0): ("5/18", "8/48", "8/79", "12/68"),
    ("II", 1.0, 2.0): ("5/18", "7/28", "3/17", "12/29"),
    ("II", 1.0, 4.0): ("4/18", "4/23", "3/17", "6/17"),
    ("II", 1.0, 8.0): ("5/24", "3/15", "3/16", "6/17"),
    ("III", 0.1, 2.0): ("?", "limit", "10/51", "limit"),
    ("III", 1.0, 2.0): ("10/30", "18/61", "5/21", "15/37"),
    ("III", 10.0, 2.0): ("5/18", "5/54", "limit", "9/62"),
    ("IV", 1.0, 2.0): ("5/20", "5/26", "3/17", "6/16*"),
    ("IV", 1.0, 4.0): ("6/30", "4/24", "3/17", "5/13*"),
    ("IV", 1.0, 8.0): ("5/24", "3/15", "3/16", "5/13*"),
}


def planned_parameters(scheme: str) -> tuple[list[float], list[float]]:
    """The values of K0 and of φ that section 5.4.4 tries for this scheme.

    The exterior penalty is Scheme II without its update of λ, and takes the same values.
    """
    rows = [row for row in TABLE_5_2 if row[0] == ("II" if scheme == "penalty" else scheme)]
    return sorted({k0 for _, k0, _ in rows}), sorted({phi for _, _, phi in rows})


def published_counts(problem: str | None, options: Options) -> str | None:
    """The cell of Table 5.2, if this run repeats one."""
    row = TABLE_5_2.get((options.scheme, options.k0, options.phi))
    repeats = options.parameters is THESIS and options.engine == "crgcp"
    if (
        row is None
        or not repeats
        or options.theta not in (None, THETA)
        or problem not in TEST_PROBLEMS
    ):
        return None
    return row[TEST_PROBLEMS.index(problem)]
