"""Dask, on a cluster that the test starts on the loopback interface."""

import json
import os
import subprocess
import sys

import pytest

from scwave.model import ToolError
from scwave.sim.montecarlo import workers
from scwave.sim.montecarlo.simulation import simulate
from tests.sim.montecarlo.curves import NOISY, SMALL, counts


def test_a_cluster_that_loses_a_worker_gives_the_local_counts(start_cluster, monkeypatch):
    with start_cluster(2, processes=True) as cluster:
        victims = [cluster.workers[0].process.process]

        def kill_one(status):
            while victims:
                victims.pop().kill()

        address = cluster.scheduler_address
        curve = simulate(SMALL, NOISY, frames=1000, scheduler=address, progress=kill_one)
    assert not victims
    monkeypatch.undo()
    assert counts(curve) == counts(simulate(SMALL, NOISY, frames=1000))


def test_a_lost_scheduler_leaves_a_checkpoint(start_cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 3)
    options = {"frames": 1000, "checkpoint": tmp_path / "run.json"}
    with start_cluster(1, processes=False) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(ToolError, match="resume"):
            simulate(SMALL, NOISY, scheduler=address, progress=lambda _: cluster.close(), **options)
    assert 0 < json.loads(options["checkpoint"].read_text())["points"][0]["tally"]["frames"] < 1000
    monkeypatch.undo()
    resumed = simulate(SMALL, NOISY, **options)
    assert counts(resumed) == counts(simulate(SMALL, NOISY, frames=1000))


def test_a_late_worker_of_another_version_stops_the_run(start_cluster, tmp_path):
    (tmp_path / "scwave-0.0.1.dist-info").mkdir()
    (tmp_path / "scwave-0.0.1.dist-info" / "METADATA").write_text("Name: scwave\nVersion: 0.0.1\n")
    environment, late = os.environ | {"PYTHONPATH": str(tmp_path)}, []
    with start_cluster(1, processes=False) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

        def join(status):
            if not late:
                late.append(subprocess.Popen(command, cwd=tmp_path, env=environment))
                cluster.wait_for_workers(2, timeout=60)

        try:
            with pytest.raises(ToolError, match=r"has version 0\.0\.1.*install scwave"):
                simulate(SMALL, NOISY, frames=3000, scheduler=address, progress=join)
        finally:
            late[0].kill()
            late[0].wait()
        assert not [name for name in cluster.scheduler.worker_plugins if "scwave" in name]


def test_a_cluster_without_workers_is_named(start_cluster, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 2)
    with start_cluster(0, processes=False) as cluster, pytest.raises(ToolError, match="no worker"):
        simulate(SMALL, NOISY, scheduler=cluster.scheduler_address)


def test_missing_dask_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ToolError, match=r'pip install "\.\[cluster\]"'):
        simulate(SMALL, NOISY, scheduler="unused")
