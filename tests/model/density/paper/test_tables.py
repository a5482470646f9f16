from fractions import Fraction

import pytest

from scwave.model import InputError, Protograph
from scwave.model.density import ErasureThreshold, Optimum, regular_thresholds
from scwave.model.density.paper.tables import Entry, Row, Table, paper_table, table_findings

MISPRINT = ("I", 8, "uncoupled_bp")


@pytest.mark.parametrize(
    ("number", "count", "tolerance"),
    [("I", 32, 1e-4), ("II", 32, 1e-4), ("III", 6, 1.5e-4), ("IV", 16, 1e-4)],
)
def test_the_table_agrees_with_the_paper(number, count, tolerance):
    table = paper_table(number)
    entries = {(number, r.degree, name): e for r in table.rows for name, e in r.entries.items()}
    assert len(entries) == count
    for key, entry in entries.items():
        assert not entry.capped
        assert entry.agrees == (key != MISPRINT)
        if key != MISPRINT:
            allowed = 1e-3 if "rate_loss" in key[2] else tolerance
            assert entry.computed == pytest.approx(entry.published, abs=allowed), key
    if number == "I":
        (finding,) = table_findings(table)
        assert "dv = 8" in finding and "0.256900" in finding and "0.25700" in finding


def test_the_one_entry_that_differs_cannot_be_as_printed():
    # Every x > 0 is a fixed point of (8,16) for some ε, which bounds the threshold from above. In
    # exact arithmetic the least of them is more than 1e-4 below the printed 0.2570.
    points = [Fraction(step, 10_000) for step in range(1_500, 2_500)]
    bound = min(x / (1 - (1 - x) ** 15) ** 7 for x in points)
    assert bound < Fraction(2570 - 1, 10_000)
    assert regular_thresholds(8, 16)[0] == pytest.approx(float(bound), abs=1e-7)


def findings(entry, found=None):
    row = Row(4, Protograph.elementary(4, 1, 1), {"threshold": entry}, found)
    return table_findings(Table("IV", "", 1e-4, (row,)))


def test_findings_name_misses_caps_and_other_optima():
    assert findings(Entry(0.49741, 0.49741, 1e-4)) == []
    assert "0.497000" in findings(Entry(0.497, 0.49741, 1e-4))[0]
    assert "iteration cap" in findings(Entry(0.49741, 0.49741, 1e-4, capped=True))[0]
    other = Optimum(Protograph.elementary(4, 1, 2), ErasureThreshold(0.498, 0.498), 1)
    assert "(4,1,2)" in findings(Entry(0.49741, 0.49741, 1e-4), other)[0]


def test_an_unknown_table_is_refused():
    with pytest.raises(InputError, match="no table 'V'"):
        paper_table("V")
