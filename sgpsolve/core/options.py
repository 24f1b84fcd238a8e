"""The settings of one solve, validated once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from sgpsolve.core.presets import DEFAULT, NAMED, Preset

ENGINES = ("auto", "crgcp", "ggp", "avriel-gurovich", "barrier")
THESIS_SCHEMES = ("I", "II", "III", "IV")
SCHEMES = (*THESIS_SCHEMES, "penalty")
PRESETS = tuple(NAMED)
SCHEME_SETTINGS = ("scheme", "k0", "phi", "theta")

FINEST_TOLERANCE = 1e-13
"""No engine aims lower: it is some hundreds of rounding errors, which a sum of terms can lose."""


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    scheme: str = "II"
    k0: float = 1.0
    phi: float = 4.0
    theta: float | None = None
    """Rule 1 keeps K while the violation falls by this factor. None: the preset's value."""
    preset: str | None = None
    tolerance: float | None = None
    max_iterations: int | None = None
    """Dual iterations, for each attempt."""
    time_limit: float | None = None
    shortcuts: bool = True
    """False leaves all the work to the scheme: no presolve, retry or polishing."""
    global_: bool = False
    gap: float | None = None
    """The relative gap that `global` stands for. None: the default."""
    relax: bool = False
    """Treat discrete variables as continuous."""
    scheme_given: bool = False
    """The user chose one of SCHEME_SETTINGS, so the scheme itself must reach the tolerance."""

    @classmethod
    def from_user(cls, **settings: Any) -> Options:
        """Options from a user's settings, in which None stands for one that was not given."""
        given = {name: value for name, value in settings.items() if value is not None}
        return cls(**given, scheme_given=any(name in given for name in SCHEME_SETTINGS))

    def __post_init__(self) -> None:
        _choose("engine", self.engine, ENGINES)
        _choose("scheme", self.scheme, SCHEMES)
        if self.preset is not None:
            _choose("preset", self.preset, PRESETS)
        if self.engine == "barrier" and not self.parameters.allows_barrier:
            raise ValueError("the thesis has no barrier engine: use crgcp or ggp with its preset")
        _require("k0", self.k0, 0 < self.k0 < math.inf, "above 0")
        _require("phi", self.phi, 1 <= self.phi < math.inf, "at least 1")
        _require("theta", self.theta, self.theta is None or 0 < self.theta <= 1, "in (0, 1]")
        _require("tolerance", self.tolerance, 0 < self.check_tolerance < 1, "between 0 and 1")
        _require("gap", self.gap, self.gap is None or 0 < self.gap < 1, "between 0 and 1")
        _require("max_iterations", self.max_iterations, self.dual_limit >= 1, "at least 1")
        _require(
            "time_limit", self.time_limit, self.time_limit is None or self.time_limit > 0, "above 0"
        )

    @property
    def parameters(self) -> Preset:
        return DEFAULT if self.preset is None else NAMED[self.preset]

    @property
    def takes_shortcuts(self) -> bool:
        return self.shortcuts and self.parameters.shortcuts

    @property
    def polishes(self) -> bool:
        """Whether Newton's method on the active set may end a solve before the scheme does."""
        return self.takes_shortcuts and not self.scheme_given

    @property
    def check_tolerance(self) -> float:
        """What the independent check demands before it says optimal."""
        return self.parameters.tolerance if self.tolerance is None else self.tolerance

    @property
    def engine_tolerance(self) -> float:
        """What engines aim for."""
        return max(self.check_tolerance / self.parameters.tolerance_margin, FINEST_TOLERANCE)

    @property
    def dual_limit(self) -> int:
        if self.max_iterations is not None:
            return self.max_iterations
        return self.parameters.dual_iterations


def _choose(name: str, value: str, choices: tuple[str, ...]) -> None:
    _require(name, value, value in choices, f"one of {', '.join(choices)}")


def _require(name: str, value: object, holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(f"{name} must be {rule}, not {value!r}")
