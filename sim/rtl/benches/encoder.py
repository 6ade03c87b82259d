"""The encoder through its AXI4-Stream ports, against the golden model."""

from typing import Any

import cocotb
import numpy as np

from ....hdl.ports import beat_count
from ..beats import block_beats, input_beats
from .axi import AxiBench, bursts
from .job import EncoderJob, load_job

JOB: EncoderJob = load_job()
CODE = JOB.config.code
BEATS = block_beats(JOB.config)
PAYLOAD_BEATS = beat_count(CODE.k * CODE.depth, JOB.config.beat_symbols)
_SHORT_BLOCKS = 12


def _send(bench: AxiBench) -> None:
    bench.send(input_beats(JOB.config, JOB.blocks[:, : CODE.k]), expected=len(JOB.blocks) * BEATS)


async def _encode(bench: AxiBench) -> None:
    _send(bench)
    wrong = (await bench.receive() != input_beats(JOB.config, JOB.blocks, spare=0)).any(axis=1)
    block, beat = divmod(int(wrong.argmax()), BEATS)
    assert not wrong.any(), f"beat {beat} of block {block} is not the model's"


@cocotb.test()
async def back_to_back(dut: Any) -> None:
    bench = await AxiBench.start(dut, BEATS + 16)
    await _encode(bench)
    await bench.wait(bench.patience)
    assert set(np.diff(bench.shown_at)) == {1}, "the output has gaps"


@cocotb.test()
async def pauses(dut: Any) -> None:
    bench = await AxiBench.start(dut, BEATS + 16)
    bench.source.set_pause_generator(bursts(2 * JOB.seed, CODE.parity))
    bench.sink.set_pause_generator(bursts(2 * JOB.seed + 1, CODE.parity))
    await _encode(bench)


@cocotb.test()
async def reset_in_mid_block(dut: Any) -> None:
    bench = await AxiBench.start(dut, BEATS + 16)
    for beats in (PAYLOAD_BEATS // 2, (PAYLOAD_BEATS + BEATS) // 2):
        _send(bench)
        goal = len(bench.shown_at) + beats
        while len(bench.shown_at) < goal:
            await bench.wait(1)
        await bench.reset()
        await _encode(bench)


@cocotb.test(skip=not JOB.config.variable_length)
@cocotb.parametrize(paused=[False, True])
async def changing_lengths(dut: Any, paused: bool) -> None:
    cases = JOB.shortened
    assert cases is not None and cases.rows is not None
    bench = await AxiBench.start(dut, BEATS + 16)
    if paused:
        bench.source.set_pause_generator(bursts(JOB.seed, CODE.parity))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, CODE.parity))
    blocks, rows = cases.sent[:_SHORT_BLOCKS], cases.rows[:_SHORT_BLOCKS]
    expected = input_beats(JOB.config, blocks, rows=rows)
    for block in np.split(expected, np.cumsum(rows * CODE.depth)[:-1]):
        payload = block[: -CODE.parity * CODE.depth].copy()
        payload[-1, -1] = 1
        bench.send(payload, expected=len(block))
    assert np.array_equal(await bench.receive(), expected), "the output is not the model's"
