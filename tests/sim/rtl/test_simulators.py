"""Finding, building, caching and ending simulators."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

from scwave import sim
from scwave.gen.vectors import noise_frame
from scwave.model import ToolError
from scwave.model.system.processes import run_all, started
from scwave.sim import Simulation, make_scenario, simulator_version
from scwave.sim.rtl import simulators, verilator
from tests.sim.cores import TINY, need


def long_scenario():
    design = TINY.with_schedule(iterations=255)
    return make_scenario(design, "long", [noise_frame(design, 200, np.random.default_rng(0))])


@pytest.mark.parametrize(
    ("simulator", "advice"), [("icarus", "apt install iverilog"), ("verilator", r"install g\+\+")]
)
def test_a_missing_tool_comes_with_advice(simulator, advice, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(ToolError, match=advice):
        simulator_version(simulator)
    monkeypatch.delenv("CI", raising=False)
    with pytest.raises(pytest.skip.Exception, match=advice):
        need(simulator)
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match=advice):
        need(simulator)


@pytest.mark.parametrize("simulator", simulators.SIMULATORS)
def test_a_syntax_error_is_one_line_with_its_place(simulator, tmp_path):
    source = tmp_path / "bad.v"
    source.write_text("module scwave_decoder;\n  wire wire;\nendmodule\n")
    with pytest.raises(ToolError, match=r"bad\.v:2.*syntax error") as caught:
        Simulation(TINY, need(simulator), [source]).run([])
    assert "\n" not in str(caught.value)


def test_ctrl_c_ends_the_simulator_and_removes_its_folder(monkeypatch):
    launched = []

    @contextmanager
    def spy(command, folder, *rest):
        with started(command, folder, *rest) as process:
            launched.append((process, folder))
            yield process

    def interrupt(share, detail):
        if detail == "long":
            raise KeyboardInterrupt

    monkeypatch.setattr(simulators, "started", spy)
    with pytest.raises(KeyboardInterrupt):
        Simulation(TINY, need("icarus")).run([long_scenario()], interrupt)
    ((process, folder),) = launched
    assert process.returncode < 0 and not folder.exists()


def test_one_failing_command_ends_the_children_of_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1}, raising=False)
    os.mkfifo(tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        # The read ends only when the grandchild, which holds the pipe open, is gone.
        heard = pool.submit((tmp_path / "pipe").read_text)
        sleeper = ["sh", "-c", "(echo alive; touch ready; sleep 60; echo survived) > pipe & wait"]
        failing = ["sh", "-c", "until test -e ready; do sleep 0.05; done; echo an error; exit 3"]
        with pytest.raises(ToolError, match="building failed: an error"):
            run_all([sleeper, failing], tmp_path, "building")
        assert heard.result() == "alive\n"


class TestCache:
    @pytest.fixture(autouse=True)
    def private_cache(self, monkeypatch, tmp_path):
        monkeypatch.setenv("SCWAVE_CACHE", str(tmp_path / "a cache"))
        self.built = []

    def fetch(self, folder, key):
        def make(target):
            self.built.append(key)
            time.sleep(0.05)
            target.write_text(key)

        folder.mkdir(exist_ok=True)
        return verilator._cached(folder / "simulation", key, make).read_text()

    def test_concurrent_users_build_once(self, tmp_path):
        with ThreadPoolExecutor(4) as pool:
            texts = list(pool.map(lambda user: self.fetch(tmp_path / user, "key"), "abcd"))
        assert texts == ["key"] * 4 and self.built == ["key"]

    def test_the_least_recently_used_entry_goes(self, tmp_path, monkeypatch):
        monkeypatch.setattr(verilator, "CACHE_ENTRIES", 2)
        for key in "abacab":
            assert self.fetch(tmp_path, key) == key
        assert self.built == list("abcb")

    def test_a_cache_that_cannot_be_written_only_costs_time(self, tmp_path):
        (tmp_path / "a cache").write_text("a file in the way")
        assert [self.fetch(tmp_path, "key") for _ in range(2)] == self.built == ["key"] * 2


def test_the_package_is_light_and_exports_what_it_lists(tmp_path):
    script = (
        "import sys, scwave.sim as sim\n"
        "assert not {'numba', 'cocotb', 'amaranth'} & set(sys.modules), 'error: heavy import'\n"
        "assert all(hasattr(sim, name) for name in sim.__all__), 'error: a name is missing'"
    )
    run_all([[sys.executable, "-c", script]], tmp_path, "importing")
    assert all(getattr(sim, name).__name__ == name for name in sim.__all__)
