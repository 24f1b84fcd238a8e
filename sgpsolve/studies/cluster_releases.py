"""Whether the scheduler and the workers of a Dask cluster have this release of sgpsolve."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any

from sgpsolve.core.phrases import listed

# The question is put through the standard library. A function of ours could not even be unpickled
# where the package is missing, and Dask shuts down a worker that cannot unpickle its task.
_VERSION_NAME = "sgpsolve:__version__"
_OWN_RELEASE = resolve_name(_VERSION_NAME)


def scheduler_complaint(client: Any) -> str | None:
    try:
        answer = client.run_on_scheduler(resolve_name, _VERSION_NAME)
    except ImportError as error:
        answer = error
    return _complaint({"the scheduler": answer})


def workers_complaint(client: Any) -> str | None:
    answers = client.run(resolve_name, _VERSION_NAME, on_error="return")
    return _complaint({f"the worker at {address}": answer for address, answer in answers.items()})


def _complaint(answers: dict[str, object]) -> str | None:
    """A worker that has just left answers with a network error, which is no matter here."""
    places: dict[str, list[str]] = {}
    for place, answer in sorted(answers.items()):
        if isinstance(answer, ImportError | AttributeError):
            places.setdefault("is not installed", []).append(place)
        elif isinstance(answer, str) and answer != _OWN_RELEASE:
            places.setdefault(f"is at release {answer}", []).append(place)
    if not places:
        return None
    findings = ", and ".join(f"{state} on {listed(where)}" for state, where in places.items())
    return f"sgpsolve {findings}. Install release {_OWN_RELEASE} there, and start it again."
