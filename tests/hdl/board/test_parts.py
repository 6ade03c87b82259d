import numpy as np
import pytest
from amaranth.sim import Simulator

from irsfec.hdl.board.selftest.checker import Checker
from irsfec.hdl.board.selftest.injector import Injector, most_bad_rows
from irsfec.hdl.board.selftest.noise import Noise
from irsfec.hdl.board.selftest.scoreboard import Scoreboard
from irsfec.hdl.config import CoreConfig
from irsfec.hdl.ports import row_layout
from irsfec.model import PRESETS, Code, decode, encode

SMALL = Code(15, 9, 4, poly=0x13, first_root=2)


def simulate(component, bench):
    simulator = Simulator(component)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def injected(config, blocks):
    """The errors and the erasure flags that the injector adds to a stream of zeros."""
    injector, code, beats = Injector(config), config.code, []

    async def bench(ctx):
        ctx.set(injector.i.valid, 1)
        ctx.set(injector.o.ready, 1)
        for clock in range(blocks * code.n + 2):
            ctx.set(injector.i.payload.last, clock % code.n == code.n - 1)
            if ctx.get(injector.o.valid):
                beats.append(ctx.get(injector.o.payload))
            await ctx.tick()

    simulate(injector, bench)
    errors = np.array([[beat.data[c] for c in range(code.depth)] for beat in beats], np.uint8)
    erased = np.array([beat.erased for beat in beats], bool)
    return errors.reshape(blocks, code.n, code.depth), erased.reshape(blocks, code.n)


def test_the_bad_rows_of_dvb_are_as_many_as_each_decoder_corrects():
    most = {
        decoder: most_bad_rows(CoreConfig(PRESETS["dvb"], decoder))
        for decoder in ("gauss", "gauss-shift", "columns", "auto")
    }
    assert most == {"gauss": 15, "gauss-shift": 15, "columns": 8, "auto": 15}


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(SMALL, "gauss"),
        CoreConfig(SMALL, "columns"),
        CoreConfig(SMALL, "auto"),
        CoreConfig(SMALL, erasures=True),
        CoreConfig(Code(7, 2, 2, poly=0xB)),
        CoreConfig(Code(7, 3, 1, poly=0xB)),
        CoreConfig(Code(7, 6, 1, poly=0xB)),
    ],
    ids=lambda config: f"{config.decoder} {config.code}",
)
def test_the_model_corrects_all_that_is_injected(config):
    errors, erased = injected(config, blocks=120)
    result = decode(config.code, errors, config.decoder, erased if config.erasures else None)
    assert not result.blocks.any() and not result.failed_columns.any()
    bad = errors.any(axis=2)
    assert set(bad.sum(axis=1)) == set(range(most_bad_rows(config) + 1))
    assert erased.any() == config.erasures and not (erased & ~bad).any()


def verdicts(code, damage):
    """The checker's `wrong` for three blocks, after `damage(blocks, last_flags)`."""
    source, rows = Noise(row_layout(code), seed=5), []

    async def record(ctx):
        ctx.set(source.step, 1)
        for _ in range(3 * code.k):
            rows.append([ctx.get(symbol) for symbol in source.row])
            await ctx.tick()

    simulate(source, record)
    blocks = encode(code, np.array(rows, np.uint8).reshape(3, code.k, code.depth))
    last = np.tile(np.arange(code.n) == code.n - 1, (3, 1))
    damage(blocks, last)
    checker, wrong = Checker(code, seed=5), []

    async def check(ctx):
        beats = list(zip(blocks.reshape(-1, code.depth).tolist(), last.ravel(), strict=True))
        for clock in range(len(beats) + 8):
            ctx.set(checker.i.valid, clock < len(beats))
            row, is_last = beats[clock % len(beats)]
            ctx.set(checker.i.payload, {"data": row, "last": int(is_last)})
            if ctx.get(checker.o.valid):
                wrong.append(ctx.get(checker.o.payload.wrong))
            await ctx.tick()

    simulate(checker, check)
    return wrong


@pytest.mark.parametrize("code", [SMALL, Code.preset("ccsds-e8", n=20, depth=2)], ids=str)
def test_the_checker_finds_one_wrong_bit_in_any_row(code):
    assert verdicts(code, lambda blocks, last: None) == [0, 0, 0]
    for row in (0, code.k - 1, code.k, code.n - 1):

        def flip(blocks, last, row=row):
            blocks[1, row, row % code.depth] ^= 2

        assert verdicts(code, flip) == [0, 1, 0]


def test_the_checker_finds_a_different_codeword_and_a_wrong_last():
    def swap(blocks, last):
        blocks[1] = blocks[0]

    def lose_last(blocks, last):
        last[2, -1] = False

    assert verdicts(SMALL, swap) == [0, 1, 0]
    assert verdicts(SMALL, lose_last) == [0, 0, 1]


@pytest.mark.parametrize("trouble", ["stall", "hang"])
def test_a_stall_or_a_hang_puts_out_the_pass_light(trouble):
    scoreboard, lights = Scoreboard(SMALL, patience=20), []

    async def bench(ctx):
        ctx.set(scoreboard.i.valid, 1)
        for _ in range(2):
            await ctx.tick().repeat(40)
            lights.append((ctx.get(scoreboard.passing), ctx.get(scoreboard.failing)))
            ctx.set(scoreboard.stall, trouble == "stall")
            ctx.set(scoreboard.i.valid, trouble != "hang")

    simulate(scoreboard, bench)
    assert lights == [(1, 0), (0, 1)]
