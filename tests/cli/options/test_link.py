"""The link's flags, on each command that takes them."""

import pytest

from scwave.model import save_design
from scwave.sim import load_report
from tests.cli.run import refused, run, run_json
from tests.sim.cores import TINY, need


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["generate", "-o", "out", "--beat", 4], "--beat has no effect on the bare core"),
        (["estimate", "--crc"], "--crc has no effect"),
        (["verify", "--payload-bits", 8], "--payload-bits has no effect"),
        (["build", "--buffer", 9], "--buffer has no effect"),
        (["synth", "--baud", 9600], "has no UART"),
        (["synth", "--link", "--self-test", "-o", "out"], "is for the bare core"),
        (["synth", "--ber-tester", "--baud", 9_000_000], "cannot be made from 25 MHz"),
        (["synth", "--ber-tester", "--beat", 128, "-o", "out"], "too wide for the tester"),
        (["verify", "--link", "--replay", "x.npy"], "--replay has no effect with --link"),
        (["verify", "--link", "--top", "x_receiver"], "no module x_transmitter or x_receiver"),
        (["verify", "--ber-tester", "--waves"], "--waves has no effect with --ber-tester"),
        (["generate", "-o", "out", "--link", "--beat", 0], "beat 0"),
        (["generate", "-o", "out", "--link", "--payload-bits", 9], "multiple of the beat 8"),
        (["tester", "--port", "absent", "--ebn0", 2], "serial port absent cannot be opened"),
        (["tester", "--port", "absent", "--ebn0", 2, "-o", "out.txt"], "names no format"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, words, complaint):
    monkeypatch.chdir(tmp_path)
    assert complaint in refused(words[0], "small", *words[1:])
    assert list(tmp_path.iterdir()) == []


def test_an_estimate_adds_the_two_ends_and_follows_the_beat():
    core, link, narrow = (
        run_json("estimate", "reference", "--lanes", 64, *flags)
        for flags in ([], ["--link"], ["--link", "--beat", 1])
    )
    assert link.keys() > core.keys() and "transmitter_luts" not in core
    assert link["luts"] == link["transmitter_luts"] + link["receiver_luts"]
    assert 0 < link["transmitter_luts"] < core["luts"] < link["receiver_luts"]
    assert link["info_bits_per_cycle"] == pytest.approx(core["info_bits_per_cycle"], rel=1e-3)
    assert narrow["info_bits_per_cycle"] < 0.5
    assert "LLRs a cycle" in run("estimate", "small", "--link").out


@pytest.mark.slow
def test_build_hands_over_a_verified_link_and_reports_it(tmp_path):
    design = save_design(TINY, tmp_path / "tiny.toml")
    flags = ["--link", "--beat", 3, "--effort", 0.05, "--ebn0", 5, "--simulator", need("verilator")]
    data = run_json("build", design, *flags, "-o", tmp_path / "out")
    report = load_report(tmp_path / "out" / "report.json")
    assert data["mismatches"] == report.link.mismatches == 0 < report.link.frames
    assert data["payload_bits"] % 3 == 0 < data["transmitter_luts"] < data["receiver_luts"]
    assert len(data["verilog"]) == 4 and "--link --beat 3" in report.command
    assert '<h2 id="link">' in (tmp_path / "out" / "report.html").read_text()
    checked = run_json("verify", design, "--link", "--beat", 3, "--no-corners")
    assert checked["mismatches"] == 0 < checked["info_bits_per_cycle"]
