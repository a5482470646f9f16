"""Tidying must not change what the Verilog does, whatever Amaranth's constructs are used."""

import operator
import os
import random
import subprocess
from functools import partial

import pytest
from amaranth.back import verilog
from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed

from scwave.gen.tidy import parse_modules
from scwave.hw.blocks.logic import lookup
from tests.sim.cores import need

COMPARE = """
module compare;
  reg clk = 0, rst = 0;
  reg [7:0] x = 0;
  wire [39:0] before_, after_;
  integer i, changes = 0;
  raw raw(.clk(clk), .rst(rst), .x(x), .y(before_));
  neat neat(.clk(clk), .rst(rst), .x(x), .y(after_));
  always @(after_) changes = changes + 1;
  initial begin
    for (i = 0; i < 3000; i = i + 1) begin
      #1 x = $random; rst = i % 97 == 0;
      #1 if (before_ !== after_ || ^after_ === 1'bx) $display("differs");
      clk = 1; #1 clk = 0;
    end
    $display("%0d", changes > 2000);
  end
endmodule
"""


def awkward(name):
    """Expressions whose value changes if they are inlined into a wider one, and awkward names."""
    m, x, y = Module(), Signal(8, name="x"), Signal(40, name="y")
    held, clash = Signal(4, name="logic"), Signal(signed(3), name="t1")
    chosen, part = Signal(3, name="word[3]"), Signal(4, name="output")
    with m.If(~x[0] & (x[1:3] == 2) | (x[3] + x[4])[0]):
        m.d.sync += [held.eq(held + ~x[5]), part[1:3].eq(x[6:])]
    with m.Elif(~(x[:3] < x[3:6])):
        m.d.sync += clash.eq(-x[:2].as_signed())
    with m.Switch(x[:3]):
        with m.Case("1-0"):
            m.d.comb += chosen.eq(~x[7])
        with m.Case(1, 2):
            m.d.comb += chosen.eq(clash >> 1)
    odd = [~x[0] + x[1], ~x[0] == x[1:3], x[:3] | ~x[4], Mux(~x[2] ^ x[3], ~x[4], x[5:])]
    odd += [
        (x >> x[:2])[0] & x[7],
        clash * x[:2],
        ~(x[0] ^ x[1]) << x[2],
        (~x[0]).as_signed() & x[:3],
    ]
    m.d.comb += y.eq(Cat(held, clash, chosen, part, *odd))
    return verilog.convert(m, name=name, ports=[x, y], emit_src=False, strip_internal_attrs=True)


def test_tidy_verilog_behaves_as_yosys_wrote_it(tmp_path):
    need("icarus")
    raw, neat = awkward("raw"), parse_modules(awkward("neat"))["neat"].text("")
    assert "\\" not in neat and neat.count("assign") < raw.count("assign")
    (tmp_path / "all.v").write_text(raw + neat + COMPARE)
    subprocess.run(["iverilog", "-g2005", "all.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True) == "1\n"


def test_only_the_time_zero_register_gets_that_name():
    source = r"""module m(a, y);
  input a;
  wire a;
  output y;
  wire y;
  wire \$auto$opt_expr.cc:1:pass$7 ;
  assign \$auto$opt_expr.cc:1:pass$7  = ~ a;
  assign y = \$auto$opt_expr.cc:1:pass$7 ;
endmodule
"""
    text = parse_modules(source)["m"].text("")
    assert "time_zero" not in text and "= ~a;" in text


def random_logic(name, seed):
    """Every operator on operands of any width and sign, under conditions, into any width."""
    rng, m, x, y = random.Random(seed), Module(), Signal(8, name="x"), Signal(40, name="y")
    outputs = [Signal(5, name=f"out{number}") for number in range(8)]
    known = [x[:3], x[3:], x[7], x[2:6].as_signed(), *outputs[:4]]
    binary = [
        getattr(operator, op) for op in ("add", "sub", "and_", "or_", "xor", "eq", "lt", "ge")
    ]

    def value(depth):
        if not depth:
            return rng.choice([*known, Const(rng.randrange(9))])
        a, b = value(depth - 1), value(rng.randrange(depth))
        low, small = rng.randrange(len(a)), b.as_unsigned()[:2]
        forms = [
            *(partial(op, a, b) for op in binary),
            *(lambda: ~a, lambda: -a, lambda: Cat(a, b), lambda: a[low:], lambda: a[: low + 1]),
            *(a.any, a.xor, a.as_signed, a.as_unsigned, lambda: a >> small, lambda: a << small),
            lambda: Mux(value(0), a, b),
            lambda: lookup([rng.randrange(8) for _ in range(3)], Cat(small, 0)[:2]),
        ]
        known.append(rng.choice(forms)())
        return known[-1]

    for number, output in enumerate(outputs):
        domain = m.d.sync if number < 4 else m.d.comb
        with m.If(rng.choice([x[0], value(2)])):
            domain += output.eq(value(3))
        with m.Elif(value(1)):
            domain += output[1:3].eq(value(3))
    m.d.comb += y.eq(Cat(outputs) ^ x)
    return verilog.convert(m, name=name, ports=[x, y], emit_src=False, strip_internal_attrs=True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("SCWAVE_TIDY_SEEDS", 6))))
def test_random_logic_keeps_its_behaviour(tmp_path, seed):
    need("icarus")
    source = random_logic("raw", seed)
    neat = parse_modules(source.replace("module raw", "module neat"))["neat"].text("")
    (tmp_path / "all.v").write_text(source + neat + COMPARE)
    subprocess.run(["iverilog", "-g2005", "all.v"], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True) == "1\n"
