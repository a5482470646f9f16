import pytest

from scwave.model import Channel, make_design
from scwave.model.density import design_threshold
from scwave.model.density.designs.scaling import finite_length_loss
from scwave.sim import simulate


@pytest.mark.parametrize(
    ("name", "kind", "better"), [("reference", "awgn", 1), ("erasure", "bec", -1)]
)
def test_the_rule_finds_the_foot_of_the_waterfall(name, kind, better):
    design = make_design(name, lift=96, window=7)
    threshold = design_threshold(design, kind, target=1e-9)
    loss = better * finite_length_loss(threshold, design.code.position_bits, 50, 4, 0.01)
    channels = [Channel(kind, threshold.value + share * loss) for share in (0.4, 1)]
    halfway, there = simulate(design, channels, frames=300, workers=1).points
    assert there.fer <= 0.03 < halfway.fer
