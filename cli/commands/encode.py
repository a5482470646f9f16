"""`scwave encode`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...model import InputError, codes, formats, limits
from ..options.design import DesignOptions
from ..options.groups import Json
from ..output import emit, facts, progress


def command(
    design: DesignOptions,
    source: Annotated[
        Path, Argument(metavar="IN", help="Information bits (frames, k): .npy, text or CSV.")
    ],
    output: Annotated[
        Path,
        Option("-o", "--output", metavar="OUT", help="Codewords (frames, n): .npy, .txt or .csv."),
    ],
    as_json: Json = False,
    sent_bits: Annotated[
        bool, Option("--sent-bits", help="Leave out the punctured and the shortened bits.")
    ] = False,
) -> None:
    """Encode information bits into codewords.

    Codewords are in the column order of the exported matrix, punctured bits included. The encoder
    is systematic: `code --information` lists the columns that hold the information bits.

    Examples:
      scwave encode small message.npy -o codewords.npy
    """
    formats.check_frames_path(output)
    code = design.make(tune=False).code
    with progress("Encoding"):
        encoder = codes.encoder_for(code)
        if not encoder.k:
            raise InputError(
                "the code has k = 0, so there is nothing to encode: "
                "use a longer chain or fewer checks"
            )
        message = formats.read_bits(source, encoder.k)
        frames = len(message)
        if frames * code.n > limits.FRAME_FILE_BYTES:
            raise InputError(
                f"{frames:,} codewords of {code.n:,} bits are past the limit of "
                f"{limits.FRAME_FILE_BYTES:,} bits in one file: split {source}"
            )
        formats.write_frames(
            output, encoder.encode(message)[:, encoder.sent if sent_bits else slice(None)]
        )
    emit(
        {"frames": frames, "k": encoder.k, "n": code.n, "output": output},
        as_json,
        facts(
            {
                "Frames": frames,
                "Information bits k": encoder.k,
                "Code bits n": code.n,
                "Written to": output,
            }
        ),
    )
