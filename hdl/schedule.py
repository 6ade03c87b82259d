"""How long a decoder takes."""

from dataclasses import dataclass
from typing import NamedTuple

from ..model.code import Code
from .adapters.framing import added_latency
from .config import CoreConfig
from .config.stages import CaduSync, RowDecoding, SerialDecoding, Stage
from .rows.collaborative.schedule import schedule_for
from .rows.schedule import CoreSchedule
from .serial.plan import Plan
from .sync.front_end import front_end_latency


@dataclass(frozen=True)
class Timing:
    """Clock counts at a decoder's ports. They are exact, and the same for all error patterns."""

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
    first, *others = parts = [_stage_timing(stage) for stage in config.chain]
    period = max(part.period for part in parts)
    return Timing(
        latency=sum(part.latency for part in parts),
        period=period,
        line_rate=first.line_rate and all(part.period <= first.period for part in others),
        stages=sum(part.stages for part in parts),
        bits_per_clock=_bits_per_clock(config.code, period),
    )


class _StageTiming(NamedTuple):
    latency: int
    period: int
    line_rate: bool = True
    stages: int = 0


def _stage_timing(stage: Stage) -> _StageTiming:
    match stage:
        case CaduSync(code, sync):
            return _StageTiming(front_end_latency(code, sync), sync.stride(code))
        case SerialDecoding():
            plan = Plan(stage)
            return _StageTiming(plan.latency, plan.period, plan.period == plan.beats)
        case RowDecoding():
            return _row_timing(stage)


def _row_timing(config: RowDecoding) -> _StageTiming:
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
