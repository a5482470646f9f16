import pytest

from scwave.sim.montecarlo import experiment, workers


@pytest.fixture
def start_cluster(tmp_path, monkeypatch):
    """Starts a Dask cluster on the loopback interface."""
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(experiment, "TASK_UPDATES", 3 * 10**6)
    monkeypatch.setattr(workers._Cluster, "batches", 4)

    def start(count, processes):
        return distributed.LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            processes=processes,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path),
        )

    return start
