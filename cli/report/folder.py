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
    write_all({place / name: content for name, content in contents.items()})
    return [place / name for name in contents]
