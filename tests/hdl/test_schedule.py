"""What the generator picks. test_decoder.py holds the RTL to these clock counts."""

from dataclasses import replace

import pytest

from irsfec.hdl import CoreConfig, timing
from irsfec.hdl.config import HARDWARE_DECODERS
from irsfec.hdl.rows.collaborative.schedule import schedule_for
from irsfec.hdl.rows.schedule import CoreSchedule
from irsfec.model import PRESETS, Code


@pytest.mark.parametrize("rows", range(1, 7))
@pytest.mark.parametrize("decoder", HARDWARE_DECODERS)
def test_line_rate_needs_twice_the_parity_and_two_more_beats(decoder, rows):
    for parity in [*range(1, 13), 20, 33, 64]:
        shortest = 2 * parity + 2
        for beats in (shortest - 1, shortest, shortest + 1, 3 * shortest):
            for depth in (1, 64) if beats * rows <= 255 else ():
                code = Code(beats * rows, beats * rows - parity, depth)
                clocks = timing(CoreConfig(code, decoder, rows_per_clock=rows))
                assert (clocks.period, clocks.line_rate) == (
                    max(beats, shortest),
                    beats >= shortest,
                )


@pytest.mark.parametrize(
    ("name", "stages", "lanes"),
    [("dvb", 1, 3), ("g709", 1, 3), ("ccsds", 3, 6), ("ccsds-e8", 1, 3), ("dab-plus", 1, 2)],
)
def test_presets_need_only_one_block_in_each_part(name, stages, lanes):
    schedule = schedule_for(CoreConfig(PRESETS[name]).row_decoding)
    assert (schedule.rings, schedule.overlapped) == (1, False)
    assert (schedule.stages, schedule.lanes) == (stages, lanes)


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(Code(40, 32, 8)),
        CoreConfig(Code(92, 72, 6)),
        CoreConfig(PRESETS["dvb"], rows_per_clock=4),
    ],
    ids=str,
)
def test_any_less_hardware_would_stall(config):
    schedule, clocks = schedule_for(config.row_decoding), timing(config)
    assert clocks.line_rate and timing(replace(config, stages=clocks.stages)) == clocks
    assert not timing(replace(config, stages=clocks.stages - 1)).line_rate
    assert replace(schedule, lanes=schedule.lanes - 1).period > clocks.period


def test_the_buffer_doubles_only_when_it_must():
    """This code needs exactly 256 beats, and twice as many would double the error store too."""
    for n, sizes in ((119, (256, 4)), (120, (512, 8))):
        schedule = CoreSchedule(CoreConfig(Code.preset("dab-plus", n=n)).row_decoding)
        assert (schedule.buffer_beats, schedule.slots) == sizes
