import subprocess
from dataclasses import replace

import pytest

from scwave.fpga import self_test_verilog
from scwave.gen import sample_vectors
from scwave.hw import run_cycles
from tests.sim.cores import TINY, TINY_ADAPTIVE, need

BENCH = """
module bench;
  reg clk = 0, restart = 0;
  wire pass, fail, alive, gpio0;
  scwave_selftest board (clk, restart, pass, fail, alive, gpio0);
  initial #1 if (gpio0 !== 1) $display("wifi_gpio0 is not high");
  always #1 clk = !clk;
  task watch;
    begin
      repeat (%d) if (!fail) @(negedge clk);
      $display("%%b%%b", pass, fail);
    end
  endtask
  initial begin
    #20 $display("%%b%%b", pass, fail);
    watch;
    restart = 1;
    #20 $display("%%b%%b", pass, fail);
    restart = 0;
    watch;
    $finish;
  end
endmodule
"""
DARK, PASS, FAIL = "00", "10", "01"


def leds(folder, design, vectors, rounds=3, edit=lambda text: text):
    """The pass and fail LEDs at the start, later, with the button held, and later again."""
    need("icarus")
    cycles = rounds * run_cycles(design, [vector.iterations for vector in vectors])
    (folder / "all.v").write_text(edit(self_test_verilog(design, vectors)) + BENCH % cycles)
    subprocess.run(["iverilog", "-g2005", "-o", "all", "all.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "all"], cwd=folder, check=True, capture_output=True, text=True)
    return done.stdout.split()[:4]


@pytest.mark.parametrize("design", [TINY, TINY_ADAPTIVE], ids=["fixed", "adaptive"])
def test_it_passes_round_after_round_and_after_a_restart(tmp_path, design):
    assert leds(tmp_path, design, sample_vectors(design)) == [DARK, PASS, DARK, PASS]


def flipped(words):
    return (*words[:-1], words[-1] ^ 1)


@pytest.mark.parametrize(
    "corrupt",
    [
        lambda vector: replace(vector, outputs=flipped(vector.outputs)),
        lambda vector: replace(vector, failed=not vector.failed),
        lambda vector: replace(vector, unsatisfied=flipped(vector.unsatisfied)),
    ],
    ids=["bit", "flag", "status"],
)
def test_it_fails_on_one_wrong_bit_at_the_very_end(tmp_path, corrupt):
    *vectors, last = sample_vectors(TINY_ADAPTIVE)
    assert leds(tmp_path, TINY_ADAPTIVE, [*vectors, corrupt(last)]) == [DARK, FAIL, DARK, FAIL]


def test_it_fails_when_the_decoder_stays_silent(tmp_path):
    def starve(text):
        return text.replace(".s_axis_tvalid(s_axis_tvalid)", ".s_axis_tvalid(1'b0)")

    assert leds(tmp_path, TINY, sample_vectors(TINY), 9, starve) == [DARK, FAIL, DARK, FAIL]
