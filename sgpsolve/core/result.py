"""The answer to one solve. Attribute names are the keys of the JSON result."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import islice
from typing import Literal, NamedTuple

Status = Literal[
    "optimal",
    "feasible",
    "infeasible",
    "locally_infeasible",
    "unbounded",
    "limit",
    "failed",
    "invalid",
]

VALUES_IN_REPR = 4
"""As many variables as leave a result's repr about one line long."""


class ConstraintResult(NamedTuple):
    name: str
    violation: float
    """Relative to the row's largest term; 0 where the constraint holds."""
    active: bool
    multiplier: float
    """λ in L = f + λ(left - right), with f the function minimised."""
    shadow_price: float
    """d(objective)/d(right-hand side)."""
    slack: float
    """Room left, in the constraint's own units; negative where it is violated."""
    elasticity: float | None
    """Percent change of the objective for one percent more on the right-hand side."""


class BoundResult(NamedTuple):
    """A bound that a variable rests on."""

    variable: str
    side: Literal["lower", "upper", "fixed"]
    value: float
    shadow_price: float
    elasticity: float | None


class Iterations(NamedTuple):
    dual: int = 0
    subproblems: int = 0
    inner: int = 0


class HistoryEntry(NamedTuple):
    """The end of one dual iteration."""

    objective: float
    violation: float
    penalty: float
    multipliers: list[float] | None = None
    """Under the thesis preset: the equalities' multipliers after this iteration's update."""
    polishing: bool = False
    """The entry ends a polishing step, and not a dual iteration."""


class TermShare(NamedTuple):
    term: str
    """As the user wrote it."""
    share: float
    """The term's value over the sum of the absolute values of all the terms beside it."""


class Optimum(NamedTuple):
    """One of the distinct local optima of a multistart search."""

    objective: float
    reached: int
    variables: dict[str, float]


class SearchProgress(NamedTuple):
    """A moment of a global search."""

    seconds: float
    nodes: int
    best: float | None
    bound: float | None


@dataclass(repr=False)
class Result:
    status: Status
    message: str
    file: str | None = None
    name: str | None = None
    global_: bool = False
    """The JSON key `global`, which Python reserves."""
    sense: Literal["minimize", "maximize"] | None = None
    objective: float | None = None
    variables: dict[str, float] = field(default_factory=dict)
    definitions: dict[str, float] = field(default_factory=dict)
    constraints: list[ConstraintResult] = field(default_factory=list)
    active_bounds: list[BoundResult] = field(default_factory=list)
    sensitivities: dict[str, float] = field(default_factory=dict)
    elasticities: dict[str, float] = field(default_factory=dict)
    """Sensitivities as percent per percent, where constant and objective are not zero."""
    bound: float | None = None
    """For a geometric program: the dual bound on the objective (section 2.4)."""
    dual_variables: dict[str, list[float]] = field(default_factory=dict)
    """For a geometric program: each term's weight, under "objective" or its constraint's name."""
    conflict: list[str] = field(default_factory=list)
    relaxation: float | None = None
    """When infeasible: the least relative loosening of the conflict that lets it hold."""
    runaway: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tolerance: float | None = None
    violation: float | None = None
    stationarity: float | None = None
    engine: str | None = None
    scheme: str | None = None
    attempts: list[str] = field(default_factory=list)
    """Everything that ran, in order."""
    iterations: Iterations = field(default_factory=Iterations)
    history: list[HistoryEntry] = field(default_factory=list)
    solve_seconds: float = 0.0
    parameters: dict[str, float] = field(default_factory=dict)
    optima: list[Optimum] = field(default_factory=list)
    fingerprint: str | None = None
    """A digest of the file's content and the options, by which `--resume` knows the run."""
    gap: float | None = None
    """After a global search: how far the objective is from `bound`, relative to the objective."""
    nodes: int | None = None
    choices: dict[str, str] = field(default_factory=dict)
    """For each `choose` variable, the name of the row that it took."""
    discrete: list[str] = field(default_factory=list)
    """The discrete variables, which are held at their values for the prices."""
    relaxed_objective: float | None = None
    """The optimum with the discrete variables treated as continuous."""
    progress: list[SearchProgress] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    """The values that the named constants had in this solve."""
    term_shares: dict[str, list[TermShare]] = field(default_factory=dict)
    """What makes up the objective, under "objective", and each active constraint."""
    set_by: dict[str, str] = field(default_factory=dict)
    """For a constraint, or a bound such as "x.upper": the constant that is its right side."""

    def __repr__(self) -> str:
        parts = [f"{self.status}{' (global)' * self.global_}"]
        if self.objective is not None and self.sense is not None:
            parts.append(f"objective {self.objective:.6g}")
        parts += [f"{n}={v:.6g}" for n, v in islice(self.variables.items(), VALUES_IN_REPR)]
        if len(self.variables) > VALUES_IN_REPR:
            parts.append(f"and {len(self.variables) - VALUES_IN_REPR} more")
        return f"<Result: {', '.join(parts)}>"

    def __str__(self) -> str:
        return f"{self!r}\n{self.message}"
