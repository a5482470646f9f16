"""Writes a report's files, and never over a file of someone else's."""

import os
from contextlib import ExitStack
from pathlib import Path

from ...model import InputError
from ...model.system.files import atomic_path
from ...model.system.records import read_record
from ...model.system.text import reading
from ...sim.study.report import CSV_COLUMNS, FORMAT, KIND, Report
from .page import page_text
from .plots import summary_png

PAGE, NUMBERS, TABLE, PICTURE = "report.html", "report.json", "report.csv", "throughput.png"
_MARKS = {PAGE: KIND, NUMBERS: KIND, TABLE: ",".join(CSV_COLUMNS[:6]), PICTURE: KIND}
"""What the first kilobyte of each file holds, if it is ours."""


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would destroy something."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is a file; name a folder")
    for name, mark in _MARKS.items():
        path = folder / name
        if os.path.lexists(path) and mark.encode() not in _beginning(path):
            raise InputError(
                f"{path} was not written by scwave build, and would be lost: "
                "move or delete it, or choose another folder"
            )
    if (folder / NUMBERS).exists():
        with reading(folder / NUMBERS) as file:
            read_record(file, KIND, FORMAT)


def save_report(report: Report, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the page, the JSON, the CSV and the picture: all of them, or none."""
    place = Path(folder)
    check_folder(place)
    contents = {
        PAGE: page_text(report).encode(),
        NUMBERS: report.json_text().encode(),
        TABLE: report.csv_text().encode(),
        PICTURE: summary_png(report.study),
    }
    with ExitStack() as stack:
        for name, content in contents.items():
            stack.enter_context(atomic_path(place / name)).write_bytes(content)
    return [place / name for name in contents]


def _beginning(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(1024)
