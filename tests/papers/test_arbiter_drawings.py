import mpmath
import pytest

from derivations.papers.arbiters.charts import (
    daisy_chain_rates,
    malfunctions_around,
    mtbf_curves,
    ring_rates,
)
from derivations.papers.arbiters.daisy_chain import DaisyChain
from derivations.papers.arbiters.diagrams import timing_chart
from derivations.papers.arbiters.ring import Ring


def test_a_waveform_is_high_in_its_intervals_and_cut_at_the_borders():
    chart = timing_chart({"a": [(6, 20), (-5, 2)], "b": []}, end=10)
    first, second = (patch.get_data() for patch in chart.figure.axes[0].patches)
    assert first.edges.tolist() == [0, 2, 6, 10]
    assert (first.values > 0).tolist() == [True, False, True]
    assert second.values.tolist() == [-1]
    assert chart.data["rises (ns)"] == [-5, 6]


def test_curves_keep_values_beyond_a_double_but_do_not_scale_to_them():
    values = [1e9, 1e6, mpmath.mpf("1e5000")]
    chart = mtbf_curves([1e-3, 1e-2, 1e-1], {"ring": values})
    assert chart.data["ring"] == values
    assert chart.figure.axes[0].get_ylim()[1] < 10


def test_an_infinite_mtbf_is_said_in_words():
    chart = mtbf_curves([1e-3, 1e-2], {"ring": [mpmath.inf] * 2})
    assert chart.figure.axes[0].texts[0].get_text() == "no malfunction can occur"


def test_the_axes_grow_to_hold_the_readers_point():
    huge = mpmath.mpf("1e500")
    chart = mtbf_curves([1e-3, 1e-2], {"ring": [huge, huge / 10]}, yours=(1, huge * 10**8))
    axes = chart.figure.axes[0]
    assert axes.lines[-1].get_xydata().tolist() == [[1, 508]]
    assert axes.get_xlim()[1] > 1 and axes.get_ylim()[1] > 508
    assert chart.data["your y"] == [huge * 10**8]


def test_a_point_far_above_the_curves_is_pointed_to_and_an_infinite_one_is_left_out():
    lines = {"ring": [1e9, 1e6]}
    axes = mtbf_curves([1e-3, 1e-2], lines, yours=(1e-2, mpmath.mpf("1e5000"))).figure.axes[0]
    assert axes.lines[-1].get_label() == "yours, above"
    assert axes.lines[-1].get_ydata()[0] == axes.get_ylim()[1] < 10
    assert "your y" not in mtbf_curves([1e-3, 1e-2], lines, yours=(1e-2, mpmath.inf)).data


def test_the_rates_follow_the_timings_and_hold_the_designs_own():
    quick = Ring(gate_delay=0.007, pass_time=0.014, grant_time=0.221, release_time=0.249)
    assert ring_rates(Ring())[[0, -1]].tolist() == [1e-10, 1]
    assert ring_rates(quick) == pytest.approx(1000 * ring_rates(Ring()))
    assert daisy_chain_rates(DaisyChain())[[0, -1]].tolist() == [1e-7, 1]
    assert daisy_chain_rates(DaisyChain(setup_time=0, hold_time=0.25))[-1] == 100
    assert daisy_chain_rates(DaisyChain(request_rate=1e-12))[0] < 1e-12


def test_the_values_of_w_follow_the_readers_and_stay_probabilities():
    assert list(malfunctions_around(0)) == ["$W = 10^{-3}$", "$W = 10^{-5}$", "$W = 10^{-7}$"]
    assert malfunctions_around(0.5) == {"$W = 0.5$": 0.5, "$W = 0.005$": 0.005}
