"""Parameter presets: everything in which `--preset thesis` differs from the default method."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sgpsolve.core.tolerances import DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Preset:
    # Defaults of the options.
    tolerance: float
    """What the independent check demands."""
    dual_iterations: int
    theta: float
    """θ of Rule 1."""

    # The steps around the engine.
    engine: str
    """What `--engine auto` stands for; "auto" chooses by the problem."""
    allows_barrier: bool
    shortcuts: bool
    """Presolve, retries and polishing may run."""
    improves_start: bool
    """Variables with no start get one that balances the rows, not merely one within bounds."""
    snap_margin: float
    """A variable within this many engine tolerances of a bound is tried on the bound."""
    records_multipliers: bool
    """The history holds λ, which means something to a reader only where rows are not scaled."""

    # The method of multipliers.
    tolerance_margin: float
    """Engines aim at the check's tolerance divided by this."""
    tightening: float
    """The engine's tolerance is divided by this whenever the check rejects its answer."""
    accuracy_margin: float
    """No subproblem is solved more exactly than the engine's tolerance divided by this."""
    accuracy_reference: float | None
    """A tolerance below this one tightens ε_CGP in proportion. None: ε_CGP is as it stands."""
    scaled: bool
    """The objective and the penalty terms are scaled, and the violation δ is relative."""
    estimates_multipliers: bool
    """λ starts at its least-squares estimate, and not at 0."""
    gives_up_early: bool
    """Stop when the violation no longer falls, and do not wait for the iteration limit."""
    stops_on_step: bool
    """A subproblem ends when its steps are small, and not when its optimality error is."""

    # Algorithm 4.2 (CRGCP).
    newton_steps: bool
    """The reduced-gradient method uses second derivatives, the constraints' included."""
    keeps_cuts: bool
    """Binding cuts are carried from one convex approximation to the next."""
    most_approximations: int
    most_cuts: int
    """For each convex approximation."""
    steps_per_size: int
    """Sets the steps allowed in a whole solve, by the number of variables and constraints."""
    cut_share: float
    """Constraints are cut if they are violated by this share of the worst violation."""
    first_radius: float
    """The first move limit in ln x."""
    infeasible_steps: bool
    """Step 5, and its like in GGP, may move on from an improved point that is nearly feasible."""


DEFAULT = Preset(
    tolerance=DEFAULT_TOLERANCE,
    dual_iterations=200,  # never reached by a solve that is converging
    theta=0.25,  # the customary demand: the violation falls to a quarter each time
    engine="auto",
    allows_barrier=True,
    shortcuts=True,
    improves_start=True,
    snap_margin=10.0,  # a tenth of the check's tolerance, so snapping cannot use it up
    records_multipliers=False,
    tolerance_margin=100.0,  # two digits to spare, as the check scales its errors differently
    tightening=30.0,
    accuracy_margin=3.0,
    accuracy_reference=None,
    scaled=True,
    estimates_multipliers=True,
    gives_up_early=True,
    stops_on_step=False,
    newton_steps=True,
    keeps_cuts=True,
    # Newton's method needs few steps where it works at all, and the barrier engine takes over.
    most_approximations=60,
    most_cuts=8,
    steps_per_size=30,
    cut_share=0.3,
    first_radius=1.0,  # a factor of e in x, over which a condensation is still a fair guide
    infeasible_steps=True,
)

THESIS = Preset(
    tolerance=1e-4,  # ε_EQ of section 5.4
    dual_iterations=20,  # the limit of Table 5.2
    theta=1.0,  # as in Table 5.2
    engine="crgcp",
    allows_barrier=False,
    shortcuts=False,
    improves_start=False,
    snap_margin=1e-3,  # at so loose a tolerance, a wider margin would move real interior values
    records_multipliers=True,
    tolerance_margin=1.0,
    tightening=3.0,  # gently, so that the counts stay comparable with Table 5.2
    accuracy_margin=1e5,  # ε_CGP bounds the last step, which can be far less than the error
    accuracy_reference=1e-4,  # the ε_EQ for which section 5.4.2 chose its ε_CGP
    scaled=False,
    estimates_multipliers=False,
    gives_up_early=False,
    stops_on_step=True,
    newton_steps=False,
    keeps_cuts=False,
    # The thesis had only a time limit. These are wide enough for all of its problems.
    most_approximations=200,
    most_cuts=60,
    steps_per_size=1000,
    cut_share=1.0,  # only the most violated constraint (4.28)
    first_radius=math.inf,
    infeasible_steps=False,
)

NAMED = {"thesis": THESIS}
