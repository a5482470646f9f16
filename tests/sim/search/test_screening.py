"""The shortcuts of the screening change no threshold."""

import pytest

from scwave.model import Channel, Design, InputError, Protograph, make_design
from scwave.model.codes import lift_protograph
from scwave.model.density import design_threshold
from scwave.sim import Requirement, Space
from scwave.sim.search.screening import TARGET, complete, screen


def test_each_family_has_the_threshold_of_a_search_of_its_own():
    need = Requirement(0.5, Channel("awgn", 2.5), 10_000, 10_000, 100)
    protograph = Protograph.elementary(4, 1, 1)
    space = Space(
        (protograph,),
        widths=((2, 3), (3, 4)),
        windows=(5, 6, 8),
        iterations=(2, 3, 4),
        lengths=(20,),
        rules=("min-sum",),
        adaptive=False,
    )
    families = screen(complete(space, need), need, 2, lambda share: None)
    widths = [family.arithmetic.message_bits for family in families]
    assert widths == sorted(widths) and set(widths) == {2, 3}
    code = lift_protograph(protograph, 64, 20)
    for family in families:
        design = Design(code, family.arithmetic, family.schedule)
        plain = design_threshold(design, target=TARGET, tolerance=0.01, rate=0.5)
        assert family.threshold.value == pytest.approx(plain.value, abs=1e-9)


@pytest.mark.parametrize("stride", [0, -1, float("nan")])
def test_a_stride_that_goes_nowhere_is_refused(stride):
    with pytest.raises(InputError, match="stride"):
        design_threshold(make_design("small"), stride=stride)
