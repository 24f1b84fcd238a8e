import gc
import multiprocessing
import sys
from contextlib import closing

from sgpsolve.studies.executor import InlineExecutor, run_all
from sgpsolve.studies.pool import ProcessPool
from tests.studies.misbehaving import Scripted


def test_an_exception_a_kill_or_a_hang_costs_that_task_alone():
    tasks = [
        Scripted("work"),
        Scripted("raise"),
        Scripted("hang", hard_limit=0.2),
        Scripted("die"),
        *(Scripted("work") for _ in range(4)),
    ]
    with closing(ProcessPool(2, preload=gc.collect)) as pool:
        results = dict(run_all(pool, tasks))
    statuses = [results[task].status for task in tasks]
    assert statuses == ["optimal", "failed", "limit", "failed", *["optimal"] * 4]
    assert "ZeroDivisionError: by script" in results[tasks[1]].message
    assert "worker process" in results[tasks[3]].message
    assert not multiprocessing.active_children()


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert ProcessPool(128).workers == 128
    monkeypatch.setattr(sys, "platform", "win32")
    assert ProcessPool(128).workers == 61


def test_tasks_are_drawn_only_as_workers_come_free():
    drawn = []

    def tasks():
        for number in range(100):
            drawn.append(number)
            yield Scripted("work")

    next(run_all(InlineExecutor(), tasks()))
    assert drawn == [0, 1]
