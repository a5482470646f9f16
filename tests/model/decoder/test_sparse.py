"""The decoder whose lanes are frames: against the other one, and against plain references."""

from dataclasses import replace

import numpy as np
import pytest

from scwave.model import Arithmetic, Channel, Code, Design, Edge, InputError, Schedule, make_design
from scwave.model.codes import encoder_for
from scwave.model.decoder import Floating, StreamDecoder, Window, decode, transmit
from scwave.model.decoder.sparse import SparseWindow, frame_decoder
from scwave.model.formats.blocks import Blocks, block_code
from tests.designs import sparse_code, varied_design
from tests.model.reference_decoder import plain_window, reference_decode


def noisy(design, frames, seed):
    """Frames from clean to hopeless, so that adaptive ones stop at different times."""
    rng, top = np.random.default_rng(seed), design.arithmetic.channel_max
    signs = 1 - 2.0 * encoder_for(design.code).random_codewords(frames, rng)
    values = rng.normal(signs, rng.uniform(0.2, 1.2, (frames, 1))) * top / 1.5
    return values.round().clip(-top, top).astype(np.int8)


@pytest.mark.parametrize("seed", range(60))
def test_both_kernels_give_the_same_results(seed):
    design = varied_design(seed)
    llrs, windows = noisy(design, 70, seed), (SparseWindow(design), Window(design))
    for mine, theirs in zip(*(window.advance(llrs) for window in windows), strict=True):
        assert np.array_equal(mine, theirs)
    assert windows[0].edge_updates == windows[1].edge_updates


@pytest.mark.parametrize("rule", [Floating(), Floating("min-sum", 0.3, 0.9)], ids=str)
def test_and_in_floating_point(rule):
    design = make_design("small", adaptive=True)
    llrs = noisy(design, 20, 0).astype(np.float32) / 1.7 + 0
    mine, theirs = (kind(design, rule).advance(llrs) for kind in (SparseWindow, Window))
    assert np.array_equal(mine.posteriors, theirs.posteriors)


@pytest.mark.parametrize(
    "arithmetic",
    [
        Arithmetic(6, 8, 1),
        Arithmetic(6, 8, 34),  # The clamp and a message add up to 127.
        Arithmetic(6, 8, 35),
        Arithmetic(6, 8, 0, 6.0, rule="min-star"),
    ],
)
def test_wide_posteriors_are_kept_whole_though_checks_see_them_clamped(arithmetic):
    edges = tuple(Edge(row, column, 0, row * column % 5) for row in range(6) for column in range(8))
    design = Design(Code(6, 8, 5, edges), arithmetic, Schedule(1, 3))
    llrs = noisy(design, 9, 0)
    posteriors = SparseWindow(design).advance(llrs).posteriors
    assert np.abs(posteriors).max() > 255
    assert posteriors.tolist() == [reference_decode(design, frame).posteriors for frame in llrs]


def test_many_short_frames_share_vectors_if_their_window_is_fixed():
    fixed = make_design("small")
    assert isinstance(frame_decoder(fixed, frames=300), SparseWindow)
    assert isinstance(frame_decoder(fixed), Window)
    assert isinstance(frame_decoder(fixed.with_schedule(adaptive=True), frames=300), Window)


def agrees_with_the_plain_window(design, seed):
    llrs = noisy(design, 3, seed)
    decoded = decode(design, llrs)
    found = zip(decoded.posteriors.tolist(), decoded.iterations.tolist(), strict=True)
    return list(found) == [plain_window(design, frame) for frame in llrs]


@pytest.mark.parametrize("seed", range(30))
def test_flooding(seed):
    design = varied_design(seed).with_schedule(cleanup=False, flooding=True)
    assert agrees_with_the_plain_window(design, seed)


@pytest.mark.parametrize("seed", range(40))
def test_a_band_with_any_shifts_and_any_position_size(seed):
    rng, design = np.random.default_rng(seed), varied_design(seed)
    blocks = Blocks.of(replace(design.code, length=design.code.length + 2))
    turns = rng.integers(blocks.lift, size=blocks.shape)[blocks.row, blocks.column]
    code = block_code(replace(blocks, shift=(blocks.shift + turns) % blocks.lift))
    code = replace(code, band=design.code.columns + seed % 3 // 2)
    schedule = replace(design.schedule, window=code.geometry.width + 1 + seed % 2)
    if seed % 4 == 0:
        schedule = replace(schedule, cleanup=False, flooding=True)
    assert agrees_with_the_plain_window(Design(code, design.arithmetic, schedule), seed)


def test_a_large_matrix_decodes_near_its_threshold_and_not_below():
    design = Design(sparse_code(6000, 3000), schedule=Schedule(1, 40, adaptive=True))
    rng = np.random.default_rng(0)
    words = encoder_for(design.code).random_codewords(70, rng)
    good, bad = (
        decode(design, transmit(design, Channel("awgn", at), words, rng)) for at in (2, 0.8)
    )
    assert np.array_equal(good.bits, words) and not good.failed.any() and bad.failed.all()
    assert good.edge_updates == good.iterations.sum() * design.code.edge_count


def test_what_cannot_run_step_by_step_says_so():
    with pytest.raises(InputError, match="drop `flooding`"):
        StreamDecoder(make_design("small", flooding=True))
    with pytest.raises(InputError, match=r"past the limits .* for flooding"):
        make_design("reference", flooding=True, length=5000)
