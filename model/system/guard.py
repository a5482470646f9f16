"""The overwrite guard: in a folder of outputs, only what we wrote and nobody edited is replaced."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .files import check_targets


class Guard:
    """A folder, and how the files that an earlier run left in it are known.

    Parameters
    ----------
    known
        By file name: its `digest`, or else bytes that its first kilobyte holds.
    ledger
        A hidden file in which the guard keeps the digests itself. It takes the place of `known`.
    """

    def __init__(self, folder: Path, known: Mapping[str, str | bytes], ledger: str = "") -> None:
        self.folder, self.known, self.ledger = folder, known, ledger
        with suppress(OSError, ValueError, TypeError):
            self.known = dict(json.loads((folder / ledger).read_bytes()))

    def check(self, names: Iterable[str]) -> None:
        """Refuse files that cannot be written, or under whose names something would be lost."""
        for name in names:
            check_targets([path := self.folder / name])
            if path.exists() and not self._ours(name):
                edited = isinstance(self.known.get(name), str)
                raise InputError(
                    f"{path} {'has been edited' if edited else 'was not written by scwave'}, and "
                    "would be lost: move or delete it, or choose another folder"
                )

    def changes(self, new: Mapping[str, bytes], prune: bool = False) -> dict[Path, bytes | None]:
        """What `write_all` must do, once checked. `prune` removes the rest of our earlier files."""
        self.check(name for name in new if _text(self._read(name)) != _text(new[name]))
        rest = [n for n in self.known if n not in new and Path(n).name == n and self._ours(n)]
        changes: dict[str, bytes | None] = {**dict.fromkeys(rest if prune else []), **new}
        if self.ledger:
            staying = {} if prune else {name: self._read(name) for name in rest}
            digests = {name: digest(content) for name, content in {**staying, **new}.items()}
            changes[self.ledger] = json.dumps(digests).encode()
        return {self.folder / name: content for name, content in changes.items()}

    def _ours(self, name: str) -> bool:
        known, content = self.known.get(name), self._read(name)
        if isinstance(known, bytes):
            return known in content[:1024]
        return known in (digest(content), digest(_text(content)))

    def _read(self, name: str) -> bytes:
        path = self.folder / name
        return path.read_bytes() if path.is_file() and os.access(path, os.R_OK) else b"\0"


def digest(content: bytes) -> str:
    """The SHA-256 of a file's content."""
    return hashlib.sha256(content).hexdigest()


def _text(content: bytes) -> bytes:
    """Whatever line ends a checkout gave it."""
    return content.replace(b"\r\n", b"\n")
