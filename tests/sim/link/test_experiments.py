"""The committed counts: that this code gives them, and that they say what the docs say."""

import re
from pathlib import Path

import pytest
from scipy.stats import binom

from irsfec.sim.link.channels import Channel
from irsfec.sim.link.curves import crossing, curves_of, interval
from irsfec.sim.link.experiments import DECODER_CURVES, SCHEMES, UNPERMUTED, plan
from irsfec.sim.link.figures import TARGET_RATE, curve_of, thresholds
from irsfec.sim.link.frames import simulate
from irsfec.sim.link.results import read_results
from irsfec.sim.link.task import Counts

DOCS = Path(__file__).resolve().parents[3] / "docs"


@pytest.fixture(scope="module")
def results():
    return read_results(DOCS / "data" / "error-rates.csv")


@pytest.fixture(scope="module")
def page():
    return (DOCS / "error-rates.md").read_text(encoding="utf-8")


def test_the_counts_are_those_of_the_full_plan(results):
    limits = dict(plan(full=True))
    assert results.keys() == limits.keys()
    for task, counts in results.items():
        assert counts.errors == limits[task].errors or counts.frames == limits[task].frames


def test_the_shortest_point_of_each_curve_comes_out_again(results):
    for experiment in (*SCHEMES.values(), *UNPERMUTED, *DECODER_CURVES):
        task = min(dict(experiment.tasks()), key=lambda task: results[task].frames)
        assert Counts(*simulate(task, 0, results[task].frames).sum(axis=0)) == results[task]


def assert_likely(counts, rate, slack=1.0):
    assert binom.ppf(0.0005, counts.frames, rate / slack) <= counts.errors
    assert counts.errors <= binom.ppf(0.9995, counts.frames, rate)


@pytest.mark.parametrize("name", SCHEMES)
def test_the_counts_agree_with_the_rate_computed_from_the_inner_code(results, name):
    curve = curve_of(SCHEMES[name], results)
    for counts in curve.points.values():
        # A Viterbi burst hits neighbouring columns, so their failures overlap.
        assert_likely(counts, curve.computed(counts), 1.5 if name in ("soft", "hard") else 1)


def test_the_counts_agree_with_the_formulas(results):
    curves = [curve_of(experiment, results) for experiment in DECODER_CURVES]
    pairs = [(counts, c.bound(point)) for c in curves for point, counts in c.points.items()]
    pairs = [(counts, bound) for counts, bound in pairs if bound]
    assert len(pairs) == 48
    for counts, bound in pairs:
        assert_likely(counts, bound)


def test_list_decoding_is_half_a_decibel_ahead_by_counting_alone(results):
    assert interval(curve_of(SCHEMES["scl"], results).points[2.2])[1] < TARGET_RATE
    assert interval(curve_of(SCHEMES["soft"], results).points[2.7])[0] > TARGET_RATE


def test_the_page_states_the_thresholds(results, page):
    for decibels in thresholds(results).values():
        assert f"{decibels:.2f} dB" in page


def test_the_page_states_what_forecasting_gains(page):
    curves = curves_of(read_results(DOCS / "data" / "forecast.csv"))
    needs = sorted(crossing(curve.counted_points(), TARGET_RATE) for curve in curves)
    for decibels in (*needs, needs[1] - needs[0]):
        assert f"{decibels:.2f} dB" in page


def test_the_page_states_the_design_counts(page):
    results = read_results(DOCS / "data" / "list-design.csv")
    lost = {t.channel: c.failures for t, c in results.items() if t.decoder == "gauss-shift"}
    changes = ({}, {"erasures": False}, {"list_size": 8}, {"crc_bits": 11})
    counts = {f"{lost[Channel.named('polar-scl', **change)]:,}" for change in changes}
    assert any(counts <= set(re.findall(r"\d+(?:,\d+)*", text)) for text in page.split("\n\n"))
