"""The whole decoder in the C++ harness: bit-exact with the model, and on time to the clock."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.hdl.config import CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code, fast
from irsfec.sim.rtl.campaign import check_config, run_cases
from irsfec.sim.rtl.patterns import Cases, make_cases
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.syndrome_space import errors_with_syndromes

DVB = CoreConfig(PRESETS["dvb"])

CORNERS = {
    "depth 1": CoreConfig(Code(31, 25, 1, 0x25, first_root=1)),
    "depth 64": CoreConfig(Code(7, 4, 64, 0xB)),
    "one parity row": CoreConfig(Code(15, 14, 3, 0x13), erasures=True),
    "two parity rows": CoreConfig(Code(63, 61, 2, 0x43, first_root=62), "auto"),
    "64 parity rows": CoreConfig(Code(127, 63, 1, 0x89, first_root=5, root_step=3)),
    "smallest code": CoreConfig(Code(2, 1, 1, 0xB), "auto", check_framing=True),
    "one payload row": CoreConfig(Code(7, 1, 3, 0xD, first_root=3, root_step=5), erasures=True),
    "more stages": CoreConfig(Code(15, 3, 3, 0x19), stages=3),
    "gauss, shallow": CoreConfig(Code(30, 23, 3, 0x25, root_step=7), "gauss", stages=2),
    "gauss, deep": CoreConfig(Code(14, 10, 6, 0x13), "gauss", byte_wide=True),
    "columns": CoreConfig(Code(29, 24, 5, 0x2F, first_root=9), "columns"),
    "shortest at line rate": CoreConfig(Code(14, 8, 3, 0x13), erasures=True),
    "no spare beat in the buffer": CoreConfig(Code(11, 7, 2, 0x25)),
    "two rings of two": CoreConfig(Code(63, 41, 1, 0x43), "gauss", stages=4),
    "four rows, one spare": CoreConfig(Code(63, 57, 5, 0x43, first_root=3), rows_per_clock=4),
    "four rows, two beats": CoreConfig(Code(5, 3, 2, 0xB), "auto", rows_per_clock=4),
    "three rows": CoreConfig(Code(47, 41, 3, 0x43), "auto", rows_per_clock=3),
    "five rows, framed": CoreConfig(Code(62, 57, 4, 0x43), rows_per_clock=5, check_framing=True),
    "9 bits": CoreConfig(Code(260, 255, 3, 0x211, first_root=7), erasures=True, byte_wide=True),
    "11 bits": CoreConfig(Code(41, 37, 2, 0x805), "auto", rows_per_clock=3, check_framing=True),
    "12 bits": CoreConfig(Code(300, 296, 2, 0x1053, root_step=11), "auto"),
    "two rows, all of the field": CoreConfig(Code(31, 26, 3, 0x25), "columns", rows_per_clock=2),
}
LARGE = ("depth 64", "64 parity rows", "11 bits")


@pytest.mark.parametrize("name", PRESETS)
def test_presets_are_bit_exact_at_line_rate(name):
    config = CoreConfig(PRESETS[name])
    counts = check_config(config, blocks=200, seed=1, optimize=name == "dvb")
    assert timing(config).line_rate
    assert min(counts[status] for status in ("clean", "corrected", "failed")) > 0


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.soak] * (name in LARGE)) for name in CORNERS]
)
def test_corner_parameters_are_bit_exact(name):
    config = CORNERS[name]
    counts = check_config(config, blocks=30_000 // timing(config).period, seed=2, optimize=False)
    assert counts["clean"] and counts["failed"]


def test_dvb_corrects_15_bad_rows_within_460_clocks_and_never_stalls():
    cases = make_cases(DVB.code, ["15_bad_rows"] * 100, np.random.default_rng(3), fast.encode)
    with Simulation(DVB) as simulation:
        result = simulation.decode(cases.received)
    np.testing.assert_array_equal(result.blocks, cases.sent)
    assert (result.row_counts == 15).all()
    assert simulation.latency <= 460
    assert simulation.input_stalls == 0
    assert simulation.cycles == simulation.latency + 100 * 204


def test_bursts_at_every_position_are_corrected_in_time():
    """Adjacent bad rows are the worst case for the error values, which race the output."""
    code, rng = DVB.code, np.random.default_rng(4)
    starts = range(code.n - 14)
    cases = make_cases(code, ["0_bad_rows"] * len(starts), rng, fast.encode)
    for block, start in zip(cases.received, starts, strict=True):
        block[start : start + 15] ^= rng.integers(1, 256, (15, code.depth), np.uint8)
    with Simulation(DVB) as simulation:
        counts = run_cases(simulation, cases)
    assert (counts["corrected"], counts["miscorrected"]) == (len(starts), 0)


@pytest.mark.parametrize("rows", [1, 5, *(pytest.param(r, marks=pytest.mark.soak) for r in (2, 4))])
def test_lanes_that_work_a_block_behind_are_in_time_for_every_burst(rows):
    config = CoreConfig(Code(14 * rows, 14 * rows - 6, 5, 0x89), rows_per_clock=rows)
    code, rng = config.code, np.random.default_rng(4)
    starts = [*range(code.n - 4)] * 3
    cases = make_cases(code, ["0_bad_rows"] * len(starts), rng, fast.encode)
    for block, start in zip(cases.received, starts, strict=True):
        block[start : start + 5] ^= rng.integers(1, 64, (5, code.depth), np.uint8)
    design = replace(decoder_design(config), optimize=False)
    with Simulation(config, design=design) as simulation:
        counts = run_cases(simulation, cases)
    assert counts["corrected"] > 0.9 * len(starts)
    assert simulation.input_stalls == 0


def test_more_stages_shorten_the_latency():
    assert timing(replace(DVB, stages=2)).latency < timing(DVB).latency


# One bad row: 7 places and 63 errors. Two with independent errors: 21 pairs and 63 * 56 errors.
# The classic decoder takes none or one of 49 errors in each column.
@pytest.mark.parametrize(
    ("decoder", "correctable"),
    [
        ("gauss-shift", 7 * 63 + 21 * 63 * 56),
        ("columns", 50**2 - 1),
        pytest.param("gauss", 7 * 63 + 21 * 63 * 56, marks=pytest.mark.soak),
        pytest.param("auto", 7 * 63 + 21 * 63 * 56, marks=pytest.mark.soak),
    ],
)
def test_every_syndrome_matrix_of_a_tiny_code(decoder, correctable):
    code = Code(7, 4, depth=2, poly=0xB, first_root=1)
    matrices = np.indices((8,) * 6, np.uint8).reshape(3, 2, -1).transpose(2, 0, 1)
    payload = np.random.default_rng(5).integers(0, 8, (len(matrices), 4, 2), np.uint8)
    sent = fast.encode(code, payload)
    cases = Cases([], sent, sent ^ errors_with_syndromes(code, matrices), None)

    with Simulation(CoreConfig(code, decoder)) as simulation:
        counts = run_cases(simulation, cases)

    assert simulation.blocks == 262_144
    assert (counts["clean"], counts["corrected"]) == (1, correctable)
