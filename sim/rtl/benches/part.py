"""A transmitter or a Viterbi decoder through its AXI4-Stream ports, against its model."""

import cocotb
from cocotb.handle import HierarchyObject

from ..parts import check_beats
from .axi import AxiBench, bursts
from .job import PartJob, load_job

JOB: PartJob = load_job()
#: Long enough to fill every queue.
_LONGEST_PAUSE = 300


async def _play(bench: AxiBench) -> None:
    bench.send(JOB.taken, len(JOB.given))
    check_beats(await bench.receive(), JOB.given)


@cocotb.test()
@cocotb.parametrize(paused=[False, True])
async def every_beat_is_the_models(dut: HierarchyObject, paused: bool) -> None:
    bench = await AxiBench.start(dut, JOB.patience)
    if paused:
        bench.source.set_pause_generator(bursts(JOB.seed, 30))
        bench.sink.set_pause_generator(bursts(JOB.seed + 1, _LONGEST_PAUSE))
    await _play(bench)
    await bench.wait(_LONGEST_PAUSE)


@cocotb.test()
async def reset_in_mid_stream(dut: HierarchyObject) -> None:
    bench = await AxiBench.start(dut, JOB.patience)
    bench.send(JOB.taken, len(JOB.given))
    await bench.wait(len(JOB.taken) // 2)
    await bench.reset()
    await _play(bench)
