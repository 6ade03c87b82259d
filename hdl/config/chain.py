"""Which stages the options stand for."""

from collections.abc import Iterator

from ...model.modes import LARGEST
from ...model.sync import Bursts
from .options import Options
from .stages import (
    BurstRepairing,
    CaduSync,
    ClockCrossing,
    Descrambling,
    FirstFlagging,
    FrameShedding,
    InnerDecoding,
    ModeChanging,
    PacketFraming,
    PacketRestoring,
    ParityRemoval,
    Slicing,
    Stage,
    TimeTagging,
    TwinChoosing,
)

__all__ = ["stages_of"]

#: Those that a doubt releases together, and one each that is just leaving and just coming.
_FRAMES_STORED = Bursts.MOST_HELD + 3


def stages_of(config: Options) -> Iterator[Stage]:
    code, viterbi = config.code, config.built_viterbi
    if config.free_running:
        yield ClockCrossing()
    if config.programmable:
        yield ModeChanging(config.free_running)
    if viterbi:
        yield InnerDecoding(viterbi, config.counters, not config.inner)
        if any(len(rate.twin_masks) > 1 for rate in viterbi.rates):
            yield TwinChoosing(viterbi, config.synchronizer, config.synchronizer.stride(code))
    if config.takes_soft_bits:
        yield Slicing(config.soft_bits)
    if config.front_end:
        yield CaduSync(
            code, config.front_end, config.burst, config.line_switches, config.clocks_per_byte
        )
    elif config.packets:
        yield PacketFraming(config.clocks_per_byte)

    yield config.serial_decoding if config.serial else config.row_decoding

    if config.packets and config.forecast:
        yield BurstRepairing()
    if config.payload_only:
        yield ParityRemoval(code.k * code.depth // config.beat_symbols)
    if config.randomized_from is not None or config.programmable:
        yield Descrambling(config.output_rows * code.depth, config.randomized_from)
    if config.packets:
        yield PacketRestoring()
    if config.time_tags:
        yield TimeTagging()
    if config.free_running:
        beats = (
            LARGEST.n * LARGEST.depth if config.programmable else config.output_rows * code.depth
        )
        yield FrameShedding(_FRAMES_STORED, beats, code.n * code.depth)
    if config.first_flag:
        yield FirstFlagging()
