"""The thesis's engines by name."""

from __future__ import annotations

from sgpsolve.core.options import Options
from sgpsolve.core.program import Program
from sgpsolve.local.protocol import Engine


def build_engine(name: str, program: Program, options: Options, deadline: float) -> Engine:
    """Raises Unsupported for a program that the engine cannot take. Only that engine is loaded."""
    if name == "crgcp":
        from sgpsolve.local.thesis.crgcp import CrgcpEngine

        return CrgcpEngine(program, options, deadline)
    if name == "ggp":
        from sgpsolve.local.thesis.ggp import GgpEngine

        return GgpEngine(program, options, deadline)
    if name == "avriel-gurovich":
        from sgpsolve.local.thesis.avriel_gurovich import AvrielGurovichEngine

        return AvrielGurovichEngine(program, options, deadline)
    raise ValueError(f"the thesis has no engine {name!r}")
