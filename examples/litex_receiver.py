"""A CCSDS receiver inside a LiteX SoC, simulated from noisy soft symbols to frames.

It receives a pass of TRISAT, is set to another link over its bus, and receives one of Jason-3.

Install LiteX with `pip install -e '.[litex]'`, and run `python examples/litex_receiver.py [DIR]`.
It writes the design to DIR, by default build/litex, and simulates it with Verilator and cocotb.
"""

import logging
import re
import sys
from dataclasses import replace
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject, LogicObject
from cocotb.triggers import ClockCycles, RisingEdge
from litex.build.generic_platform import GenericPlatform, Pins
from litex.build.io import CRG
from litex.build.sim import SimPlatform
from litex.gen import LiteXModule
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import axi, stream, wishbone
from migen import Cat, ClockSignal, If, Instance, ResetSignal, Signal

from irsfec.flow.parts import Part
from irsfec.flow.reference.transmitter import soft_symbols, transmitted
from irsfec.flow.verilog import part_verilog
from irsfec.hdl.adapters.counters import registers
from irsfec.hdl.config import CoreConfig
from irsfec.hdl.programmable import register_map
from irsfec.sim.rtl.cocotb_run import run_cocotb
from irsfec.sim.rtl.verilator import Design

CONFIG = replace(CoreConfig.of_link("trisat", programmable=True), counters=True, payload_only=True)
BASE = 0x3000_0000
COUNTERS = {name: 4 * word for word, name in enumerate(registers(inner=True))}
#: The frames of each pass.
PASSES = {"trisat": 3, "jason-3": 2}
SEED = 1
#: The standard deviation, on symbols of magnitude 1.
NOISE = 0.75


class Receiver(LiteXModule):
    """Pairs of soft symbols on `sink`, frames on `source`, and the registers on `bus`.

    `config` needs to be programmable. `sink.last` ends a stream, and lets its last frame
    out. A frame that could not be decoded leaves too, with `source.failed` on every byte.
    """

    def __init__(self, platform: GenericPlatform, config: CoreConfig, folder: Path) -> None:
        self.sink = sink = stream.Endpoint([("earlier", 8), ("later", 8)])
        self.source = source = stream.Endpoint([("data", 8), ("failed", 1), ("corrected", 1)])
        self.bus = axi.AXILiteInterface()
        self.locked, self.inner_locked = Signal(), Signal()

        part = Part(config, "decoder", "irsfec_decoder")
        path = folder / f"{part.name}.v"
        path.write_text(part_verilog(part))
        platform.add_source(str(path))

        status = Signal(part.width("m_axis_tuser"))
        self.comb += [source.failed.eq(status[0]), source.corrected.eq(status[1])]
        source.first.reset = 1
        self.sync += If(source.valid & source.ready, source.first.eq(source.last))

        bus = {}
        for port in part.ports.values():
            if port.bus == "s_axil":  # For example, s_axil_araddr is bus.ar.addr.
                split = 2 if port.signal.startswith("a") else 1
                signal = getattr(getattr(self.bus, port.signal[:split]), port.signal[split:])
                bus[f"{'i' if port.is_input else 'o'}_{port.name}"] = signal[: port.width]

        self.specials += Instance(
            part.name,
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_s_axis_tdata=Cat(sink.earlier, sink.later),
            i_s_axis_tlast=sink.last,
            i_s_axis_tvalid=sink.valid,
            o_s_axis_tready=sink.ready,
            o_m_axis_tdata=source.data,
            o_m_axis_tuser=status,
            o_m_axis_tlast=source.last,
            o_m_axis_tvalid=source.valid,
            i_m_axis_tready=source.ready,
            o_locked=self.locked,
            o_inner_locked=self.inner_locked,
            **bus,
        )


class ReceiverSoC(SoCMini):
    """The ports `symbols`, `frames` and `host` stand for a demodulator, a DMA writer and a CPU."""

    def __init__(self, folder: Path) -> None:
        platform = SimPlatform("SIM", [("clk", 0, Pins(1)), ("rst", 0, Pins(1))])
        super().__init__(platform, clk_freq=100_000_000)
        self.crg = CRG(platform.request("clk"), platform.request("rst"))

        self.receiver = Receiver(platform, CONFIG, folder)
        region = SoCRegion(origin=BASE, size=0x80, cached=False)
        self.bus.add_slave("receiver", self.receiver.bus, region)

        self.fifo = stream.SyncFIFO(self.receiver.source.description, depth=16)
        self.comb += self.receiver.source.connect(self.fifo.sink)
        self.add_port("symbols", self.receiver.sink, is_input=True)
        self.add_port("frames", self.fifo.source, is_input=False)

        host = wishbone.Interface()
        platform.add_extension(host.get_ios("host"))
        self.comb += host.connect_to_pads(platform.request("host"), mode="slave")
        self.bus.add_master("host", host)

    def add_port(self, name: str, endpoint: stream.Endpoint, is_input: bool) -> None:
        for field in [
            "valid",
            "ready",
            "first",
            "last",
            *dict(endpoint.description.payload_layout),
        ]:
            signal = getattr(endpoint, field)
            self.platform.add_extension([(f"{name}_{field}", 0, Pins(len(signal)))])
            pad = self.platform.request(f"{name}_{field}")
            self.comb += signal.eq(pad) if is_input != (field == "ready") else pad.eq(signal)


# The bench, which cocotb runs inside the simulator.


async def until(dut: HierarchyObject, signal: LogicObject) -> None:
    await RisingEdge(dut.clk)
    while not signal.value:
        await RisingEdge(dut.clk)


async def send(dut: HierarchyObject, pairs: list[list[int]]) -> None:
    dut.symbols_valid.value = 1
    for count, (earlier, later) in enumerate(pairs, start=1):
        dut.symbols_earlier.value, dut.symbols_later.value = earlier, later
        dut.symbols_last.value = count == len(pairs)
        await until(dut, dut.symbols_ready)
    dut.symbols_valid.value = 0


async def receive(dut: HierarchyObject) -> tuple[bytes, str]:
    """A frame and its verdict. It pauses after each byte, so the FIFO fills and pushes back."""
    frame, last = bytearray(), False
    while not last:
        dut.frames_ready.value = 1
        await until(dut, dut.frames_valid)
        assert bool(dut.frames_first.value) == (not frame)
        frame.append(int(dut.frames_data.value))
        failed, corrected = dut.frames_failed.value, dut.frames_corrected.value
        last = bool(dut.frames_last.value)
        dut.frames_ready.value = 0
        await RisingEdge(dut.clk)
    return bytes(frame), "failed" if failed else "corrected" if corrected else "clean"


async def access(dut: HierarchyObject, offset: int, value: int | None = None) -> int:
    """One Wishbone cycle: a write of `value`, or a read."""
    dut.host_adr.value, dut.host_sel.value = (BASE + offset) // 4, 0xF
    dut.host_we.value, dut.host_dat_w.value = value is not None, value or 0
    dut.host_cyc.value = dut.host_stb.value = 1
    await until(dut, dut.host_ack)
    read = int(dut.host_dat_r.value)
    dut.host_cyc.value = dut.host_stb.value = 0
    await RisingEdge(dut.clk)
    return read


async def set_link(dut: HierarchyObject, config: CoreConfig) -> None:
    """What a CPU does, for example with `irsfec_set_link` from the package's C header."""
    for offset, value in register_map.writes_for(config):
        await access(dut, offset, value)
    while status := await access(dut, register_map.ADDRESSES["status"]):
        assert not status >> register_map.REFUSED & 1, f"the settings were refused: {status:#x}"


async def receive_pass(
    dut: HierarchyObject, config: CoreConfig, count: int
) -> tuple[list[str], int]:
    """Gives the verdicts on `count` frames, and how many symbols had the wrong sign."""
    rng, code = np.random.default_rng(SEED), config.code
    payload = rng.integers(256, size=(count, code.k, code.depth), dtype=np.uint8)
    symbols = transmitted(config, payload)[:, :2]
    soft = soft_symbols(config.viterbi, symbols, rng.normal(0, NOISE, symbols.shape))

    cocotb.start_soon(send(dut, soft.tolist()))
    frames, verdicts = zip(*[await receive(dut) for _ in payload], strict=True)
    assert list(frames) == [sent.tobytes() for sent in payload], "the frames are not those sent"
    # A zero is wrong half of the time, and the core counts it so.
    wrong = np.count_nonzero(soft * (2.0 * symbols - 1) < 0) + np.count_nonzero(soft == 0) // 2
    return list(verdicts), wrong


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def frames_of_two_links_come_back_and_are_counted(dut: HierarchyObject) -> None:
    for idle in (dut.symbols_valid, dut.frames_ready, dut.host_cyc, dut.host_stb, dut.host_cti):
        idle.value = 0
    dut.rst.value = 1
    Clock(dut.clk, 10, unit="ns").start()
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0

    report, all_verdicts, all_wrong = [], [], 0
    for name, count in PASSES.items():
        config = CONFIG.set_to(CoreConfig.of_link(name))
        await set_link(dut, config)
        verdicts, wrong = await receive_pass(dut, config, count)
        report.append(f"All {count} frames of {name} came back: {', '.join(verdicts)}")
        all_verdicts, all_wrong = all_verdicts + verdicts, all_wrong + wrong

    await access(dut, COUNTERS["snapshot"], 1)
    counters = {name: await access(dut, at) for name, at in COUNTERS.items() if name != "snapshot"}
    for verdict in ("clean", "corrected", "failed"):
        assert counters[verdict] == all_verdicts.count(verdict)
    report.append(f"{all_wrong} symbols were sent with the wrong sign")
    report += [f"{BASE + COUNTERS[name]:#x} {name} = {value}" for name, value in counters.items()]
    Path("report.txt").write_text("\n".join(report))


def main(folder: Path) -> None:
    logging.disable(logging.INFO)
    folder.mkdir(parents=True, exist_ok=True)
    soc = ReceiverSoC(folder)
    soc.finalize()
    # LiteX's Builder would set up its own simulator, which needs further packages.
    top = folder / "receiver_soc.v"
    top.write_text(soc.platform.get_verilog(soc, name=top.stem).main_source)

    sources = [top, *(Path(path) for path, *_ in soc.platform.sources)]
    # LiteX's comments hold the time, which would keep a second run from reusing the build.
    verilog = re.sub(r"(?m)^//.*", "", "".join(map(Path.read_text, sources)))
    design = Design(verilog, top.stem, optimize=False)
    (outcome,) = run_cocotb(design, Path(__file__).stem, folder)
    if outcome.failure:
        sys.exit(f"The simulation failed; see {folder / 'cocotb.log'}\n{outcome.failure}")
    print((folder / "report.txt").read_text())


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "build/litex").resolve())
