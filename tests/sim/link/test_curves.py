import pytest
from scipy.stats import binom

from irsfec.model.code import PRESETS, Code
from irsfec.sim.link import plots
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.curves import Curve, crossing, curves_of, interval
from irsfec.sim.link.task import Counts, Task

DVB = PRESETS["dvb"]


def test_the_interval_is_clopper_and_pearsons():
    lower, upper = interval(Counts(1000, failures=5, miscorrections=2))
    assert [binom.sf(6, 1000, lower), binom.cdf(7, 1000, upper)] == pytest.approx([0.025, 0.025])
    assert interval(Counts(1000)) == pytest.approx((0, 1 - 0.05**0.001))
    assert interval(Counts(10, failures=10))[1] == 1


def test_crossing_interpolates_and_does_not_extrapolate():
    points = [(1, 1e-2), (2, 1e-4), (3, 1e-8)]
    assert crossing(points, 1e-5) == pytest.approx(2.25)
    assert crossing(points, 1e-9) is None


def test_seeds_add_up_and_decoders_stay_apart():
    def task(point, decoder, seed):
        return Task(DVB, Channel.named("rows"), point, decoder, seed)

    tasks = [
        task(0.2, "gauss", 0),
        task(0.1, "gauss", 0),
        task(0.1, "gauss", 1),
        task(0.1, "auto", 0),
    ]
    gauss, auto = curves_of(dict.fromkeys(tasks, Counts(10, 1)))
    assert list(gauss.points.items()) == [(0.1, Counts(20, 2)), (0.2, Counts(10, 1))]
    assert auto.points == {0.1: Counts(10, 1)}


@pytest.mark.parametrize("k, ebn0, reference", [(239, 6.8, 2.11e-3), (223, 6.4, 9.02e-5)])
def test_the_formula_for_hard_decisions_against_aff3ct(k, ebn0, reference):
    bound = Curve(Code(255, k), Channel.named("bpsk"), "columns", {}).bound(ebn0)
    print(f"RS(255,{k}) {ebn0} dB: {bound:.2e}")
    assert bound == pytest.approx(reference, rel=0.25)


def drawn(channel, decoder, points, **options):
    curve = Curve(DVB, Channel.named(channel, **options), decoder, points)
    (axes,) = plots.plot_curves([curve]).axes
    return axes, {line.get_gid(): line for line in axes.get_lines() if line.get_gid()}


def test_a_plot_has_intervals_upper_limits_and_the_bound():
    some, none = Counts(1000, 50), Counts(1000)
    axes, lines = drawn("rows", "gauss", {0.01: none, 0.05: some})
    (bar,) = axes.collections[0].get_segments()
    assert bar[:, 1] == pytest.approx(interval(some))
    assert lines[plots.LIMIT_KEY].get_xydata().tolist() == [[0.01, interval(none)[1]]]
    assert lines[plots.BOUND_KEY].get_xydata()[-1] == pytest.approx([0.05, 0.0515], rel=0.02)


def test_a_line_is_drawn_only_where_a_formula_applies():
    points = {0.5: Counts(1000, 50, 0, 0, 10_000, 0, 30_000)}
    assert list(drawn("polar-sc", "gauss", points)[1]) == [plots.COMPUTED_KEY]
    assert list(drawn("conv", "columns", points)[1]) == [plots.COMPUTED_KEY]
    assert not drawn("polar-sc", "gauss", points, permutation=False)[1]
    assert not drawn("symbols", "gauss", points)[1]


def test_equal_curves_are_drawn_as_one_and_a_decoder_keeps_its_colour_across_panels():
    few, many = {0.05: Counts(1000, 5)}, {0.05: Counts(1000, 50)}
    curves = [
        Curve(DVB, Channel.named(channel), decoder, points)
        for channel, decoder, points in [
            ("rows", "gauss", few),
            ("rows", "mssrs", few),
            ("rows", "columns", many),
            ("symbols", "columns", few),
        ]
    ]
    left, right = (
        {line.get_label(): line.get_color() for line in axes.get_legend_handles_labels()[0]}
        for axes in plots.plot_curves(curves).axes
    )
    assert list(left) == ["gauss = mssrs", "classic decoder"]
    assert right == {"classic decoder": left["classic decoder"]}
