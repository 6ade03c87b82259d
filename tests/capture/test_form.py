"""`Format` checks its fields once, and every row of the table of formats works."""

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.formats import FORMATS
from irsfec.model import PRESETS, InputError

CCSDS = PRESETS["ccsds"]


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_reads_what_it_writes(send, receive, name):
    form = Format(PRESETS["dvb"], name)
    sent, data = send(form, 3)
    assert receive(form, data).good == sent


@pytest.mark.parametrize(
    ("given", "meant"),
    [(False, "none"), (np.False_, "none"), (0, "none"), (True, "255"), (None, "255"), (255, "255")],
)
def test_ways_to_name_a_randomizer(given, meant):
    assert Format(CCSDS, "cadu", randomizer=given).randomizer == meant


@pytest.mark.parametrize(
    "field",
    [
        {"nrzm": "false"},
        {"unpacked": "no"},
        {"nrzm": 2},
        {"nrzm": np.ones(2, bool)},
        {"randomizer": "ccsds"},
        {"name": ["raw"]},
        {"layout": None},
        {"marker": "1ACFFC1D"},
        {"skip": 1.5},
        {"prefix": -1},
        {"suffix": np.arange(2)},
    ],
    ids=str,
)
def test_a_bad_field_is_refused_by_name(field):
    with pytest.raises(InputError, match=next(iter(field))):
        Format(CCSDS, **field)


def test_small_numpy_integers_do_not_overflow(send, receive):
    sent, data = send(Format(CCSDS, "cadu"), 2)
    found = receive(Format(CCSDS, "cadu", skip=np.uint8(40), nrzm=np.False_), bytes(40) + data)
    assert (found.good, [frame.offset for frame in found.frames]) == (sent, [40, 1319])
