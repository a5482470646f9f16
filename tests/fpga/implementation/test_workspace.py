import pytest

from scwave.fpga.implementation.workspace import BITSTREAM, SOURCE, workspace
from scwave.model import InputError, ToolError


def leave(folder, files, error=None):
    with workspace(folder) as work:
        for name, text in files.items():
            (work / name).write_text(text)
        if error:
            raise error


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_a_run_replaces_the_last_one_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    leave(tmp_path, {SOURCE: "one", BITSTREAM: "old"})
    leave(tmp_path, {SOURCE: "two"})
    assert visible(tmp_path) == {"notes.txt": "mine", SOURCE: "two"}


@pytest.mark.parametrize(("earlier", "cause"), [({}, "not written by"), ({SOURCE: "a"}, "edited")])
def test_a_users_file_is_refused_before_any_work(tmp_path, earlier, cause):
    leave(tmp_path, earlier)
    (tmp_path / SOURCE).write_text("mine")
    with pytest.raises(InputError, match=cause):
        leave(tmp_path, {}, AssertionError("the tools ran"))
    assert visible(tmp_path) == {SOURCE: "mine"}


def test_an_interrupted_run_leaves_the_last_one(tmp_path):
    leave(tmp_path, {SOURCE: "one"})
    with pytest.raises(KeyboardInterrupt):
        leave(tmp_path, {SOURCE: "tw"}, KeyboardInterrupt())
    assert visible(tmp_path) == {SOURCE: "one"}


def test_a_failed_tool_leaves_its_log(tmp_path):
    with pytest.raises(ToolError, match="it broke: see the logs in"):
        leave(tmp_path, {"yosys.log": "why"}, ToolError("it broke"))
    assert visible(tmp_path) == {"yosys.log": "why"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="name a folder"):
        leave(tmp_path / "file", {})
