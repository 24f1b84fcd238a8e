"""A solve that is stuck in compiled code still ends, with whatever had been found."""

import os
import signal
import subprocess
import sys

import pytest

from tests.command_line import VALLEYS, json_lines, write

# Key stretching stands for a factorisation: one call that runs for many minutes, and heeds nothing.
STUCK_PROGRAM = """
import hashlib, os, sys
from sgpsolve.cli import main, watched_solve
from sgpsolve.core.result import Result
from sgpsolve.studies import multistart
from sgpsolve.studies.solve_task import SolveTask

def run(task, *_, **__):
    if "--starts" in sys.argv and task.start is None:
        return Result("optimal", "", objective=9.0, variables={"x": 1.0})
    os.write(2, b"stuck\\n")
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

SolveTask.run = run
SolveTask.is_search = lambda _: False
watched_solve.load_solver = multistart.load_solver = lambda: None
watched_solve.GRACE_SECONDS = 0.1
main()
"""


def stuck(tmp_path, *arguments):
    file = write(tmp_path / "valleys.yaml", VALLEYS)
    command = [sys.executable, "-c", STUCK_PROGRAM, "run", file, "--json", *arguments]
    return subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def outputs(process):
    try:
        return process.communicate(timeout=120)
    finally:
        process.kill()


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_it_with_the_best_start_so_far(tmp_path):
    process = stuck(tmp_path, "--starts", "5")
    assert process.stderr.readline() == "stuck\n"
    process.send_signal(signal.SIGINT)
    printed, remarks = outputs(process)
    assert (process.returncode, remarks) == (130, "Interrupted.\n")
    assert json_lines(printed)[0]["objective"] == 9


def test_the_time_limit_ends_it(tmp_path):
    process = stuck(tmp_path, "--time-limit", "0.01", "--csv", tmp_path / "table.csv")
    (result,) = json_lines(outputs(process)[0])
    assert (process.returncode, result["status"]) == (1, "limit")
    assert ",limit," in (tmp_path / "table.csv").read_text()
