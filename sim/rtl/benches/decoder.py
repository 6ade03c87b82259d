"""The decoder through its AXI4-Stream ports, against the golden model."""

from collections.abc import Sequence
from itertools import cycle, islice
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge
from numpy.typing import NDArray

from ....model.result import Decoded, Status
from ....model.soft_core.rescue import hard_bytes
from ..beats import block_beats, input_beats, lanes, patience, read_output, status_fields
from ..compare import first_difference
from .axi import AxiBench, bursts
from .job import DecoderJob, load_job

JOB: DecoderJob = load_job()
CONFIG = JOB.config
BEATS = block_beats(CONFIG)
KEEP_BYTES = (lanes(CONFIG) + 7) // 8 * (CONFIG.rows_per_clock > 1)
#: More blocks than the core can hold.
OVERFULL = 2 * (JOB.latency // JOB.period) + 4
#: About how long the resets at random moments may take.
_RESET_CLOCKS = 8000


def _start(dut: Any) -> Any:
    if KEEP_BYTES:
        # It counts only with tlast.
        dut.s_axis_tkeep.value = int.from_bytes(
            bytes(_beats([0])[-1, -1 - KEEP_BYTES : -1]), "little"
        )
    return AxiBench.start(dut, patience(CONFIG))


def _some_blocks(count: int, salt: int) -> list[int]:
    """Seeded indices of cases. Most need correcting, which shows a slip best."""
    order = np.random.default_rng([JOB.seed, salt]).permutation(len(JOB.expected.status))
    corrected = order[JOB.expected.status[order] == Status.CORRECTED]
    turns = zip(cycle(corrected if len(corrected) else order), cycle(order))
    return list(islice((int(index) for pair in turns for index in pair), count))


def _beats(blocks: Sequence[int]) -> NDArray[np.uint8]:
    erasures = None if JOB.cases.erasures is None else JOB.cases.erasures[blocks]
    return input_beats(CONFIG, JOB.cases.received[blocks], erasures)


def _check(blocks: Sequence[int], output: NDArray[np.uint8]) -> None:
    """Also checks tlast, and that every beat has the block's verdict."""
    received, model = JOB.cases.received[blocks], JOB.expected
    failed_columns = model.failed_columns[blocks]
    expected = Decoded.from_change(
        model.code, received, model.blocks[blocks], failed_columns, model.rescued[blocks]
    )
    reported = read_output(CONFIG, received, output)
    if difference := first_difference(reported, expected):
        index, detail = difference
        raise AssertionError(f"block {index} ({JOB.cases.patterns[blocks[index]]}), {detail}")


async def _decode(bench: AxiBench, blocks: Sequence[int]) -> None:
    bench.send(_beats(blocks))
    _check(blocks, await bench.receive())


@cocotb.test()
async def every_pattern_back_to_back(dut: Any) -> None:
    bench = await _start(dut)
    await _decode(bench, list(range(len(JOB.cases.received))))
    await bench.wait(bench.patience)

    latency = bench.shown_at[0] - bench.taken_at[0]
    assert latency == JOB.latency, f"the latency is {latency} clocks, not {JOB.latency}"
    periods = set(np.diff(bench.shown_at[::BEATS]).tolist())
    assert periods == {JOB.period}, f"blocks come {periods} clocks apart, not {JOB.period}"
    if JOB.period == BEATS:
        assert not bench.input_stalls, f"the input stalled for {bench.input_stalls} clocks"


@cocotb.test()
async def lone_blocks_come_out_unaided(dut: Any) -> None:
    bench = await _start(dut)
    for index in _some_blocks(2, salt=1):
        await _decode(bench, [index])
        latency = bench.shown_at[-BEATS] - bench.taken_at[-BEATS]
        assert latency == JOB.latency, f"the latency is {latency} clocks, not {JOB.latency}"


@cocotb.test()
@cocotb.parametrize(side=["input", "output", "both"])
async def pauses(dut: Any, side: str) -> None:
    bench = await _start(dut)
    if side != "output":
        bench.source.set_pause_generator(bursts(2 * JOB.seed, BEATS))
    if side != "input":
        bench.sink.set_pause_generator(bursts(2 * JOB.seed + 1, BEATS))
    await _decode(bench, _some_blocks(max(3, 600 // JOB.period), salt=len(side)))


@cocotb.test()
async def a_full_core_loses_nothing(dut: Any) -> None:
    bench = await _start(dut)
    blocks = _some_blocks(OVERFULL, salt=2)
    bench.sink.pause = True
    bench.send(_beats(blocks))
    await bench.wait(JOB.latency)
    accepted = -1
    while accepted < len(bench.taken_at):
        accepted = len(bench.taken_at)
        assert accepted < 32 * bench.patience, "the input goes on although the output stands"
        await bench.wait(JOB.period + 2)
        if bench.source.idle():
            blocks += blocks[:1]
            bench.send(_beats(blocks[:1]))
    assert bench.shown_at, "m_axis_tvalid waits for m_axis_tready"
    bench.sink.pause = False
    _check(blocks, await bench.receive())


@cocotb.test()
async def reset_in_mid_block(dut: Any) -> None:
    bench = await _start(dut)
    # While the first block is coming in, is being solved and is going out, and then at random.
    moments = [BEATS // 2, (BEATS + JOB.latency) // 2, JOB.latency + BEATS // 2]
    others = np.random.default_rng(JOB.seed).permutation(JOB.latency + JOB.period)
    moments += others[: _RESET_CLOCKS // (2 * (JOB.latency + JOB.period))].tolist()
    for salt, moment in enumerate(moments):
        bench.send(_beats(_some_blocks(OVERFULL, salt)))
        await bench.wait(moment + 1)
        await bench.reset()
        await FallingEdge(dut.clk)
        assert not dut.s_axis_tready.value, "s_axis_tready is high just after a reset"
        await _decode(bench, _some_blocks(2, salt + 10))
    await bench.wait(bench.patience)


@cocotb.test(skip=CONFIG.check_framing)
async def tlast_is_ignored(dut: Any) -> None:
    bench = await _start(dut)
    blocks = _some_blocks(2, salt=3)
    beats = _beats(blocks)
    beats[:-1, -1] = np.arange(len(beats) - 1) == BEATS // 2 - 1
    bench.send(beats)
    _check(blocks, await bench.receive())


@cocotb.test(skip=not CONFIG.check_framing)
@cocotb.parametrize(paused=[False, True])
async def bad_framing(dut: Any, paused: bool) -> None:
    """A block ends at tlast or at its full length, and is flagged unless both fall together."""
    bench = await _start(dut)
    if paused:
        bench.source.set_pause_generator(bursts(JOB.seed, 3))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, BEATS))
    for salt, length in enumerate(_bad_lengths()):
        blocks = _some_blocks(3, salt)
        frame = _beats(blocks[:2])[:length]
        frame[:, -1] = np.arange(length) == length - 1
        bench.send(np.concatenate([frame, _beats(blocks[2:])]))
        output = await bench.receive()

        # After a lost tlast, the second block is whole again.
        misframed = BEATS if length == 2 * BEATS else length
        for start in range(0, misframed, BEATS):
            part = slice(start, min(start + BEATS, misframed))
            _check_misframed(frame[part], output[part])
        _check(blocks[1:] if length == 2 * BEATS else blocks[2:], output[misframed:])


def _bad_lengths() -> list[int]:
    """Of frames that do not end with a block that the core takes."""
    code = CONFIG.code
    lengths = {1, BEATS // 2, BEATS - 1, BEATS + 1, BEATS + BEATS // 2}
    if CONFIG.variable_length:
        parity = code.parity * code.depth
        good = range(parity + code.depth, BEATS + 1, code.depth)
        lengths = {beats for beats in (*lengths, parity, parity + 1) if beats % BEATS not in good}
    return sorted({*lengths, 2 * BEATS} - {0})


@cocotb.test(skip=not CONFIG.check_framing)
async def a_flood_of_scraps(dut: Any) -> None:
    """Many frames of one beat, behind a good block, while the output stands."""
    bench = await _start(dut)
    blocks = _some_blocks(2, salt=4)
    scraps = np.resize(_beats(blocks), (80 if CONFIG.serial else 4, _beats(blocks).shape[1]))
    scraps[:, -1] = 1
    bench.sink.pause = True
    bench.send(np.concatenate([_beats(blocks[:1]), scraps, _beats(blocks[1:])]))
    await bench.wait(JOB.latency + 2 * len(scraps))
    bench.sink.pause = False
    first, unchanged, second = np.split(await bench.receive(), [BEATS, -BEATS])
    _check(blocks, np.concatenate([first, second]))
    for scrap, output in zip(scraps, unchanged, strict=True):
        _check_misframed(scrap[None], output[None])


@cocotb.test(skip=not CONFIG.variable_length)
@cocotb.parametrize(paused=[False, True])
async def changing_lengths(dut: Any, paused: bool) -> None:
    assert JOB.shortened is not None
    bench, (cases, expected) = await _start(dut), JOB.shortened
    if paused:
        bench.source.set_pause_generator(bursts(JOB.seed, BEATS))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, BEATS))
    bench.send(input_beats(CONFIG, cases.received, cases.erasures, cases.rows))
    reported = read_output(CONFIG, cases.received, await bench.receive(), rows=cases.rows)
    if difference := first_difference(reported, expected):
        index, detail = difference
        raise AssertionError(f"block {index} ({cases.patterns[index]}), {detail}")


def _check_misframed(sent: NDArray[np.uint8], output: NDArray[np.uint8]) -> None:
    width = lanes(CONFIG)
    what = f"a misframed block of {len(sent)} beats"
    data = hard_bytes(sent[:, np.newaxis, :-1].view(np.int8)) if CONFIG.soft else sent[:, :width]
    assert np.array_equal(output[:, :width], data), f"{what} was changed"
    assert output[-1, -1] and not output[:-1, -1].any(), f"{what} has a wrong m_axis_tlast"
    kept = np.bitwise_count(output[:, -1 - KEEP_BYTES : -1]).sum(axis=1)
    assert not KEEP_BYTES or (kept == width).all(), f"{what} has lost lanes"
    status = status_fields(CONFIG, output[:, width : -1 - KEEP_BYTES])
    assert status["misframed"].all(), f"{what} is not flagged as such"
    assert status["failed"].all() and not status["corrected"].any(), f"{what} has not failed"
    assert status["failed_columns"].all(), f"{what} has columns that did not fail"
    counts = (status[name][-1].any() for name in ("rows", "symbols", "bits"))
    assert not any(counts), f"{what} counts corrections"
