"""What `generate` adds for a link."""

from ..hw.link.ports import receiver_ports, transmitter_ports
from ..hw.link.registers import ADDRESS_BITS, Control, register_map
from ..hw.link.timing import link_figures, rounded_down
from ..model import Link
from .link_modules import link_verilog
from .link_testbench import link_testbench_files
from .names import link_names
from .render import listed_ports, render


def link_files(link: Link, name: str) -> dict[str, str]:
    """The Verilog, the C header and the testbench, by file name."""
    facts = {"names": link_names(name), "registers": register_map(link), "controls": list(Control)}
    return {
        **{f"{top}.v": text for top, text in link_verilog(link, name).items()},
        f"{name}_registers.h": render("registers.h", link.design, name, **facts),
        **link_testbench_files(link, name),
    }


def link_datasheet(link: Link, name: str) -> str:
    """The link's part of the datasheet."""
    return render(
        "link_datasheet.md",
        link.design,
        name,
        link=link,
        names=link_names(name),
        rates={k: rounded_down(v) if "rate" in k else v for k, v in link_figures(link).items()},
        link_ports=_ports(link, name),
        registers=register_map(link),
        address_bits=ADDRESS_BITS,
    )


def link_manifest(link: Link, name: str) -> dict[str, object]:
    """The link's part of the manifest."""
    registers = [each._asdict() for each in register_map(link)]
    return {**link_figures(link), "ports": _ports(link, name), "registers": registers}


def _ports(link: Link, name: str) -> dict[str, list[dict[str, str | int]]]:
    names = link_names(name)
    ends = {names.transmitter: transmitter_ports(link), names.receiver: receiver_ports(link)}
    return {top: listed_ports(ports) for top, ports in ends.items()}
