"""Writes a report's files, and never over a file of someone else's."""

import os
from pathlib import Path

from ...model.system.files import write_all
from ...model.system.guard import Guard
from ...model.system.records import read_record
from ...model.system.text import reading
from ...sim.study.report import CSV_COLUMNS, FORMAT, KIND, Report
from .page import page_text
from .plots import summary_png

PAGE, NUMBERS, TABLE, PICTURE = "report.html", "report.json", "report.csv", "throughput.png"
_MARKS = dict.fromkeys((PAGE, NUMBERS, PICTURE), KIND.encode())
_MARKS[TABLE] = ",".join(CSV_COLUMNS[:6]).encode()
"""What the first kilobyte of each file holds, if it is ours."""


def check_folder(folder: Path) -> None:
    """Refuse a folder in which a report would destroy something."""
    Guard(folder, _MARKS).check(_MARKS)
    if (folder / NUMBERS).exists():
        with reading(folder / NUMBERS) as file:
            read_record(file, KIND, FORMAT)


def report_files(report: Report, folder: Path) -> dict[Path, bytes]:
    """The content of the page, the JSON, the CSV and the picture, if `folder` can take them."""
    check_folder(folder)
    return {
        folder / PAGE: page_text(report).encode(),
        folder / NUMBERS: report.json_text().encode(),
        folder / TABLE: report.csv_text().encode(),
        folder / PICTURE: summary_png(report.study),
    }


def save_report(report: Report, folder: str | os.PathLike[str]) -> list[Path]:
    """Write `report_files`: all of them, or none."""
    write_all(files := report_files(report, Path(folder)))
    return list(files)
