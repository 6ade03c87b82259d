"""The serial decoder in the C++ harness: bit-exact with the model, and on time to the clock."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from irsfec.hdl import CoreConfig, timing
from irsfec.model import PRESETS, Code, Forecast, Status, fast
from irsfec.model.errors import InputError
from irsfec.sim.rtl.campaign import check_config, mixed_cases, run_cases
from irsfec.sim.rtl.patterns import Cases, make_cases
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.syndrome_space import errors_with_syndromes


def serial(code, **options):
    return CoreConfig(code, serial=True, **options)


CORNERS = {
    "smallest code": serial(Code(2, 1, 1, 0xB), erasures=True, variable_length=True),
    "one parity row": serial(Code(31, 30, 2, 0x25)),
    "no deinterleaver": serial(
        Code(63, 58, 1, 0x43, first_root=62), erasures=True, check_framing=True
    ),
    "depth 64": serial(Code(7, 4, 64, 0xB), erasures=True),
    "64 parity rows": serial(Code(127, 63, 1, 0x89, first_root=5, root_step=3)),
    "9 bits": serial(Code(300, 293, 3, 0x211, first_root=7), erasures=True, variable_length=True),
    "12 bits": serial(Code(270, 264, 2, 0x1053, root_step=11), check_framing=True),
    "nothing to forecast": serial(Code(15, 11, 2, 0x13), forecast=True),
}
# Such short codes need a generous budget to be allowed any retry.
FORECASTS = {
    "one retry": serial(Code(63, 53, 2, 0x43), forecast=Forecast(1, 0.5)),
    "a lap of five": serial(Code(63, 53, 6, 0x43, root_step=5), forecast=Forecast(budget=0.5)),
    "every round": serial(Code(15, 7, 3, 0x13), forecast=Forecast(99, 0.9), variable_length=True),
}


@pytest.mark.parametrize("name", PRESETS)
def test_presets_are_bit_exact_at_line_rate(name):
    config = serial(PRESETS[name])
    counts = check_config(config, blocks=60, seed=1, optimize=False)
    assert timing(config).line_rate and timing(config).bits_per_clock == config.code.symbol_bits
    assert min(counts[status] for status in ("clean", "corrected", "failed")) > 0


@pytest.mark.parametrize("name", PRESETS)
def test_no_option_takes_a_preset_below_line_rate(name):
    options = ["erasures", "variable_length"] + ["forecast"] * (not PRESETS[name].is_wide)
    for depth, option in product((1, 2, 5, 16), options):
        assert timing(serial(Code.preset(name, depth=depth), **{option: True})).line_rate


@pytest.mark.parametrize("config", CORNERS.values(), ids=CORNERS)
def test_corner_parameters_are_bit_exact(config):
    blocks = max(80, 30_000 // timing(config).period)
    counts = check_config(config, blocks, seed=2, optimize=False)
    assert counts["clean"] and counts["failed"]


@pytest.mark.parametrize("config", FORECASTS.values(), ids=FORECASTS)
def test_forecasts_are_bit_exact(config):
    counts = check_config(config, blocks=300, seed=3, optimize=False)
    assert counts["rescued"] >= 10 and counts["failed"]


def test_gaps_in_the_input_never_make_the_retries_hold_it_up():
    config = FORECASTS["a lap of five"]
    with Simulation(config, pauses=Pauses(input=0.03, seed=4)) as simulation:
        run_cases(simulation, next(mixed_cases(config, 1000, seed=4)))
    assert simulation.input_stalls == 0


def test_every_length_with_all_the_erasures_that_it_takes():
    code, rng = Code(31, 25, 2, 0x25, first_root=3), np.random.default_rng(5)
    rows = rng.permutation(np.arange(code.parity + 1, code.n + 1))
    sent = np.zeros((len(rows), code.n, code.depth), np.uint8)
    erased = np.zeros(sent.shape[:2], bool)
    for block, count in enumerate(rows):
        short = replace(code, n=count, k=count - code.parity)
        sent[block, -count:] = make_cases(short, ["0_bad_rows"], rng, fast.encode).sent[0]
        erased[block, -1 - rng.choice(count, code.parity, replace=False)] = True
    received = sent ^ erased[:, :, None] * rng.integers(1, 32, sent.shape, np.uint8)

    with Simulation(serial(code, erasures=True, variable_length=True)) as simulation:
        np.testing.assert_array_equal(simulation.decode(received, erased, rows=rows).blocks, sent)

        # The missing row holds a single error, which a decoder at full length would correct.
        full = make_cases(code, ["0_bad_rows"], rng, fast.encode).sent
        assert full[0, 0].all()
        result = simulation.decode(full, rows=[code.n - 1])
        assert result.status[0] == Status.FAILED and result.failed_columns.all()
        np.testing.assert_array_equal(result.blocks[0, 1:], full[0, 1:])

        for wrong in ([code.parity], [code.n + 1], [7, 7], [7.0]):
            with pytest.raises(InputError, match="rows"):
                simulation.decode(full, rows=wrong)


def test_short_blocks_need_a_core_that_takes_them():
    config = CORNERS["one parity row"]
    with Simulation(config) as simulation, pytest.raises(InputError, match="--variable-length"):
        simulation.decode(np.zeros((1, 31, 2), np.uint8), rows=[30])


def every_syndrome_matrix(code):
    shape = (code.parity, code.depth)
    matrices = np.indices((8,) * np.prod(shape), np.uint8).reshape(*shape, -1).transpose(2, 0, 1)
    payload = np.random.default_rng(6).integers(0, 8, (len(matrices), code.k, code.depth), np.uint8)
    sent = fast.encode(code, payload)
    return sent, sent ^ errors_with_syndromes(code, matrices)


@pytest.mark.parametrize("forecast", [False, Forecast(budget=1)], ids=["plain", "forecast"])
def test_every_syndrome_matrix_of_a_tiny_code(forecast):
    code = Code(7, 4, depth=2, poly=0xB, first_root=1)
    with Simulation(serial(code, forecast=forecast)) as simulation:
        counts = run_cases(simulation, Cases([], *every_syndrome_matrix(code), None))

    # A first try takes none or one of 49 errors in each column.
    assert simulation.blocks == 262_144
    assert (counts["clean"], counts["corrected"] - counts["rescued"]) == (1, 50**2 - 1)
    assert bool(counts["rescued"]) == bool(forecast)


def test_every_syndrome_of_a_tiny_code_with_every_set_of_erasures_at_every_length():
    code = Code(7, 4, depth=1, poly=0xB, first_root=1)
    with Simulation(serial(code, erasures=True, variable_length=True)) as simulation:
        for rows in range(4, 8):
            short = replace(code, n=rows, k=rows - 3)
            fill = [(0, 0), (7 - rows, 0), (0, 0)]
            sent, received = (np.pad(blocks, fill) for blocks in every_syndrome_matrix(short))
            for mask in range(1 << rows):
                erased = np.tile(mask >> np.arange(7)[::-1] & 1, (512, 1)).astype(bool)
                counts = run_cases(
                    simulation, Cases([], sent, received, erased, np.full(512, rows))
                )
                e = mask.bit_count()
                decodable = 8**e * (1 + 7 * (rows - e) * (e <= 1)) * (e <= 3)
                assert counts["clean"] + counts["corrected"] == decodable
