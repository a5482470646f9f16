"""The link's part of a report."""

from typing import TYPE_CHECKING

from ..output import progress
from ..views.link_tables import link_facts

if TYPE_CHECKING:
    from ...model import Link
    from ...sim.study.report import LinkReport


def study_link(
    link: "Link", simulator: str, seed: int, device: str, measure: bool, route: bool
) -> "LinkReport":
    """Verify the link unless `simulator` is "none", and measure or estimate its cost."""
    from ...fpga import Figures, estimate_link, synthesize_link
    from ...sim import verify_link
    from ...sim.study.report import LinkReport

    checked = None
    cost: Figures = estimate_link(link, device)
    with progress("Building the link", total=1) as bar:
        if simulator != "none":
            checked = verify_link(
                link,
                frames=1,
                seed=seed,
                simulator=simulator,
                progress=lambda share, detail: bar.update(share, detail=detail),
            )
        if measure:
            cost = synthesize_link(
                link, device, route, on_step=lambda step: bar.update(detail=step)
            )
    return LinkReport(
        facts=link_facts(link),
        payload_bits=link.payload_bits,
        synthesized=cost.synthesized,
        transmitter_luts=cost.end("transmitter").luts,
        receiver_luts=cost.end("receiver").luts,
        clock_mhz=cost.clock_mhz,
        frames=checked.checked_frames if checked else None,
        mismatches=checked.mismatches if checked else None,
        failures=tuple(checked.describe_failures().splitlines()) if checked else (),
    )
