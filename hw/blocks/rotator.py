"""Aligning a memory word with the lanes."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .logic import index_bits, named, register
from .words import Words

BITS_PER_CYCLE = 2
"""Two levels of two-way multiplexers are one six-input LUT."""


class Rotator(wiring.Component):
    """A logarithmic rotator: `rotated[l] = word[(l + amount) mod lanes]`, `delay` cycles later.

    Parameters
    ----------
    words
        The datapath's formats.
    lanes
        Posteriors in a word.

    Attributes
    ----------
    word, amount : In
    present : In
        If low, every lane gets `words.certain`: the word lies outside the frame.
    rotated : Out
    """

    def __init__(self, words: Words, lanes: int) -> None:
        self.words, self.lanes = words, lanes
        self.delay = self.delay_for(lanes)
        word = data.ArrayLayout(words.posterior, lanes)
        super().__init__(
            {
                "word": In(word),
                "amount": In(index_bits(lanes)),
                "present": In(1),
                "rotated": Out(word),
            }
        )

    @staticmethod
    def delay_for(lanes: int) -> int:
        """Cycles that a word of `lanes` posteriors takes."""
        return -(-index_bits(lanes) // BITS_PER_CYCLE)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, amount, present = self.word.as_value(), self.amount, self.present
        for bit in range((self.lanes - 1).bit_length()):
            if bit and bit % BITS_PER_CYCLE == 0:
                word = register(m, word, f"word{bit}")
                amount = register(m, amount[BITS_PER_CYCLE:], f"amount{bit}")
                present = register(m, present, f"present{bit}")
            turned = word.rotate_right(self.words.posterior_bits << bit)
            word = named(m, Mux(amount[bit % BITS_PER_CYCLE], turned, word), f"by{1 << bit}")

        # With this as the initial value too, the flip-flops' own set and reset inputs force it.
        certain = self.rotated.shape().const([self.words.certain] * self.lanes).as_bits()
        result = Signal(len(word), init=certain, reset_less=True)
        m.d.sync += result.eq(Mux(present, word, certain))
        m.d.comb += self.rotated.eq(result)
        return m
