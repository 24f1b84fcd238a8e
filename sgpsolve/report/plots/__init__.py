"""Pictures, by matplotlib, which is an optional extra: import this package late."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sgpsolve.core.result import Result
from sgpsolve.report.plots.convergence import plot_convergence
from sgpsolve.report.plots.profile import plot_profile
from sgpsolve.report.plots.search import plot_search
from sgpsolve.report.plots.sweep import plot_sweep

__all__ = ["plot_convergence", "plot_result", "plot_sweep"]


def plot_result(result: Result, title: str, path: Path, show: Sequence[str] = ()) -> None:
    """The values in `show`; without any, the global search, or else the dual iterations."""
    if show:
        plot_profile(result, title, path, show)
    elif result.progress:
        plot_search(result, title, path)
    else:
        plot_convergence({title: {"": result}}, path)
