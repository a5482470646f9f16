"""`scwave decode`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from typer import Argument, Option

from ...model import Design, InputError
from ...model.codes import design_rate, encoder_for
from ...model.formats import check_frames_path, read_llrs, write_frames
from ..options.decoder import FloatingRule, Offset, choose_decoder
from ..options.design import DesignOptions
from ..options.groups import Json
from ..output import emit, facts, progress, warn

_CHUNK_BITS = 2**22
_SUSPECT_SHARE = 0.5


def command(
    design: DesignOptions,
    source: Annotated[
        Path,
        Argument(metavar="IN", help="LLRs, a frame a row: .npy, .mat, text or CSV; positive is 0."),
    ],
    target: Annotated[
        Path, Option("-o", "--output", metavar="OUT", help="The bits, as .npy, .txt or .csv.")
    ],
    information: Annotated[
        bool, Option("--information", help="Write the k information bits, not all n code bits.")
    ] = False,
    soft: Annotated[
        bool, Option("--soft", help="Write the final posteriors instead of bits.")
    ] = False,
    floating: FloatingRule = None,
    offset: Offset = None,
    as_json: Json = False,
    negate: Annotated[
        bool, Option("--negate", help="The LLRs have the other sign: positive is 1.")
    ] = False,
    raw: Annotated[
        Literal["float32", "int8"] | None,
        Option(metavar="float32|int8", help="IN holds nothing but such numbers, little-endian."),
    ] = None,
    sent_bits: Annotated[
        bool | None,
        Option(
            "--sent-bits/--all-bits",
            help="Whether a frame leaves out the bits that are not sent (default: by its length).",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Decode LLRs with the bit-true model.

    Real LLRs are scaled and quantized; integers are taken as quantizer steps. Frames that do not
    decode are written and listed, and leave the exit status 0.

    Examples:
      scwave decode small llrs.npy -o bits.npy
      scwave decode small llrs.csv -o data.txt --information --floating sum-product
    """
    from ...model.codes.encoder import sent_size
    from ...model.decoder import decode
    from ...model.decoder.sparse import frames_together

    check_frames_path(target)
    if target.exists() and source.exists() and target.samefile(source):
        raise InputError(
            f"-o {target} would replace the LLRs it is decoded from: name another file"
        )
    decoder, rule = choose_decoder(design, floating, offset)
    code = decoder.code
    sent = sent_size(code)
    llrs = read_llrs(
        source, sent if sent_bits else code.n, sent=sent if sent_bits is None else None, raw=raw
    )
    _warn_if_unsigned(source, llrs)
    if not rule and llrs.dtype.kind == "f":
        _warn_if_faint(decoder, llrs)
    if negate:
        llrs = _negated(llrs)
    columns = encoder_for(decoder.code).information if information else slice(None)

    rows, failed, iterations, clipped = [], [], [], 0.0
    size = max(_CHUNK_BITS // code.n, frames_together(decoder))
    with progress("Decoding", total=len(llrs)) as bar:
        for start in range(0, len(llrs), size):
            decoded = decode(decoder, llrs[start : start + size], rule)
            rows.append((decoded.posteriors if soft else decoded.bits)[:, columns])
            failed += (start + np.flatnonzero(decoded.failed)).tolist()
            iterations.append(decoded.iterations[:, decoder.own_steps].mean(axis=1))
            clipped += decoded.clipped_share * len(decoded.failed) / len(llrs)
            bar.advance(len(decoded.failed))
    write_frames(
        target, _negated(np.concatenate(rows)) if soft and negate else np.concatenate(rows)
    )

    if 2 * len(failed) > len(llrs):
        if not decode(decoder, _negated(llrs[failed[0]]), rule).failed[0]:
            fix = "drop --negate" if negate else "add --negate"
            warn(f"frame {failed[0]} decodes with the opposite sign of its LLRs: {fix}")
        elif clipped > _SUSPECT_SHARE and not rule and _too_sure(decoder, llrs[failed[0]]):
            warn(
                f"{clipped:.0%} of the LLRs were clipped to ±{decoder.arithmetic.channel_max} "
                "steps: check that they are true LLRs, or integers in that range"
            )
    mean = float(np.concatenate(iterations).mean())
    listed = ", ".join(map(str, failed[:10])) + (", …" if len(failed) > 10 else "")
    emit(
        {
            "frames": len(llrs),
            "failed_frames": failed,
            "mean_iterations": mean,
            "clipped_share": clipped,
            "output": target,
        },
        as_json,
        facts(
            {
                "Decoder": rule or "bit-true",
                "Frames": len(llrs),
                "With unsatisfied checks": f"{len(failed):,} (index {listed})" if failed else 0,
                "Mean iterations a step": mean,
                "Clipped LLRs": f"{clipped:.3%}",
                "Written to": target,
            },
            title=f"Decoded with {decoder.name}",
        ),
    )


def _warn_if_unsigned(source: Path, llrs: NDArray[Any]) -> None:
    """Such values decode to a constant word, which is often a codeword."""
    low, high = llrs.min(), llrs.max()
    if low < 0 < high:
        return
    cause = "so these are not signed LLRs, unless every bit is the same and none is in doubt"
    if not (low or high):
        warn(f"{source} holds only zeros, which tell nothing of the bits")
    elif low >= 0 and high <= 1:
        warn(
            f"{source} holds only values from 0 to 1, like bits or probabilities, not signed LLRs: "
            "give ln(P(0) / P(1)), which is negative for bit 1"
        )
    elif low >= 0:
        warn(f"{source} has no negative value, {cause}: subtract any offset, or read them as int8")
    else:
        warn(f"{source} has no positive value, {cause}: give ln(P(0) / P(1))")


def _warn_if_faint(design: Design, llrs: NDArray[Any]) -> None:
    """LLRs that are all quantized to 0 decode to the all-zero word."""
    some = llrs[:: -(-len(llrs) // 16)]
    steps = design.arithmetic.quantize(some[some != 0])
    if steps.size and (lost := np.mean(steps == 0)) > _SUSPECT_SHARE:
        warn(
            f"{lost:.0%} of the LLRs are so small that they are quantized to 0, which is taken for "
            "bit 0: check that they are true LLRs, 2y/σ² for BPSK"
        )


def _negated(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "i":  # The most negative integer has no opposite.
        values = np.maximum(values, -np.iinfo(values.dtype).max)
    return np.asarray(0 - values)


def _too_sure(design: Design, llrs: NDArray[Any]) -> bool:
    """Whether a frame's LLRs claim a channel so good that it could hardly have failed."""
    sizes = np.abs(llrs[llrs != 0], dtype=np.float64)
    if llrs.dtype.kind != "f":
        sizes /= design.arithmetic.llr_scale
    sizes = np.minimum(sizes, 50)
    doubt = np.mean(np.logaddexp(0, -sizes) + sizes / (1 + np.exp(sizes))) / np.log(2)
    return not design.for_erasures and bool(doubt < (1 - design_rate(design.code)) / 2)
