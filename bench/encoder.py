"""Lifting, encoder set-up and encoding, in processor time on one core, compilation left out."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from verdicts import at_least, at_most

from scwave.model import Code, Protograph, make_design
from scwave.model.codes import Encoder, girth, lift_protograph
from scwave.model.codes.polynomials import euclid

SEED = 1
"""Not the presets' seed, so that no lift is found in the cache."""
BITS = 2**28
"""Code bits encoded for each figure."""


def seconds(work: Callable[..., object], *arguments: object, repeats: int = 1) -> float:
    """The mean time of a call."""
    start = time.process_time()
    for _ in range(repeats):
        work(*arguments)
    return (time.process_time() - start) / repeats


def frame_milliseconds(code: Code, given: bool = False) -> float:
    """The time to draw a random codeword, or to encode given bits."""
    encoder, rng = Encoder(code), np.random.default_rng(0)
    frames = max(1, 2**20 // code.n)
    message = rng.integers(2, size=(frames, encoder.k), dtype=np.uint8)
    call = (encoder.encode, message) if given else (encoder.random_codewords, frames, rng)
    return 1e3 * seconds(*call, repeats=max(1, BITS // (frames * code.n))) / frames


def peak_bytes(code: Code) -> int:
    """The most memory in use while building the encoder and drawing one codeword."""
    tracemalloc.start()
    Encoder(code).random_codewords(1, np.random.default_rng(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def galois_slowdown(lift: int) -> float:
    """How many times as long galois takes for what elimination needs: a gcd with its cofactors."""
    import galois

    rng = np.random.default_rng(SEED)
    entries = [int.from_bytes(rng.bytes(lift // 8)) for _ in range(5)]
    pairs = [(2**lift + 1, entry) for entry in entries]
    theirs = [tuple(map(galois.Poly.Int, pair)) for pair in pairs]
    galois.egcd(*theirs[0])
    ours = sum(seconds(euclid, *pair, repeats=100) for pair in pairs)
    return sum(seconds(galois.egcd, *pair, repeats=3) for pair in theirs) / ours


def main() -> bool:
    reference, segment = make_design("reference").code, Protograph.elementary
    Encoder(reference).random_codewords(1, np.random.default_rng(0))
    met = []
    for name, protograph, lift, length, limit in (
        ("small", segment(4, 1, 1), 32, 12, 0.5),
        ("reference", segment(4, 1, 1), 512, 50, 0.5),
        ("reference, Z = 2048", segment(4, 1, 1), 2048, 50, 0.5),
        ("(4,2,2), Z = 512", segment(4, 2, 2), 512, 50, 0.5),
        ("(7,1,5), Z = 512", segment(7, 1, 5), 512, 50, 0.5),
        ("(4,40)-regular, Z = 4096", Protograph.of([[[1] * 10], [[3] * 10]]), 4096, 50, 5),
        ("(20,1,1), Z = 4096", segment(20, 1, 1), 4096, 50, 5),
    ):
        lifting = seconds(lift_protograph, protograph, lift, length, SEED)
        code = lift_protograph(protograph, lift, length, SEED)
        met.append(at_most(f"{name}: lifting to girth {girth(code)}", lifting, limit, " s"))
        met.append(at_most(f"{name}: encoder set-up", seconds(Encoder, code), 2 * limit, " s"))
        print(f"{name}: a random codeword of {code.n:,} bits: {frame_milliseconds(code):.3g} ms")
    met.append(at_least("reference: girth", girth(reference) or 0, 8))
    met.append(at_most("reference: a random codeword", frame_milliseconds(reference), 0.2, " ms"))
    given = frame_milliseconds(reference, given=True)
    met.append(at_most("reference: encoding given bits", given, 0.2, " ms"))
    short, long = (replace(reference, length=length) for length in (1_000, 10_000))
    for code in (short, long):
        print(
            f"reference, L = {code.length:,}: set-up {seconds(Encoder, code):.3g} s, "
            f"{frame_milliseconds(code):.3g} ms a codeword, peak {peak_bytes(code) / 1e6:.3g} MB"
        )
    met.append(at_most("memory for ten times the length", peak_bytes(long) / peak_bytes(short), 11))
    print(f"an extended gcd at Z = 512 takes galois {galois_slowdown(512):.0f} times as long")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
