import os
import re
import subprocess
import sys
from dataclasses import replace

import pytest

from scwave.gen import top_name, verilog_text
from scwave.model import InputError, make_design, save_design
from tests.sim.cores import TINY, TINY_ADAPTIVE, need


def modules(text):
    return re.findall(r"^module (\w+)", text, re.MULTILINE)


@pytest.fixture(scope="module")
def text():
    return verilog_text(make_design("small"))


def test_lane_and_rotator_are_written_once_and_instantiated(text):
    assert [name for name in modules(text) if re.search("lane|rotator", name)] == [
        "scwave_lane",
        "scwave_rotator",
    ]
    assert re.findall(r" scwave_lane (\w+) \($", text, re.MULTILINE) == [
        f"lane{i}" for i in range(4)
    ]
    assert len(re.findall(r" scwave_rotator \w+ \($", text, re.MULTILINE)) == 8


def test_the_top_module_comes_first_and_lists_its_parameters(text):
    top = text.split("endmodule")[0]
    listed = {key: int(value) for key, value in re.findall(r"localparam (\w+) = (\d+);", top)}
    assert modules(top) == ["scwave_decoder"]
    expected = {"LANES": 4, "LIFT": 32, "WINDOW": 6, "POSITION_BITS": 256, "MESSAGE_BITS": 4}
    assert expected.items() <= listed.items()


def test_no_paths_made_up_names_or_empty_modules(text):
    code = re.sub(r"//.*", "", text)
    assert not re.search(r"\\|/|\.py|\$(?!signed|unsigned)|\bport_\d", code)
    assert all(re.search("assign|always", body) for body in code.split("endmodule")[:-1])


def test_memories_have_no_initial_contents_and_no_bypass(text):
    memories = re.findall(r"reg \[\d+:0\] (\w+) \[\d+:0\];", text)
    assert memories and not re.search(r"initial begin", text)
    # A transparent port would compare the two addresses inside the block that reads.
    for block in re.findall(r"always @\(posedge clk\) begin\n.*?\n  end", text, re.DOTALL):
        assert not ("read_register" in block and "==" in block)
    assert "no_rw_check" in text


def test_two_decoders_fit_in_one_project(tmp_path):
    texts = {"up": verilog_text(TINY, "up"), "down": verilog_text(TINY_ADAPTIVE, "down")}
    for name, text in texts.items():
        assert all(module.startswith(f"{name}_") for module in modules(text))
    (tmp_path / "both.v").write_text("".join(texts.values()))
    need("icarus")
    subprocess.run(["iverilog", "-g2005", "both.v"], cwd=tmp_path, check=True)


def test_the_bytes_do_not_depend_on_the_process_the_length_or_the_iterations(tmp_path):
    save_design(TINY.with_length(1000).with_schedule(iterations=9), tmp_path / "tiny.toml")
    script = (
        "from scwave.gen import verilog_text; from scwave.model import load_design;"
        "print(verilog_text(load_design('tiny.toml')), end='')"
    )
    environment = os.environ | {"PYTHONHASHSEED": "5"}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == (verilog_text(TINY), "")


def test_the_designs_name_stays_in_its_comment():
    text = verilog_text(replace(TINY, name='x"\nmodule surprise; `é'))
    assert text.isascii() and text.splitlines()[1:] == verilog_text(TINY).splitlines()[1:]


@pytest.mark.parametrize("name", ["", "2fast", "a b", "a/b", "é", "a\n", "x" * 65])
def test_an_unsafe_prefix_is_refused(name):
    with pytest.raises(InputError, match="cannot start a Verilog module's name"):
        top_name(name)


def test_a_reviewer_can_read_it(text):
    code = re.sub(r"//.*", "", text)
    assert max(map(len, text.splitlines())) <= 104
    assert not re.search(r"\b(t|unnamed_)\d+\b|begin\s+end\b|'[dh]\w+ >>", code)
    assert "// The pass ends in this cycle.\n  wire done;" in text and "supply_whole" in code
    assert 'keep = "TRUE"' in code and "syn_ramstyle" in code
