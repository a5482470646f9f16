"""Scripts that build a generated core in Vivado or Quartus. Neither has been tried there."""

from pathlib import Path

from ..gen import top_name

TOOLS = ("vivado", "quartus")


def vendor_scripts(name: str = "scwave", link: bool = False) -> dict[str, str]:
    """Each script's text by file name, to go beside the Verilog: `generate`'s `extra_files`.

    With `link`, there are scripts for the transmitter and the receiver too.

    Parameters
    ----------
    name
        The prefix of every module's name.
    link
        Whether to add those of the link's ends.

    Returns
    -------
    dict[str, str]
        Tcl, for Vivado and Quartus.

    Raises
    ------
    InputError
        If the name is not safe.
    """
    tops = {name: top_name(name)}
    if link:
        tops |= {f"{name}_{end}": f"{name}_{end}" for end in ("transmitter", "receiver")}
    folder = Path(__file__).with_name("templates")
    return {
        f"{stem}_{tool}.tcl": (folder / f"{tool}.tcl")
        .read_text(encoding="utf-8")
        .replace("@TOP@", top)
        .replace("@SCRIPT@", f"{stem}_{tool}")
        .replace("@NAME@", name)
        for stem, top in tops.items()
        for tool in TOOLS
    }
