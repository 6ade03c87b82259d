"""All that surrounds the decoder, through the core's ports, against the golden model."""

from typing import cast

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject, LogicArrayObject, LogicObject
from cocotb.triggers import FallingEdge, RisingEdge, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from ....flow.parts import Part
from ....hdl.adapters.counters import counters_of
from ....hdl.programmable import register_map
from ....hdl.schedule import pace, waking_clocks
from ....hdl.serial.plan import Plan
from ....model.result import Status
from ..beats import Reported, output_beats, patience, read_output
from ..compare import first_difference
from .axi import AxiBench, bursts
from .job import ReceiverJob, Stream, load_job

JOB: ReceiverJob = load_job()
CONFIG = JOB.config
BEATS = output_beats(CONFIG)
REGISTERS = counters_of(CONFIG)
ADDRESSES = {name: 4 * index for index, name in enumerate(REGISTERS)}
#: Values that fit the registers of a programmable core, but no link.
_IMPOSSIBLE = {
    "depth": (0, 9),
    "length": (63,),
    "parity": (0, 24, 48),
    "marker": (0, 0x5555_5555, 0xF0F0_F0F0, 0x0204_0810),
    "randomizer": (3,),
    "inner": (7,),
    "randomized_from": (CONFIG.code.k * CONFIG.code.depth,),
}


async def _start(dut: HierarchyObject) -> AxiBench:
    _tie(dut)
    bench = await AxiBench.start(dut, patience(CONFIG))
    await _wake(bench)
    return bench


async def _wake(bench: AxiBench) -> None:
    """A core without `tready` cannot ask for the time that it needs, so it must be given that."""
    if CONFIG.free_running:
        bench.pace(pace(CONFIG).clocks_per_beat)
    if CONFIG.free_running or CONFIG.programmable:
        await bench.wait(waking_clocks(CONFIG))


def _tie(dut: HierarchyObject) -> None:
    for port, value in Part(CONFIG, "decoder", "").tied.items():
        cast(LogicArrayObject, dut[port]).value = value


async def _play(bench: AxiBench, stream: Stream) -> Reported:
    bench.send(stream.beats, len(stream.received) * BEATS)
    output = await bench.receive()
    reported = read_output(CONFIG, stream.received, output, added=stream.added, times=stream.times)
    if difference := first_difference(reported, stream.expected, stream.misframed):
        raise AssertionError("block {}, {}".format(*difference))
    await bench.source.wait()
    return reported


@cocotb.test(skip=not CONFIG.sync)
async def tidy_frames_keep_the_schedule(dut: HierarchyObject) -> None:
    bench = await _start(dut)
    names = ["locked", *["inner_locked"] * bool(CONFIG.inner)]
    locks = {name: cast(LogicObject, dut[name]) for name in names}
    for name, locked in locks.items():
        assert not locked.value, f"{name} is high before any input"
    playing = cocotb.start_soon(_play(bench, JOB.tidy))
    await bench.wait(JOB.locked_after)
    for name, locked in locks.items():
        if CONFIG.free_running and not locked.value:
            await with_timeout(RisingEdge(locked), 10 * bench.patience, "ns")
        assert locked.value, f"{name} is still low after the first markers"
    await playing
    for name, locked in locks.items():
        assert not locked.value, f"{name} is still high after tlast"
    if CONFIG.free_running:
        return  # Its input is on an unrelated clock here, so there are no exact counts.

    latency = bench.shown_at[0] - bench.taken_at[0]
    assert latency == JOB.latency, f"the latency is {latency} clocks, not {JOB.latency}"
    # The last frame waits for no marker.
    starts = np.array(bench.shown_at[:-BEATS:BEATS])
    late = starts - starts[0] - JOB.period * np.arange(len(starts))
    # Frames are no whole number of turns apart, so one can just miss the retries' timetable.
    most = Plan(CONFIG.serial_decoding).longest_wait if CONFIG.serial else 0
    assert all(0 <= clocks <= most for clocks in late), f"blocks come {late} clocks late"
    assert not (JOB.line_rate and bench.input_stalls), "the input stalled"


@cocotb.test(skip=not (CONFIG.sync or CONFIG.payload_only or CONFIG.first_flag))
@cocotb.parametrize(paused=[False, True])
async def damaged_frames(dut: HierarchyObject, paused: bool) -> None:
    bench = await _start(dut)
    if not paused and CONFIG.sync:
        bench.pace(pace(CONFIG).clocks_per_beat)
    elif paused and CONFIG.free_running:
        # At this pace, an output that pauses half of the time drops nothing.
        bench.pace(max(pace(CONFIG).clocks_per_beat, 0 if CONFIG.inner else 4))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, 3))
    elif paused:
        bench.source.set_pause_generator(bursts(JOB.seed, 30))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, BEATS))
    await _play(bench, JOB.damaged)
    assert paused or not (CONFIG.sync and bench.input_stalls), "the input stalled"
    await bench.wait(bench.patience)


@cocotb.test(skip=not CONFIG.free_running)
async def a_blocked_output_drops_whole_frames(dut: HierarchyObject) -> None:
    bench, stream = await _start(dut), JOB.crowded
    assert stream is not None
    bench.sink.pause = True
    playing = cocotb.start_soon(_play(bench, stream))
    await bench.wait(2)
    await bench.source.wait()
    await bench.wait(bench.patience)
    for port, wanted in stream.counts.items():
        seen = int(cast(LogicArrayObject, dut[port]).value)
        assert seen == wanted, f"{port} is {seen}, not {wanted}"
    bench.sink.pause = False
    await playing
    await bench.wait(BEATS)


async def _start_with_bus(dut: HierarchyObject) -> tuple[AxiBench, AxiLiteMaster]:
    _tie(dut)
    bench = AxiBench(dut, patience(CONFIG))
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk, dut.rst)
    await bench.begin()
    await _wake(bench)
    channels = [getattr(bus.write_if, f"{name}_channel") for name in ("aw", "w", "b")]
    for salt, channel in enumerate([*channels, bus.read_if.ar_channel, bus.read_if.r_channel]):
        channel.set_pause_generator(bursts(JOB.seed + salt, 8))
    return bench, bus


async def _read_all(bus: AxiLiteMaster) -> dict[str, int]:
    return dict(zip(REGISTERS, await bus.read_dwords(0, len(REGISTERS)), strict=True))


async def _snapshot(bus: AxiLiteMaster) -> dict[str, int]:
    assert (await bus.write(ADDRESSES["snapshot"], bytes(4))).resp == AxiResp.OKAY
    return await _read_all(bus)


def _totals(stream: Stream, blocks: int) -> dict[str, int]:
    expected = stream.expected
    statuses = np.bincount(expected.status[:blocks], minlength=len(Status))
    return {
        **{status.name.lower(): int(statuses[status]) for status in Status},
        "symbols": int(expected.symbols[:blocks].sum()),
        "bits": int(expected.bits[:blocks].sum()),
    }


@cocotb.test(skip=not CONFIG.counters)
async def every_snapshot_is_of_whole_blocks(dut: HierarchyObject) -> None:
    (bench, bus), stream = await _start_with_bus(dut), JOB.damaged
    assert not any((await _read_all(bus)).values()), "the counters do not start at zero"
    if not CONFIG.free_running:
        bench.sink.set_pause_generator(bursts(JOB.seed, 3))
    playing, locks = cocotb.start_soon(_play(bench, stream)), set()
    while not playing.done():
        seen = await _snapshot(bus)
        wanted = _totals(stream, seen["clean"] + seen["corrected"] + seen["failed"])
        assert wanted.items() <= seen.items(), f"a snapshot is {seen}, not {wanted}"
        locks.add(seen["locked"])
    abandoned = int((await playing).abandoned.sum())
    assert max(locks) == bool(CONFIG.sync), f"the snapshots of the lock were {locks}"

    await bench.wait(bench.patience)
    wanted = (
        dict.fromkeys(REGISTERS, 0) | _totals(stream, len(stream.received)) | dict(stream.counts)
    )
    wanted |= {"abandoned": abandoned} if CONFIG.soft else {}
    seen = await _snapshot(bus)
    assert seen == wanted, f"the totals are {seen}, not {wanted}"


@cocotb.test(skip=not CONFIG.counters)
async def only_a_write_to_the_first_word_takes_a_snapshot(dut: HierarchyObject) -> None:
    bench, bus = await _start_with_bus(dut)
    await _play(bench, JOB.tidy)
    for address in list(ADDRESSES.values())[1:]:
        assert (await bus.write(address, bytes(4))).resp == AxiResp.SLVERR
    assert not any((await _read_all(bus)).values()), "the registers changed without a snapshot"
    assert any((await _snapshot(bus)).values()), "the snapshot is empty"
    await bench.reset()
    assert not any((await _snapshot(bus)).values()), "a reset leaves counts behind"


@cocotb.test(skip=not CONFIG.counters)
async def a_block_that_leaves_during_a_reset_is_not_counted(dut: HierarchyObject) -> None:
    (bench, bus), stream = await _start_with_bus(dut), JOB.tidy
    bench.send(stream.beats, len(stream.received) * BEATS)
    # With one that has corrections, every counter has something to forget.
    ahead = BEATS * int(stream.expected.symbols.argmax()) + BEATS - 1
    clk, valid, last = (cast(LogicObject, dut[n]) for n in ("clk", "m_axis_tvalid", "m_axis_tlast"))
    while not (valid.value and len(bench.shown_at) >= ahead and last.value):
        await FallingEdge(clk)
    await bench.reset(at_once=True)
    await _wake(bench)
    assert not any((await _snapshot(bus)).values()), "a reset leaves counts behind"


@cocotb.test(skip=not CONFIG.programmable)
async def an_impossible_setting_is_named_and_changes_nothing(dut: HierarchyObject) -> None:
    (bench, bus), at = await _start_with_bus(dut), register_map.ADDRESSES
    first, playing = register_map.settings_of(CONFIG), cocotb.start_soon(_play(bench, JOB.tidy))
    assert await bus.read_dword(at["status"]) == 0, "the status is not zero after a reset"
    assert {name: await bus.read_dword(at[name]) for name in first} == first
    assert (await bus.write(at["status"], bytes(4))).resp == AxiResp.SLVERR
    assert (await bus.write(at["depth"], bytes(1))).resp == AxiResp.SLVERR

    await bus.write_dword(at["payload_randomizer"], 1)
    for bit, (name, setting) in enumerate(register_map.SETTINGS.items(), register_map.CAUSES):
        beyond = [first[name] | 1 << place for place in {setting.bits, 31} if setting.bits < 32]
        for value in (*_IMPOSSIBLE.get(name, ()), *beyond):
            await bus.write_dword(at[name], value)
            await bus.write_dword(at["apply"], 0)
            status, wanted = (
                await bus.read_dword(at["status"]),
                1 << register_map.REFUSED | 1 << bit,
            )
            # A wrong size can leave no payload to be randomized.
            spare = (name in ("depth", "length", "parity")) << register_map.CAUSES + len(first) - 1
            assert status & ~spare == wanted, f"with {name} = {value:#x} the status is {status:#x}"
        await bus.write_dword(at[name], first[name] | (name == "payload_randomizer"))
    await playing
