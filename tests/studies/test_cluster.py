"""Against a real scheduler and worker processes, all started here on the loopback address."""

import logging
import socket
import sys
from contextlib import closing

import pytest
from distributed import Client, LocalCluster

import sgpsolve
from sgpsolve.studies import cluster
from sgpsolve.studies.executor import ExecutorError, run_all
from tests.command_line import BROKEN, FENCE, VALLEYS, invoke, json_lines, write, write_plots
from tests.studies.misbehaving import Scripted


def local_cluster(workers, folder):
    return LocalCluster(
        host="127.0.0.1",
        n_workers=workers,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(folder),
        silence_logs=logging.CRITICAL,
    )


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with local_cluster(2, tmp_path_factory.mktemp("dask")) as local:
        yield local.scheduler_address


def test_workers_need_not_see_the_files(address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the workers stay where they were, so these paths are not theirs
    write_plots(tmp_path / "models")
    write(tmp_path / "models" / "broken.yaml", BROKEN)
    outcome = invoke("run", "models", "--json", "--scheduler", address)
    results = {line["status"]: line for line in json_lines(outcome.stdout)}
    assert results["optimal"]["objective"] == pytest.approx(20)
    assert "broken.yaml:2" in results["invalid"]["message"]
    assert "Waiting" not in outcome.stderr
    assert outcome.exit_code == 2


def test_a_search_and_a_sweep_give_what_they_give_here(address, tmp_path):
    search = ("run", write(tmp_path / "valleys.yaml", VALLEYS), "--starts", 6, "--json")
    (here,), (there,) = (
        json_lines(invoke(*search, *way).stdout) for way in ([], ["--scheduler", address])
    )
    assert there["optima"] == here["optima"]
    sweep = ("sweep", write(tmp_path / "fence.yaml", FENCE), "--vary", "area=1,4,9", "--json")
    lines = json_lines(invoke(*sweep, "--scheduler", address).stdout)
    assert sorted(line["objective"] for line in lines) == pytest.approx([4, 8, 12])


@pytest.mark.parametrize(
    ("stand_in", "finding"),
    [("None", "is not installed"), ("type('Old', (), {'__version__': '0.0.1'})", "release 0.0.1")],
)
def test_a_worker_without_this_release_is_named_and_left_running(
    address, tmp_path, stand_in, finding
):
    hide = f"import sys, sgpsolve; sys.kept = sgpsolve; sys.modules['sgpsolve'] = {stand_in}"
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2)
        odd, sound = workers = sorted(client.nthreads())
        client.run(exec, hide, {}, workers=[odd])
        try:
            outcome = invoke("run", write(tmp_path / "fence.yaml", FENCE), "--scheduler", address)
        finally:
            client.run(exec, "import sys; sys.modules['sgpsolve'] = sys.kept", {}, workers=[odd])
        assert sorted(client.nthreads()) == workers
    assert outcome.exit_code == 2
    assert f"{finding} on the worker at {odd}." in outcome.stderr
    assert sound not in outcome.stderr


def test_a_scheduler_without_this_release_is_named(address, monkeypatch):
    monkeypatch.setattr(sgpsolve, "__version__", "0.0.1")  # the scheduler runs in this process
    with pytest.raises(ExecutorError, match=r"release 0\.0\.1 on the scheduler"):
        cluster.DaskExecutor(address)
    monkeypatch.setitem(sys.modules, "sgpsolve", None)
    with pytest.raises(ExecutorError, match="not installed on the scheduler"):
        cluster.DaskExecutor(address)


def test_a_lost_scheduler_gives_one_message(tmp_path, monkeypatch, caplog):
    def lose_the_scheduler(executor):
        local.close()
        return next_result(executor)

    next_result = cluster.DaskExecutor.next_result
    monkeypatch.setattr(cluster.DaskExecutor, "next_result", lose_the_scheduler)
    monkeypatch.setattr(cluster, "CONNECTION_SECONDS", 3)
    with local_cluster(0, tmp_path) as local:
        address = local.scheduler_address
        outcome = invoke("run", write(tmp_path / "fence.yaml", FENCE), "--scheduler", address)
    assert outcome.exit_code == 1
    (message,) = (line for line in outcome.stderr.splitlines() if not line.startswith("Waiting"))
    assert f"{address} has gone" in message
    assert not [record for record in caplog.records if record.exc_info]


def test_a_worker_killed_part_way_loses_nothing(address, tmp_path):
    tasks = [Scripted("work") for _ in range(6)]
    tasks[2:2] = [Scripted("die once", marker=tmp_path / "died"), Scripted("hang", 0.1)]
    with closing(cluster.DaskExecutor(address)) as executor:
        results = dict(run_all(executor, tasks))
    assert (tmp_path / "died").exists()
    assert [results[task].status for task in tasks] == ["optimal"] * 3 + ["limit"] + ["optimal"] * 4


@pytest.mark.parametrize("malformed", ["", "127.0.0.1", "pigeon://127.0.0.1:0", "127.0.0.1:99999"])
def test_a_malformed_address_is_refused_before_any_connection(malformed, monkeypatch):
    monkeypatch.setattr(cluster, "Client", lambda *_, **__: pytest.fail("it tried to connect"))
    with pytest.raises(ExecutorError, match="Give the address"):
        cluster.DaskExecutor(malformed)


def test_a_scheduler_that_does_not_answer_is_bad_usage(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTION_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        silent = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        outcome = invoke("run", write(tmp_path / "fence.yaml", FENCE), "--scheduler", silent)
    assert outcome.exit_code == 2
    assert f"No Dask scheduler answers at {silent}" in outcome.stderr


def test_a_wait_for_workers_is_announced_once(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "SECONDS_WITHOUT_WORKERS", 0.5)
    with local_cluster(0, tmp_path) as empty:
        file = write(tmp_path / "fence.yaml", FENCE)
        outcome = invoke("run", file, "--scheduler", empty.scheduler_address)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert outcome.stderr.count("Waiting up to 0.5 s for workers") == 1
