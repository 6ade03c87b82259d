"""The long runs. They print what they counted."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from math import gcd
from random import Random

import numpy as np
import pytest

from irsfec.hdl.config import HARDWARE_DECODERS, CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code, Forecast
from irsfec.model.code import MAX_DEPTH, MAX_PARITY, SYMBOL_BITS
from irsfec.model.convolutional import RATES, Convolutional
from irsfec.model.field import Field
from irsfec.model.forney import PACKET
from irsfec.model.sync import RANDOMIZERS, PacketSync, Sync
from irsfec.sim.rtl.campaign import check_config, mixed_cases, run_cases
from irsfec.sim.rtl.parts import check_sent
from irsfec.sim.rtl.runner import Pauses, Simulation
from irsfec.sim.rtl.verify import Verification

pytestmark = pytest.mark.soak

DVB = PRESETS["dvb"]
MOST_SYNDROMES = 160
ERASED, FORECAST = Code(14, 8, 4, 0x13, first_root=2), Code(31, 23, 3, 0x25, root_step=3)
#: Drawing blocks takes longer than simulating small cores, so each group meets the same ones.
GROUPS = {
    "decoders": [CoreConfig(Code(15, 9, 3, 0x13), decoder) for decoder in HARDWARE_DECODERS],
    "erasures": [CoreConfig(ERASED, serial=serial, erasures=True) for serial in (False, True)],
    "shapes": [
        CoreConfig(FORECAST, serial=True, forecast=Forecast(4, 0.9)),
        CoreConfig(FORECAST, "auto", rows_per_clock=2),
        CoreConfig(FORECAST, rows_per_clock=4),
    ],
}


def random_config(seed):
    """Any valid parameters and options. Small cores, which build quickly, are the likeliest."""
    rng = Random(seed)
    bits = rng.choice(SYMBOL_BITS)
    polys = rng.sample(range(1 << bits, 2 << bits), 1 << bits)
    field = next(field for field in map(Field, polys) if field.is_primitive)
    dual = bits == 8 and rng.random() < 0.4
    order = field.size - 1

    def size(most):
        return round(most ** rng.random())

    parity = size(min(MAX_PARITY, order - 1))
    n = rng.choice([order, rng.randint(parity + 1, order), parity + size(order - parity)])
    code = Code(
        n,
        n - parity,
        depth=size(min(MAX_DEPTH, MOST_SYNDROMES // parity)),
        poly=PRESETS["ccsds"].poly if dual else field.poly,
        first_root=rng.randrange(order),
        root_step=rng.choice([step for step in range(1, order) if gcd(step, order) == 1]),
        basis="dual" if dual else "conventional",
    )
    decoder = rng.choice([*HARDWARE_DECODERS, "gauss-shift"])
    return CoreConfig(
        code,
        decoder,
        stages=size(min(parity, 8)) if decoder != "columns" and rng.random() < 0.4 else None,
        erasures=decoder == "gauss-shift" and rng.random() < 0.5,
        byte_wide=rng.random() < 0.25,
        check_framing=rng.random() < 0.25,
    )


def random_folded_config(seed):
    """Other codes, at two to six rows a clock."""
    config = random_config(1000 + seed)
    rows = min(Random(seed).randint(2, 6), max(config.code.n - 1, 2))
    code = replace(config.code, n=max(config.code.n, 3), depth=min(config.code.depth, 12))
    return CoreConfig(
        code, config.decoder, config.stages, rows_per_clock=rows, check_framing=seed % 3 == 0
    )


def random_serial_config(seed):
    """The same codes. Half of the cores forecast, on a budget that allows short codes retries."""
    rng, code = Random(-1 - seed), random_config(seed).code
    forecasts = rng.random() < 0.5 and not code.is_wide
    forecast = forecasts and Forecast(rng.choice([None, rng.randint(1, 12)]), 0.9)
    return CoreConfig(
        replace(code, depth=rng.randint(2, 9)) if forecast else code,
        serial=True,
        erasures=not forecast and rng.random() < 0.5,
        check_framing=rng.random() < 0.3,
        variable_length=rng.random() < 0.4,
        forecast=forecast,
    )


def random_receiver_config(seed):
    """The front end, with any marker and line code, before a serial or a byte-wide core."""
    rng = Random(seed)
    parity = rng.randint(2, 12)
    n = rng.randint(32, 120)
    marker = rng.choice([Sync.marker, b"\xeb\x90", b"\xfa\xf3\x20", rng.randbytes(8)])
    return CoreConfig(
        Code(n, n - parity, rng.randint(1, 5)),
        serial=seed % 2 == 0,
        byte_wide=True,
        sync=Sync(marker, rng.choice(list(RANDOMIZERS)), rng.random() < 0.5, rng.random() < 0.3),
        counters=rng.random() < 0.5,
        burst=seed % 4 == 0,
        time_tags=rng.random() < 0.5,
        free_running=rng.random() < 0.3,
    )


def random_modem_config(seed):
    """Every rate and width of the symbols, before CADUs and before DVB packets."""
    rng, config = Random(seed), random_receiver_config(seed)
    inner = Convolutional(RATES[seed // 2 % len(RATES)], rng.choice(["A,B", "A,~B"]))
    options = {"inner": inner, "soft_bits": rng.randint(3, 6), "counters": config.counters}
    options |= {name: rng.random() < 0.5 for name in ("free_running", "level_control")}
    if seed % 2:
        return CoreConfig(PACKET, sync=PacketSync(), forecast=rng.random() < 0.5, **options)
    switches = {name: rng.random() < 0.5 for name in ("payload_only", "line_switches", "time_tags")}
    switches["line_switches"] &= config.sync.randomizer != "tc"
    return CoreConfig(
        config.code, sync=config.sync, forecast=Forecast(2, 0.9), **options, **switches
    )


@pytest.mark.parametrize("seed", range(2 * len(RATES)))
def test_random_modems(seed):
    config, rng = random_modem_config(seed), np.random.default_rng(seed)
    counts = check_config(config, 60 if config.packets else 400, seed, optimize=False)
    print(f"\n{config}: {dict(counts)}")
    assert counts["corrected"] and counts["losses"]
    payload = rng.integers(256, size=(50, config.code.k, config.code.depth), dtype=np.uint8)
    with Simulation(config, pauses=Pauses(0.3, 0.3, seed), kind="transmitter") as simulation:
        check_sent(simulation, payload)


@pytest.mark.parametrize("seed", range(8))
def test_random_receivers(seed):
    config = random_receiver_config(seed)
    counts = check_config(config, 2000, seed, optimize=False)
    print(f"\n{config}: {dict(counts)}")
    assert counts["corrected"] and counts["misframed"]


@pytest.mark.parametrize("part", range(10))
def test_a_million_mixed_dvb_blocks_with_pauses(part, tmp_path):
    config, counts = CoreConfig(DVB), Counter()
    # Whichever side pauses more decides whether the buffers run full or empty.
    pauses = Pauses(0.02, 0.06, seed=part) if part % 2 else Pauses(0.06, 0.02, seed=part)
    with Simulation(config, pauses=pauses) as simulation:
        for cases in mixed_cases(config, 100_000, seed=part):
            counts.update(run_cases(simulation, cases, tmp_path))
    print(f"\n{dict(counts)}, {simulation.cycles} clocks, {simulation.input_stalls} input stalls")
    assert simulation.blocks == 100_000
    assert simulation.input_stalls > 0


@pytest.mark.parametrize("configs", GROUPS.values(), ids=GROUPS)
def test_a_million_mixed_blocks_through_each_small_core(configs, tmp_path):
    counts = [Counter() for _ in configs]
    with ExitStack() as stack:
        simulations = [
            stack.enter_context(Simulation(config, pauses=Pauses(0.04, 0.04, seed)))
            for seed, config in enumerate(configs)
        ]
        for cases in mixed_cases(configs[0], 1_000_000, seed=0):
            for simulation, counted in zip(simulations, counts, strict=True):
                counted.update(run_cases(simulation, cases, tmp_path))
    for simulation, counted in zip(simulations, counts, strict=True):
        print(f"\n{simulation.config}: {dict(counted)}, {simulation.cycles} clocks")
        assert simulation.blocks == 1_000_000
        assert min(counted[status] for status in ("clean", "corrected", "failed")) > 0


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("draw", [random_config, random_folded_config, random_serial_config])
def test_random_parameters(draw, seed):
    config = draw(seed)
    blocks = max(100, 60_000 // timing(config).period)
    counts = check_config(config, blocks, seed, optimize=False)
    print(f"\n{config}: {dict(counts)}")
    assert counts["clean"] + counts["corrected"] + counts["failed"] == 2 * blocks


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(DVB, "gauss"),
        CoreConfig(DVB, "columns"),
        CoreConfig(DVB, "auto"),
        CoreConfig(DVB, stages=4, erasures=True, check_framing=True),
    ],
    ids=["gauss", "columns", "auto", "options"],
)
def test_other_dvb_cores(config, tmp_path):
    counts = check_config(config, blocks=2000, seed=0, optimize=True)
    print(f"\n{config}: {dict(counts)}")
    assert timing(config).line_rate
    assert not [test for test in Verification(config, tmp_path).decoder() if test.failure]


@pytest.mark.parametrize("decoder", HARDWARE_DECODERS)
@pytest.mark.parametrize(("name", "rows"), [("dvb", 2), ("dvb", 5), ("g709", 2), ("g709", 4)])
def test_presets_at_several_rows_a_clock(name, rows, decoder):
    config = CoreConfig(PRESETS[name], decoder, rows_per_clock=rows)
    counts = check_config(config, blocks=1000, seed=0, optimize=False)
    print(f"\n{config}: {dict(counts)}")
    assert timing(config).line_rate and counts["corrected"]


@pytest.mark.parametrize("code", [Code(40, 32, 8), Code(92, 72, 6), Code(34, 18, 16)], ids=str)
def test_short_codes_at_line_rate(code):
    counts = check_config(CoreConfig(code), blocks=5000, seed=0, optimize=False)
    print(f"\n{code}: {dict(counts)}")
    assert timing(CoreConfig(code)).line_rate and counts["corrected"]


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(PRESETS["ccsds"], serial=True, forecast=True),
        CoreConfig(PRESETS["ccsds"], serial=True, erasures=True, variable_length=True),
        CoreConfig(replace(DVB, depth=1), serial=True),
    ],
    ids=["forecast", "options", "dvb"],
)
def test_serial_cores(config, tmp_path):
    counts = check_config(config, blocks=10_000, seed=0, optimize=True)
    print(f"\n{config}: {dict(counts)}")
    verification = Verification(config, tmp_path)
    outcomes = verification.stages() + verification.decoder() + verification.encoder()
    assert not [test for test in outcomes if test.failure]
