import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings

from scwave.model import (
    Arithmetic,
    InputError,
    Schedule,
    design_text,
    limits,
    load_design,
    make_design,
    save_design,
)
from tests.damage import damaged
from tests.designs import random_design

FROZEN = Path(__file__).parent / "fixtures" / "format_1.toml"
TEXT = FROZEN.read_text()

pytestmark = pytest.mark.filterwarnings("ignore::scwave.model.DesignWarning")


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "mon modèle.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return make_design(path, tune=False)

    return load


def test_format_1_keeps_its_meaning():
    design = load_design(FROZEN)
    code = design.code
    assert [list(edge) for edge in code.edges] == tomllib.loads(TEXT)["circulants"]
    assert (code.rows, code.columns, code.lift, code.length, code.punctured) == (3, 6, 8, 4, (5,))
    assert (code.protograph.triple, design.lanes, design.name) == ((3, 1, 1), 2, "frozen")
    assert design.schedule == Schedule(5, 7, True, 9)
    assert design.arithmetic == Arithmetic(5, 6, 2, 2.5, 0.875)


@pytest.mark.parametrize("seed", range(30))
def test_any_design_reads_back_equal(tmp_path, seed):
    design = random_design(seed)
    ring = seed % 2 == 1 and design.code.length >= design.code.width
    design = replace(design, code=replace(design.code, tail_biting=ring, punctured=(0,) * ring))
    assert load_design(save_design(design, tmp_path / "d.toml")) == design


def test_name_and_components_read_back(load):
    name = 'a "b"\nlanes = 1 \\ é'
    design = make_design("small", components=["1 1 1; 0 1 1"] * 2, name=name, tune=False)
    again = load(design_text(design))
    assert (again, again.name, again.code.protograph) == (design, name, design.code.protograph)


def test_a_hand_written_file_means_what_the_flags_mean(load):
    design = load('protograph = "3,1,1"\nlift = 16\nseed = 5\nllr-scale = 2\n')
    assert design == make_design(protograph="3,1,1", lift=16, seed=5, llr_scale=2, tune=False)
    assert design.name == "mon modèle"
    assert load('preset = "small"') == make_design("small")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(load, encoding, ending):
    assert load(f"# déjà\n{TEXT}".replace("\n", ending).encode(encoding)) == load_design(FROZEN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("window", "windwo", "unknown key 'windwo': did you mean window"),
        ("lift", "Z", "did you mean lift"),
        ("format = 1", "format = 5\nnew_key = 1", "format 5 is newer"),
        ("lift = 8", 'lift = "8"', "lift '8' is text"),
        ("lift = 8", "lift = 8.5", "lift 8.5 is not a whole number"),
        ("lift = 8", "lift = 4", "delete the circulants"),
        ("lift = 8", "", "add lift"),
        ("lift = 8", "lift = 8\nseed = 2", "seed has no effect"),
        ("lift = 8", "lift 8", "line 5"),
        ("lanes = 2", "lanes = 3", "does not divide"),
        ("adaptive = true", 'adaptive = "no"', "give true or false"),
        ("llr_scale = 2.5", "llr_scale = 2.5\nllr-scale = 2", "set twice"),
        ("window", "[decoder]\nwindow", "'decoder' is a section"),
        ("[3, 1, 1]", "[3, 1, 2]", r"not a lift of the protograph \(3,1,2\)"),
        ("circulants = [", "circulants = [[1, 2],", "circulant 1 is"),
        ("format = 1", 'preset = "smal"', "did you mean small"),
        (TEXT, "# nothing", "sets nothing"),
        (TEXT, "lift = " + "[" * 5000, "too large"),
        (TEXT, "lift = " + "9" * 5000, "too large"),
        (TEXT, "#" * (limits.DESIGN_FILE_BYTES + 1), "over the limit of 32 MiB"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(TEXT.replace(old, new))


@settings(max_examples=300)
@given(damaged(TEXT.encode()))
def test_a_damaged_file_gives_a_design_or_one_line(load, content):
    try:
        design = load(content)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert load(design_text(design)) == design
