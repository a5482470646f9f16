"""Tables as papers and web pages print them: LaTeX and Markdown, turned into CSV."""

import re
from collections.abc import Iterable

from ..errors import InputError

_BEGIN = re.compile(
    r"\\begin\{(?:[bBpvV]?(?:small)?matrix\}|(?:array|tabular)\}\s*\{(?:[^{}]|\{[^{}]*\})*\})"
)
_RULE = re.compile(r"\\(?:hline|toprule|midrule|bottomrule)\b")
_MARKDOWN_RULE = re.compile(r"(?m)^[ |:]*-[- :]*\|[-| :]*$")


def without_markup(text: str) -> str:
    """A LaTeX or Markdown table as CSV, with its rows on their lines. Other text is unchanged."""
    if begin := _BEGIN.search(text):
        return _from_latex(text, begin.end())
    if "|" in text and (rule := _MARKDOWN_RULE.search(text)) and "---" in rule[0]:
        lines = (text[: rule.start()] + text[rule.end() :]).split("\n")
        inner = (line.strip().removeprefix("|").removesuffix("|") for line in lines)
        return "\n".join(_csv(line.split("|")) if "|" in line else line for line in inner)
    return text


def _from_latex(text: str, start: int) -> str:
    body, end, rest = text[start:].partition(r"\end{")
    if not end:
        raise InputError(r"the LaTeX table has no \end: is the file cut short?")
    if _BEGIN.search(body + rest):
        raise InputError("the file holds several LaTeX tables: keep just one")
    rows = ["\n" * text.count("\n", 0, start)]
    for row in _RULE.sub("", body).split(r"\\"):
        breaks = row.count("\n", 0, len(row) - len(row.lstrip()))
        rows.append("\n" * max(breaks, len(rows) > 1) + _csv(row.split("&")))
    return "".join(rows)


def _csv(cells: Iterable[str]) -> str:
    bare = (re.sub("^-+$", "-", " ".join(cell.replace("$", "").split())) for cell in cells)
    return ",".join(f'"{cell}"' if re.search("[ ,]", cell) else cell for cell in bare)
