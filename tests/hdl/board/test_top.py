from pathlib import Path

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.sim import Simulator

from irsfec.flow.verilog import component_verilog
from irsfec.hdl.board.selftest import top
from irsfec.hdl.board.selftest.top import SelfTest
from irsfec.hdl.config import CoreConfig
from irsfec.hdl.decoder import Decoder
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code
from irsfec.sim.rtl.cocotb_run import run_cocotb
from irsfec.sim.rtl.verilator import Design

TINY = Code(7, 4, 2, poly=0xB)
LINE_RATE = Code(31, 28, 2, poly=0x25)


def lights(config, blocks=6):
    selftest, schedule, seen = SelfTest(config, divisor=4, pause=10**5), timing(config), []

    async def bench(ctx):
        await ctx.tick().repeat(schedule.latency + blocks * schedule.period + 30)
        seen.extend((ctx.get(selftest.passing), ctx.get(selftest.failing)))

    simulator = Simulator(selftest)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return tuple(seen)


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(TINY, "gauss"),
        CoreConfig(TINY, "columns"),
        CoreConfig(TINY, "auto", check_framing=True),
        CoreConfig(TINY, erasures=True, byte_wide=True),
        CoreConfig(Code(2, 1, 1, poly=0xB), byte_wide=True),
        CoreConfig(LINE_RATE, check_framing=True),
        CoreConfig(Code(12, 8, 2, poly=0x409), serial=True),
    ],
    ids=lambda config: f"{config.decoder} {config.code}",
)
def test_every_kind_of_core_passes(config):
    assert lights(config) == (1, 0)


class LyingDecoder(wiring.Component):
    """Flips one bit of its 100th beat, and still calls the block good."""

    def __init__(self, config):
        self.honest = Decoder(config)
        super().__init__(self.honest.signature)

    def elaborate(self, platform):
        m = Module()
        m.submodules.honest = self.honest
        wiring.connect(m, wiring.flipped(self), self.honest)
        beats = Signal(16)
        m.d.sync += beats.eq(beats + self.o.valid)
        m.d.comb += self.o.payload.data[0].eq(self.honest.o.payload.data[0] ^ (beats == 100))
        return m


def test_one_wrong_bit_from_the_decoder_fails(monkeypatch):
    monkeypatch.setattr(top, "Decoder", LyingDecoder)
    assert lights(CoreConfig(LINE_RATE)) == (0, 1)


@pytest.mark.parametrize(
    "code", [LINE_RATE, pytest.param(PRESETS["dvb"], marks=pytest.mark.soak)], ids=str
)
def test_a_uart_model_reads_the_counters_with_and_without_a_fault(code, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    verilog = component_verilog(SelfTest(CoreConfig(code), divisor=4, pause=100), "selftest")
    outcomes = run_cocotb(Design(verilog, "selftest", optimize=False), "uart_bench", tmp_path)
    assert [outcome.failure for outcome in outcomes] == [None]
