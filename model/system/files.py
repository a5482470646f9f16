"""Writing files so that a failure leaves either the old content or the new, never a part."""

import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..errors import InputError


def check_targets(paths: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse now what could not be written at the end of a long run."""
    seen = set()
    for path in paths:
        place = Path(os.path.realpath(path))
        if place in seen:
            raise InputError(f"{path} is named twice: give each output its own file")
        seen.add(place)
        folder = next(parent for parent in (*place.parents, place) if os.path.lexists(parent))
        if place.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
            cause = "it is read-only" if folder.is_dir() else "it is a file"
            raise InputError(f"cannot write {path} into {folder}: {cause}; name a folder")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(path)
    check_targets([target])
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror or error}; choose another place or make room"
        ) from error
    finally:
        _remove(scratch)


def write_all(contents: Mapping[Path, bytes | None]) -> None:
    """Write several files, and remove those whose content is None."""
    with ExitStack() as stack:  # Nothing is replaced until everything is written.
        for path, content in reversed(list(contents.items())):
            if content is None:
                stack.callback(_remove, path)
            else:
                stack.enter_context(atomic_path(path)).write_bytes(content)


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    """Write UTF-8 text with Unix line ends, atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
    return Path(path)


@contextmanager
def locked(path: Path, busy: str | None = None) -> Iterator[None]:
    """Have `path` alone during the block: wait for it, or refuse with the message `busy`.

    Where no lock can be made, as on some network file systems, the block runs without one.
    """
    import filelock

    real = Path(os.path.realpath(path))
    lock = filelock.FileLock(real.with_name(f".{real.name}.lock"), fallback_to_soft=False)
    with ExitStack() as stack:
        with suppress(OSError):
            try:
                stack.enter_context(lock.acquire(blocking=busy is None))
            except filelock.Timeout:
                raise InputError(busy) from None
            # filelock starts again if the file that it has locked turns out to be deleted.
            stack.callback(_remove, Path(lock.lock_file))
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def cache_root() -> Path:
    """Where builds and results are kept: SCWAVE_CACHE, or else the user's cache folder."""
    import platformdirs

    return Path(os.environ.get("SCWAVE_CACHE") or platformdirs.user_cache_path("scwave")).absolute()
