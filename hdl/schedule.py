"""How long a decoder takes."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ..model.code import Code
from ..model.forney import BRANCHES, GROUP, PACKET
from ..model.modes import DEPTHS, LARGEST, LENGTHS, ccsds_code
from ..model.sync import Bursts
from .adapters.crossing import InputCrossing
from .adapters.framing import added_latency
from .adapters.shedding import FrameShedder
from .config import CoreConfig, stages
from .dvb.bursts import repair_latency
from .dvb.front_end import PacketFrontEnd
from .dvb.interleaver import Deinterleaver
from .inner.twins import twin_delay
from .inner.viterbi import viterbi_latency, viterbi_rest
from .programmable.changes import ModeChange
from .programmable.inner import SignPacker
from .rows.collaborative.schedule import schedule_for
from .rows.schedule import CoreSchedule
from .serial.plan import Plan
from .soft.stretches import StreamPlan
from .sync.front_end import FrontEnd, front_end_latency
from .sync.plan import DecoderLoad, ProgrammableSyncPlan, SyncPlan

_PUNCTURED_CLOCKS = 1.02


@dataclass(frozen=True)
class Timing:
    """Clock counts at a decoder's ports. They are exact, and the same for all error patterns.

    Only a soft stage adds time of its own, to a block that the classic decoder has failed.
    """

    #: From a block's first beat in to its first beat out, with no pauses on either side.
    latency: int
    #: From one block to the next, back to back.
    period: int
    #: Whether the input takes a beat in every clock.
    line_rate: bool
    #: Stages of the elimination array; 0 if there is none.
    stages: int
    #: Coded bits, on average.
    bits_per_clock: float


def timing(config: CoreConfig) -> Timing:
    """The stages' latencies add up, and the slowest sets the period."""
    parts = [_stage_timing(stage) for stage in config.chain]
    period = max(part.period for part in parts)
    pacing = next(index for index, part in enumerate(parts) if part.period)
    return Timing(
        latency=sum(part.latency for part in parts),
        period=period,
        line_rate=period == parts[pacing].period and all(p.line_rate for p in parts[: pacing + 1]),
        stages=sum(part.stages for part in parts),
        bits_per_clock=_bits_per_clock(config.code, period),
    )


def first_output(config: CoreConfig) -> int:
    """Clocks from the start of a faultless stream to the first beat out.

    A DVB receiver needs some packets to lock, and then waits for the next group of eight.
    """
    clocks = timing(config)
    return clocks.latency + GROUP * clocks.period * config.packets


def sync_plan(config: CoreConfig) -> SyncPlan | None:
    """The sizes of the frame synchronizer for CADUs, if the core has one."""
    if not config.front_end:
        return None
    if config.serial:
        load = _serial_load(config.serial_decoding)
    else:
        rows, beats = _row_timing(config.row_decoding), config.code.n * config.code.depth
        blocks = CoreSchedule(config.row_decoding).slots + 2
        load = DecoderLoad(rows.period, rows.latency + beats, blocks)
    switches = config.burst, config.line_switches, config.time_tags
    kept = Plan(config.serial_decoding).store.most_age // 8 if config.soft else 0
    values = config.code, config.front_end, load, config.viterbi, *switches, kept
    if not config.programmable:
        return SyncPlan(*values, config.clocks_per_byte)
    # Its promises are for a bit a clock in every mode, although bare symbols can come faster.
    plain = SyncPlan(*values, least_pace=8)
    lengths = [*LENGTHS[:: ProgrammableSyncPlan.LENGTH_CLASS], LENGTHS[-1]]
    codes = (ccsds_code(depth, n, LARGEST.parity) for depth, n in product(DEPTHS, lengths))
    modes = tuple(
        replace(plain, code=code, decoder=_serial_load(replace(config.serial_decoding, code=code)))
        for code in codes
    )
    return ProgrammableSyncPlan(*values, plain.least_pace, modes)


@cache
def _serial_load(stage: stages.SerialDecoding) -> DecoderLoad:
    plan = Plan(stage)
    stay = plan.latency + plan.longest_wait + stage.code.n * stage.code.depth
    return DecoderLoad(plan.period, stay, plan.most_blocks)


def stream_plan(config: CoreConfig) -> StreamPlan | None:
    """How a soft stage behind a synchronizer keeps its symbols, if the core has one."""
    sync = sync_plan(config)
    return StreamPlan(Plan(config.serial_decoding).store, sync) if sync and config.soft else None


def burst_rules(config: CoreConfig) -> Bursts | None:
    plan = sync_plan(config)
    return plan.bursts if plan else None


@dataclass(frozen=True)
class Pace:
    """On these terms, a core with a synchronizer takes every beat at once, whatever it holds."""

    #: The input leaves at least so many for each decoded bit.
    clocks_per_bit: float
    #: The same for each beat.
    clocks_per_beat: float
    #: The clocks after a beat with `last` in which no other comes.
    rest: int
    #: The clocks by which pauses may put the output behind.
    longest_pause: int


def bits_per_beat(config: CoreConfig) -> float:
    """The decoded bits that a beat of a synchronizer's input stands for."""
    port = config.symbol_port
    return float(port.lanes * port.rate) if port else 8


def waking_clocks(config: CoreConfig) -> int:
    """A free-running core drops the beats that come in so many clocks after a reset."""
    return ModeChange.WAKING if config.programmable else InputCrossing.WAKING


def pace(config: CoreConfig) -> Pace:
    plan, viterbi = sync_plan(config), config.viterbi
    per_byte = plan.pace if plan else config.clocks_per_byte
    # A new place in the puncturing can add a step, and the decoder must win that clock back.
    punctured = viterbi and viterbi.code.bits > 1 and per_byte == config.clocks_per_byte
    clocks_per_bit = (_PUNCTURED_CLOCKS if punctured else 1) * per_byte / 8
    return Pace(
        clocks_per_bit=clocks_per_bit,
        clocks_per_beat=clocks_per_bit * bits_per_beat(config),
        rest=viterbi_rest(viterbi) if viterbi else FrontEnd.REST,
        longest_pause=plan.longest_pause if plan else Deinterleaver.SPARE_BYTES * per_byte,
    )


class _StageTiming(NamedTuple):
    latency: int
    #: Zero if it keeps up with any stream that it can get.
    period: int = 0
    line_rate: bool = True
    stages: int = 0


def _stage_timing(stage: stages.Stage) -> _StageTiming:
    match stage:
        case stages.ClockCrossing():
            return _StageTiming(InputCrossing.delay)
        case stages.InnerDecoding(bypassed=True):
            return _StageTiming(SignPacker.delay, line_rate=False)
        case stages.InnerDecoding(core):
            return _StageTiming(viterbi_latency(core), line_rate=core.code.bits == 1)
        case stages.TwinChoosing(core):
            return _StageTiming(twin_delay(core))
        case stages.CaduSync(code, sync):
            per_byte = stage.clocks_per_byte
            return _StageTiming(
                front_end_latency(code, sync, per_byte), per_byte * sync.stride(code)
            )
        case stages.PacketFraming(per_byte):
            waiting = per_byte * (BRANCHES * PACKET.n - 1)
            return _StageTiming(waiting + PacketFrontEnd.delay, per_byte * PACKET.n)
        case stages.SerialDecoding():
            plan = Plan(stage)
            array = plan.attempt.stages if stage.soft else 0
            return _StageTiming(plan.latency, plan.period, plan.period == plan.beats, array)
        case stages.RowDecoding():
            return _row_timing(stage)
        case stages.BurstRepairing():
            return _StageTiming(repair_latency())
        case stages.ParityRemoval() | stages.Descrambling() | stages.PacketRestoring():
            return _StageTiming(1)
        case stages.FrameShedding():
            return _StageTiming(stage.size - 1 + FrameShedder.delay)
        case (
            stages.ModeChanging() | stages.Slicing() | stages.TimeTagging() | stages.FirstFlagging()
        ):
            return _StageTiming(0)


def _row_timing(config: stages.RowDecoding) -> _StageTiming:
    code, core = config.code, CoreSchedule(config)
    beats_per_row = code.depth if config.byte_wide else 1
    # While the core rests between blocks, byte-wide ports already gather the next row.
    rest = max(core.period - core.beats - (beats_per_row - 1), 0)
    return _StageTiming(
        latency=added_latency(config, core.first_fetch + core.output_delay),
        period=core.beats * beats_per_row + rest,
        line_rate=rest == 0,
        stages=0 if config.decoder == "columns" else schedule_for(config).stages,
    )


def _bits_per_clock(code: Code, period: int) -> float:
    bits, fraction = divmod(code.n * code.depth * code.symbol_bits, period)
    return bits + fraction / period if fraction else bits
