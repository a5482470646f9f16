"""`scwave optimize`."""

from typing import Annotated, Any

from typer import Option

from ...model import InputError, Protograph
from ..options.ensemble import (
    Degrees,
    ensemble_data,
    ensemble_flags,
    given,
    parse_degrees,
    refuse_unused,
)
from ..options.groups import Json
from ..output import emit, facts, progress


def command(
    degrees: Degrees = None,
    width: Annotated[
        int | None, Option(metavar="W", help="The coupling width w (default: 2).")
    ] = None,
    types: Annotated[
        int | None,
        Option(metavar="N", help="Equal-sized variable types, each with its own coupling."),
    ] = None,
    protograph_degree: Annotated[
        int | None, Option(metavar="DV", help="Search the segments (dv,b1,b2) of this dv instead.")
    ] = None,
    erasure: Annotated[
        float | None,
        Option(metavar="EPS", help="Choose the segment by its wave's speed at this ε."),
    ] = None,
    length: Annotated[int, Option(metavar="L", help="Positions in the chain.")] = 100,
    tolerance: Annotated[
        float, Option(metavar="WIDTH", help="How near to find thresholds; larger is quicker.")
    ] = 1e-5,
    seed: Annotated[
        int | None, Option(metavar="N", help="Seed of the search over several shares.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the best coupling or protograph on the BEC.

    The result is turned so that its fast wave runs the way the window moves. Couplings whose
    thresholds tie are ranked by rate loss, and protographs by speed.

    Examples:
      scwave optimize --degrees 5,10 --width 2
      scwave optimize --degrees 7,14 --width 2 --types 2
      scwave optimize --protograph-degree 7
      scwave optimize --protograph-degree 7 --erasure 0.48
    """
    if (degrees is None) == (protograph_degree is None):
        raise InputError(
            "say what to search: either --degrees 5,10 for a coupling, "
            "or --protograph-degree 7 for a protograph"
        )
    if degrees is None:
        flags: dict[str, object] = {"--width": width, "--types": types, "--seed": seed}
        refuse_unused(flags, "is for a random ensemble: drop it, or use --degrees")
    else:
        refuse_unused({"--erasure": erasure}, "ranks protographs: use --protograph-degree")
    from ...model import density

    with progress("Searching") as bar:
        settings = given(
            length=length,
            tolerance=tolerance,
            report=lambda count, best: bar.update(detail=f"{count:,} tried, best {best:.5f}"),
        )
        if protograph_degree is None:
            settings |= given(width=width, types=types, seed=seed)
            best = density.optimize_coupling(*parse_degrees(degrees or ""), **settings)
        elif erasure is None:
            best = density.optimize_protograph(protograph_degree, **settings)
        else:
            best = density.fastest_protograph(protograph_degree, erasure, **settings)
        even = best.ensemble.uniform()
        uniform = density.bec_threshold(even, length, tolerance=tolerance)
    data: dict[str, Any] = {"threshold": best.threshold.value}
    if isinstance(best.ensemble, Protograph):
        data["protograph"] = best.ensemble.triple
    elif isinstance(best.ensemble, density.RandomEnsemble):
        couplings = best.ensemble.couplings
        data |= {"coupling": couplings if len(couplings) > 1 else couplings[0]}
    data |= ensemble_data(best.ensemble, length)
    data |= {"uniform_threshold": uniform.value, "candidates": best.candidates}
    data["capped"] = best.capped or uniform.capped
    rows: dict[str, object] = {
        "Best": f"{best.ensemble}, L = {length:,}",
        "Threshold": f"ε = {best.threshold.value:.5f}",
    }
    if best.speed:
        data |= {"speed": best.speed.value, "erasure": erasure}
        rows["Speed"] = f"{best.speed.value:.4g} positions per iteration at ε = {erasure:g}"
    rows |= {
        "Design rate": data["rate"],
        "Rate loss Δ": f"{data['rate_loss']:.4f}",
        "Uniform coupling": f"ε = {uniform.value:.5f}, Δ = {density.rate_loss(even):.4f}",
        "Candidates": best.candidates,
        "Flags": ensemble_flags(best.ensemble),
    }
    if data["capped"]:
        rows["Iteration cap"] = "hit: there may be a better ensemble, or a more exact threshold"
    emit(data, as_json, facts(rows))
