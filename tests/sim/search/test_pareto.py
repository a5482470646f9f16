from hypothesis import given
from hypothesis import strategies as st

from scwave.sim.search.pareto import front, spread

POINTS = st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=30)


@given(POINTS)
def test_front_keeps_each_unbeaten_point_once(points):
    def beaten(point):
        return any(other != point and all(map(int.__le__, other, point)) for other in points)

    assert front(points) == sorted({points.index(p) for p in points if not beaten(p)})


def test_spread_fills_the_widest_gaps_after_the_given_points():
    points = [(x, 5) for x in (0, 1, 2, 5, 9, 10)]
    assert spread(points, [1, 1], 3) == [1, 5, 3]
    assert sorted(spread(points, [0], 99)) == list(range(6))
    assert spread(points, [4, 2], 1) == [4]
