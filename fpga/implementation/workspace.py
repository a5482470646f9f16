"""The folder that the tools work in, and the copy of it that a user may ask to keep."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...model import InputError, ToolError
from ...model.system.files import atomic_path, write_text

SOURCE = "design.v"
SCRIPT = "design.ys"
NETLIST = "netlist.json"
REPORT = "nextpnr-report.json"
PINS = "pins.lpf"
CONFIGURATION = "design.config"
BITSTREAM = "design.bit"
_LOGS = ("yosys.log", "nextpnr-ecp5.log", "ecppack.log")
_PRODUCTS = (SOURCE, SCRIPT, NETLIST, REPORT, PINS, CONFIGURATION, BITSTREAM, *_LOGS)

_LEDGER = ".scwave-synth.json"
"""The hash of each file that the last run left, which the next run may therefore replace."""


@contextmanager
def workspace(kept: str | os.PathLike[str] | None = None) -> Iterator[Path]:
    """A temporary folder. What the tools leave in it goes to `kept`, even if one of them fails."""
    if kept is not None:
        _check(Path(kept))
    with tempfile.TemporaryDirectory(prefix="scwave-fpga-") as temporary:
        try:
            yield Path(temporary)
        except (InputError, ToolError) as error:
            if kept is not None:
                _keep(Path(temporary), Path(kept))
            if isinstance(error, ToolError):
                where = "add -o DIR to keep the logs" if kept is None else f"see the logs in {kept}"
                raise ToolError(f"{error}: {where}") from error
            raise
        if kept is not None:
            _keep(Path(temporary), Path(kept))


def _check(kept: Path) -> None:
    """Refuse a folder that cannot be written, or in which a user's file would be lost."""
    try:
        kept.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=kept).close()
    except OSError as error:
        raise InputError(f"cannot write into {kept}: {error.strerror}; name a folder") from error
    try:
        ours = dict(json.loads((kept / _LEDGER).read_bytes()))
    except (OSError, ValueError, TypeError):
        ours = {}
    for path in (kept / name for name in _PRODUCTS):
        if os.path.lexists(path) and not (path.is_file() and ours.get(path.name) == _hash(path)):
            cause = "has been edited" if path.name in ours else "was not written by scwave"
            raise InputError(
                f"{path} {cause}, and would be lost: move or delete it, or choose another folder"
            )


def _keep(work: Path, kept: Path) -> None:
    _check(kept)
    hashes = {name: _hash(work / name) for name in _PRODUCTS if (work / name).exists()}
    with ExitStack() as stack:  # Nothing is replaced until everything is copied.
        for name in hashes:
            shutil.copyfile(work / name, stack.enter_context(atomic_path(kept / name)))
    # An earlier run's bitstream or report must not pass for this one's.
    for name in set(_PRODUCTS) - set(hashes):
        (kept / name).unlink(missing_ok=True)
    write_text(kept / _LEDGER, json.dumps(hashes))


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
