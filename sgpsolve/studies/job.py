"""All the work behind one line of results: a solve, or a search from several starts."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from sgpsolve.core.options import Options
from sgpsolve.core.result import Result, Status
from sgpsolve.studies.executor import InlineExecutor
from sgpsolve.studies.multistart import search
from sgpsolve.studies.solve_task import SolveTask

_DEFAULT_OPTIONS = asdict(Options())


@dataclass(frozen=True, eq=False)
class Job:
    solve: SolveTask
    starts: int = 1
    seed: int = 0
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Where this job lies in a sweep."""

    @property
    def hard_limit(self) -> float | None:
        return self.solve.hard_limit

    def run(self) -> Result:
        if self.starts == 1:
            return self.labelled(self.solve.run())
        return self.labelled(search(self.solve, self.starts, self.seed, InlineExecutor()))

    def labelled(self, result: Result) -> Result:
        """Mark `result` as this job's answer."""
        result.parameters, result.fingerprint = dict(self.parameters), self.fingerprint()
        return result

    def abandoned(self, status: Status, message: str) -> Result:
        """It has no fingerprint, so `--resume` tries it again."""
        result = self.solve.abandoned(status, message)
        result.parameters = dict(self.parameters)
        return result

    def fingerprint(self) -> str:
        """Options at their defaults are left out, so that adding one keeps old results valid."""
        source, options = self.solve.source, asdict(self.solve.options)
        start = None if self.parameters else self.solve.start  # a sweep's starts are its own
        request = [
            {name: value for name, value in options.items() if value != _DEFAULT_OPTIONS[name]},
            dict(self.solve.constants),
            start.variables if isinstance(start, Result) else start,
            [self.starts, self.seed] if self.starts > 1 else None,
            str(source.fault or ""),
        ]
        digest = hashlib.sha256(json.dumps(request, sort_keys=True).encode())
        for content in (source.data, source.row_names, source.column_names):
            digest.update(hashlib.sha256(content or b"").digest())
        return digest.hexdigest()[:32]
