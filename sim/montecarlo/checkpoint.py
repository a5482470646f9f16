"""The file from which an interrupted Monte Carlo run resumes.

A tally always covers the frames 0 … n - 1 of its point, and frame n is the same whoever draws it.
So whatever stops a run, going on from the last tally written loses no frame and repeats none.
"""

import hashlib
import json
import os
import time
import zlib
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from ...model import Channel, InputError
from ...model.system.files import locked
from ...model.system.records import read_record, write_record
from ...model.system.text import reading
from .experiment import Experiment
from .tally import Tally

KIND = "scwave checkpoint"
FORMAT = 1
SAVE_SECONDS = 2.0
"""The most work that a kill can undo, unless writing the file is slow."""


def exclusive(path: str | os.PathLike[str] | None) -> AbstractContextManager[None]:
    """Keep other runs off a checkpoint, whose counts each would write over the other's."""
    if path is None:
        return nullcontext()
    return locked(Path(path), f"{path} is in use by another run: wait for it, or name another file")


class Checkpoint:
    """The tallies of an experiment by channel, kept in a file if there is a `path`."""

    def __init__(self, path: str | os.PathLike[str] | None, experiment: Experiment) -> None:
        self._path, self._experiment = path, experiment
        self.tallies: dict[Channel, Tally] = {}
        self._due = 0.0
        if path is not None:
            with reading(path) as file:
                if file.exists():
                    self._load(read_record(file, KIND, FORMAT))

    def update(self, channel: Channel, tally: Tally) -> None:
        """Take a newer tally, and write the file if that is due."""
        self.tallies[channel] = tally
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write the file."""
        if self._path is None:
            return
        start = time.monotonic()
        points = [
            {"channel": channel.kind, "value": channel.value, "tally": tally.to_json()}
            for channel, tally in self.tallies.items()
        ]
        record = {
            "kind": KIND,
            "format": FORMAT,
            "design": self._experiment.design.name,
            "experiment": self._experiment.fingerprint,
            "checksum": _checksum(points),
            "points": points,
        }
        write_record(self._path, record)
        self._due = start + max(SAVE_SECONDS, 50 * (time.monotonic() - start))

    def _load(self, record: dict[str, Any]) -> None:
        if record.get("experiment") != self._experiment.fingerprint:
            raise InputError(
                "this checkpoint belongs to another design, decoder, burst or seed: "
                "repeat the options that made it, or name a new checkpoint file"
            )
        damaged = InputError("this checkpoint is damaged or was edited: delete it to start again")
        if record.get("checksum") != _checksum(record.get("points")):
            raise damaged
        try:
            for point in record["points"]:
                channel = Channel(point["channel"], point["value"])
                self.tallies[channel] = Tally.from_json(point["tally"])
        except (KeyError, TypeError, ValueError, zlib.error):
            raise damaged from None


def _checksum(points: object) -> str:
    return hashlib.sha256(json.dumps(points, sort_keys=True).encode()).hexdigest()
