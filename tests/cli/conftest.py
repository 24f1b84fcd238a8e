import pytest

from sgpsolve.cli import session
from sgpsolve.studies.executor import InlineExecutor


@pytest.fixture
def in_process(monkeypatch):
    """Solve many files without the cost of starting workers."""
    monkeypatch.setattr(session, "_open_executor", lambda *_: InlineExecutor())
