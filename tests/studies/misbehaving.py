"""Tasks that do what a solver should not. Worker processes import them from here."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from sgpsolve.core.result import Result


@dataclass(frozen=True, eq=False)
class Scripted:
    action: str
    hard_limit: float | None = None
    marker: Path | None = None

    def run(self):
        if self.action == "raise":
            raise ZeroDivisionError("by script")
        if self.action == "hang":
            time.sleep(600)
        if self.action == "die" or (self.action == "die once" and not self.marker.exists()):
            if self.marker:
                self.marker.touch()
            os.kill(os.getpid(), 9)
        return Result("optimal", str(os.getpid()))

    def abandoned(self, status, message):
        return Result(status, message)
