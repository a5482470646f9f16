"""`scwave doctor`: which outside tools are there, and how to get the others."""

import platform
from dataclasses import dataclass

from ...model import ToolError
from ..options.groups import Json
from ..output import emit, facts, table

_PACKAGES = ("scwave", "amaranth", "cocotb", "numba", "numpy")


@dataclass(frozen=True)
class _Finding:
    name: str
    needed_by: str
    found: bool
    version: str | None
    advice: str | None


def command(as_json: Json = False) -> None:
    """Say which tools were found, and how to get the rest.

    Nothing is compiled, so it answers at once. A missing tool does not change the exit status.

    Example:
      scwave doctor
    """
    from ...fpga.implementation.tools import installed_version

    versions = {"python": platform.python_version()} | {
        name: installed_version(name) for name in _PACKAGES
    }
    findings = _findings()
    missing: dict[str | None, list[str]] = {}
    for finding in findings:
        if not finding.found:
            missing.setdefault(finding.advice, []).append(finding.name)
    emit(
        {"versions": versions, "tools": findings},
        as_json,
        facts(versions),
        table(
            ["Tool", "Needed by", "Found"],
            [[each.name, each.needed_by, each.version or "missing"] for each in findings],
        ),
        "\n".join(f"{', '.join(names)}: {advice}" for advice, names in missing.items())
        or "Nothing is missing.",
    )


def _findings() -> list[_Finding]:
    from ...fpga.implementation.tools import find_tools, installed_version
    from ...sim.rtl.simulators import simulator_version

    findings = []
    for name, use in (("verilator", "build, verify"), ("icarus", "verify --simulator icarus")):
        try:
            findings.append(_Finding(name, use, True, simulator_version(name), None))
        except ToolError as error:
            findings.append(_Finding(name, use, False, None, str(error)))
    extras = [
        (tool.name, "synth" if tool.name == "yosys" else "synth --route", tool.version, tool.advice)
        for tool in find_tools()
    ]
    cluster = 'install the cluster extra, with pip install ".[cluster]" in the scwave source folder'
    extras.append(("dask", "ber --scheduler", installed_version("distributed"), cluster))
    for name, use, version, advice in extras:
        findings.append(_Finding(name, use, bool(version), version, None if version else advice))
    return findings
