"""What the tests of output files share."""

import os


def snapshot(folder):
    """Everything below a folder, hidden files and empty folders included."""
    return {path: path.is_dir() or path.read_bytes() for path in folder.rglob("*")}


def fail_a_rename(monkeypatch, number, trouble):
    """Make one call of `os.replace` raise `trouble`, counting from 0."""
    replace, calls = os.replace, []

    def failing(source, target):
        calls.append(target)
        if len(calls) == number + 1:
            raise trouble
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
