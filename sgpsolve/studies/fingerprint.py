"""The digest by which `--resume` knows that a saved result answers the same request.

Journals outlive releases, so a request that an earlier release could make keeps the digest that
it had there. Whatever is added to a request must enter the digest only when it is used.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result
from sgpsolve.studies.solve_task import SolveTask
from sgpsolve.studies.sources import Source

_LEFT_OUT = asdict(Options()) | {"engine": "auto", "scheme": "II", "k0": 1.0, "phi": 4.0}
"""An option with this value is not in the digest. Those spelt out are the defaults of 0.1.0."""

_DERIVED = ("scheme_given",)
"""Options that follow from how the others were given, and that 0.1.0 did not record."""


def fingerprint(task: SolveTask, starts: int, seed: int) -> str | None:
    """None for a problem built in Python, which has no bytes to know it by."""
    source = task.source
    if not isinstance(source, Source):
        return None
    options = {
        name: value
        for name, value in asdict(task.options).items()
        if value != _LEFT_OUT[name] and name not in _DERIVED
    }
    request: list[object] = [
        options,
        dict(task.constants),
        task.start.variables if isinstance(task.start, Result) else task.start,
        [starts, seed] if starts > 1 else None,
        str(source.error or ""),
    ]
    if task.fixed:
        request.append(dict(task.fixed))
    digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode())
    tables = [table if isinstance(table, bytes) else None for _, table in source.tables]
    for content in (source.data, source.row_names, source.column_names, *tables):
        digest.update(hashlib.sha256(content or b"").digest())
    return digest.hexdigest()[:32]
