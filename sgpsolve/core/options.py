"""The settings of one solve, validated once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sgpsolve.core.tolerances import DEFAULT_TOLERANCE

ENGINES = ("auto", "crgcp", "ggp", "barrier")
SCHEMES = ("I", "II", "III", "IV")
PRESETS = ("thesis",)

THESIS_TOLERANCE = 1e-4  # ε_EQ of section 5.4
DEFAULT_DUAL_ITERATIONS = 200
THESIS_DUAL_ITERATIONS = 20


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    scheme: str = "II"
    k0: float = 1.0
    phi: float = 4.0
    theta: float | None = None
    """Rule 1 keeps K while the violation falls by this factor. None: the mode's default."""
    preset: str | None = None
    tolerance: float | None = None
    max_iterations: int | None = None
    """Dual iterations, for each attempt."""
    time_limit: float | None = None
    shortcuts: bool = True
    """False leaves all the work to the scheme: no presolve, retry or finishing step."""
    global_: bool = False
    gap: float | None = None
    """The relative gap that `global` stands for. None: the default."""
    relax: bool = False
    """Treat discrete variables as continuous."""

    def __post_init__(self) -> None:
        _choose("engine", self.engine, ENGINES)
        _choose("scheme", self.scheme, SCHEMES)
        if self.preset is not None:
            _choose("preset", self.preset, PRESETS)
        if self.thesis and self.engine == "barrier":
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
    def thesis(self) -> bool:
        return self.preset == "thesis"

    @property
    def takes_shortcuts(self) -> bool:
        return self.shortcuts and not self.thesis

    @property
    def check_tolerance(self) -> float:
        """What the independent check demands before it says optimal."""
        if self.tolerance is not None:
            return self.tolerance
        return THESIS_TOLERANCE if self.thesis else DEFAULT_TOLERANCE

    @property
    def engine_tolerance(self) -> float:
        """What engines aim for: two digits to spare, except in the thesis's own method."""
        return self.check_tolerance if self.thesis else max(self.check_tolerance / 100, 1e-13)

    @property
    def dual_limit(self) -> int:
        if self.max_iterations is not None:
            return self.max_iterations
        return THESIS_DUAL_ITERATIONS if self.thesis else DEFAULT_DUAL_ITERATIONS


def _choose(name: str, value: str, choices: tuple[str, ...]) -> None:
    _require(name, value, value in choices, f"one of {', '.join(choices)}")


def _require(name: str, value: object, holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(f"{name} must be {rule}, not {value!r}")
