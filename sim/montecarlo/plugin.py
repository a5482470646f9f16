"""What each worker of a Dask cluster does before it takes a task, whenever it joins."""

from collections.abc import Callable
from importlib import metadata
from typing import Any

from distributed import WorkerPlugin, get_worker


class Preparation(WorkerPlugin):
    """Checks the version of scwave, and then calls `prepare`.

    Dask shuts down a new worker whose set-up raises, and the cluster may have other users. So the
    trouble is kept, and raised by the first task of ours that the worker gets.
    """

    def __init__(self, prepare: Callable[[], None]) -> None:
        self.prepare, self.version = prepare, metadata.version("scwave")
        self.trouble: Exception | None = None

    def setup(self, worker: Any) -> None:
        """Dask calls this on every worker, present or future."""
        try:
            if (theirs := metadata.version("scwave")) != self.version:
                raise RuntimeError(f"a worker has version {theirs}")
            self.prepare()
        except Exception as error:
            self.trouble = error


class Unprepared(Exception):
    """A worker cannot take our tasks."""


def run_prepared(plugin: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """A task, which runs only on a worker whose `Preparation` of that name went well."""
    preparation = get_worker().plugins.get(plugin)
    if not isinstance(preparation, Preparation) or preparation.trouble:
        raise Unprepared(str(getattr(preparation, "trouble", "a worker was not set up")))
    return function(*arguments)
