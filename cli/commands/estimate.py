"""`scwave estimate`."""

from ..options.design import DesignOptions
from ..options.fpga import MeanIterations, Target
from ..options.groups import Json
from ..options.link import NO_FRAMING, LinkOptions, WithLink
from ..output import emit
from ..views.cost_tables import cost_table, guarantee_table, module_table, speed_table
from ..views.link_tables import link_tables


def command(
    design: DesignOptions,
    target: Target = "ecp5",
    mean_iterations: MeanIterations = None,
    as_json: Json = False,
    link: WithLink = False,
    framing: LinkOptions = NO_FRAMING,
) -> None:
    """Estimate throughput and FPGA cost, with no tool run.

    Cycle counts are exact. LUTs, flip-flops, block RAMs and the clock are estimates of what
    `scwave synth` would measure.

    Examples:
      scwave estimate reference --lanes 64
      scwave estimate small --target XC7A35T --adaptive --mean-iterations 1.5
      scwave estimate optical --link --beat 16
    """
    from ...fpga import estimate, find_device

    device = find_device(target)
    framing.check(link)
    hardware = framing.target(design.make(), link)
    result = estimate(hardware, device.name, mean_iterations=mean_iterations)
    emit(
        result.summary(),
        as_json,
        guarantee_table(result),
        cost_table(result.resources, device, f"Estimated cost of {result.design.name}"),
        *link_tables(result),
        module_table(result.modules),
        speed_table(result, "Clock, estimated"),
        None if result.fits else f"By this estimate {device.explain(result.shortages)}.",
        *result.warnings,
    )
