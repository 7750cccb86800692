import pytest
from hypothesis import given
from hypothesis import strategies as st

from energia_base.language import Language
from energia_media.reports.model import Band, Chart, Mark
from energia_media.reports.plot import in_rows, plot, round_axis
from energia_media.reports.style import ROLE_COLOURS


def drawn(kind, x, series, lang="en", **more):
    return plot(Chart("Title", kind, "x", "y", x, series, **more), Language(lang))


@pytest.mark.parametrize(
    ("values", "percent", "expected"),
    [
        ([0, 7302.3011083125], False, (0, 8000, 2000, 0)),
        ([41.16, 57.37], False, (40, 60, 5, 0)),
        ([-2697.69, 120], False, (-3000, 500, 500, 0)),
        ([0.1 + 0.2, 0.01], False, (0, 0.3, 0.05, 2)),
        ([0.002, 1.0000000001], True, (0, 1, 0.2, 0)),
        ([0.001, 0.012], True, (0, 0.012, 0.002, 1)),
        ([5, 5], False, (0, 5, 1, 0)),
        ([None], False, (0, 1, 0.2, 1)),
    ],
)
def test_axes_are_round(values, percent, expected):
    axis = round_axis(values, percent)
    assert (axis.low, axis.high, axis.step, axis.decimals) == expected


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=4), st.sampled_from([0, 0.1]))
def test_an_axis_holds_its_values_in_a_few_steps(values, room):
    axis = round_axis(values, room=room)
    assert axis.low - 1e-5 * axis.step <= min(values) and max(values) <= axis.high + 1e-5 * axis.step
    assert (
        1 <= round((axis.high - axis.low) / axis.step) <= 7
        and f"{axis.step:.6e}"[:8] in "1.000000 2.000000 5.000000"
    )


def test_a_waterfall_floats_its_changes_even_across_zero():
    unseen, above, below, labels = drawn("waterfall", [*"abcde"], {"v": [5, 2, -10, 1, -2]}, "es").traces
    # The bars span 0..5, 5..7, -3..7, -3..-2 and -2..0.
    assert (unseen.y, above.y, below.y) == ([0, 5, 0, -2, 0], [5, 2, 7, 0, 0], [0, 0, -3, -1, -2])
    assert labels.labels == ["5,0", "+2,0", "-10,0", "+1,0", "-2,0"] and labels.y == [5, 7, 7, -2, 0]


def test_each_step_holds_up_to_its_own_x():
    won, lost = drawn("steps", [], {"won": [(10, 3), (25, 4)], "lost": [(25, None), (30, 9)]}).traces
    assert list(zip(won.x, won.y, strict=True)) == [(0, 3), (10, 3), (10, 4), (25, 4)]
    assert list(zip(lost.x, lost.y, strict=True)) == [(0, None), (25, None), (25, 9), (30, 9)]


def test_axes_reach_the_band_and_the_marks():
    marks = [Mark("limit", y=-1), Mark("ours", x=12)]
    chart = drawn("xy", [0, 4], {"v": [2, 3]}, band=Band("range", [1, 2], [3, 6]), marks=marks)
    band, _, limit, ours = chart.traces
    assert (band.low, band.y, chart.y_axis.low, chart.y_axis.high) == ([1, 2], [3, 6], -1, 6)
    assert (set(limit.y), limit.x[0], limit.x[-1]) == ({-1}, 0, 12)
    assert (set(ours.x), ours.y[0], ours.y[-1]) == ({12}, -1, 6)


def test_only_a_declared_role_is_green():
    series = {name: [1, 2] for name in "abcdefghijkl"}
    chart = drawn("bar", ["x", "y"], series, roles={"b": "good", "c": "bad", "d": "bad"})
    colours = {trace.name: trace.colour for trace in chart.traces}
    rgb = {name: bytes.fromhex(colour[1:]) for name, colour in colours.items()}
    assert [name for name, (red, green, blue) in rgb.items() if green > max(red, blue)] == ["b"]
    assert colours["c"] == ROLE_COLOURS["bad"] != colours["d"]


def test_labels_of_close_points_take_different_sides():
    [points] = drawn(
        "scatter", [0, 5, 5.1, 10], {"v": [0, 5, 5, 10]}, labels=["a", "first", "second", "b"]
    ).traces
    assert points.sides[1] != points.sides[2]


def test_long_labels_get_a_whole_row():
    def rows(*kinds):
        return [
            [chart.kind for chart in row] for row in in_rows([Chart("", k, "", "", [], {}) for k in kinds])
        ]

    assert rows("waterfall", "xy", "ranked") == [["waterfall", "xy"], ["ranked"]]
    assert rows("line", "bar", "xy") == [["line"], ["bar", "xy"]]
