import os
import stat

import pytest

from scwave.model import InputError
from scwave.model.system.files import atomic_path, write_text


@pytest.mark.parametrize("exists", [True, False])
def test_a_link_stays_and_its_target_is_written(tmp_path, exists):
    target, link = tmp_path / "elsewhere" / "real.txt", tmp_path / "link.json"
    target.parent.mkdir()
    if exists:
        target.write_text("old")
    link.symlink_to("elsewhere/real.txt")
    with atomic_path(link) as scratch:
        assert scratch.suffix == ".json"
        scratch.write_text("new")
    assert link.is_symlink() and target.read_text() == "new"


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o755, 0o444])
def test_the_mode_is_kept_and_a_private_file_is_never_open_to_others(tmp_path, mode):
    path = write_text(tmp_path / "file", "old")
    path.chmod(mode)
    with atomic_path(path) as scratch:
        scratch.write_text("new")
        assert not scratch.stat().st_mode & 0o077 & ~mode
    assert (stat.S_IMODE(path.stat().st_mode), path.read_text()) == (mode, "new")


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "plain").touch()
    assert write_text(tmp_path / "new", "").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_the_content_reaches_the_disk_before_the_name_and_the_name_after(tmp_path, monkeypatch):
    path, synced = tmp_path / "file", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    write_text(path, "new")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


def test_only_a_plain_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to("pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name in ("pipe", "link", "loop"):
        with pytest.raises(InputError, match=f"cannot write .*{name}"):
            write_text(tmp_path / name, "new")
    assert (tmp_path / "pipe").is_fifo() and (tmp_path / "loop").is_symlink()
