# amaranth: UnusedElaboratable=no
"""A program that was written against a release keeps working."""

import json
from pathlib import Path

import pytest

from irsfec.hdl import CoreConfig, Decoder
from irsfec.hdl.adapters.axi import AxiPorts
from irsfec.hdl.ports import status_layout
from irsfec.model import PRESETS

from .interface import calls_of, flags_of

RELEASES = [
    json.loads(f.read_text()) for f in sorted(Path(__file__).parent.rglob("interface.json"))
]


def released(kind):
    return [pytest.param(*item, id=item[0]) for each in RELEASES for item in each[kind].items()]


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_every_flag_and_choice_is_still_taken(command, flags):
    now = flags_of(command)
    assert flags.keys() <= now.keys()
    assert all(not now[flag] or set(choices) <= set(now[flag]) for flag, choices in flags.items())


def takes_every_call_of(old, new):
    bare = [parameter.strip("*=") for parameter in new]
    positional = [parameter.strip("=") for parameter in old if not parameter.startswith("*")]
    required = {parameter.strip("*") for parameter in new if not parameter.endswith("=")}
    return (
        [parameter.strip("=") for parameter in new[: len(positional)]] == positional
        and all(parameter.strip("*=") in bare for parameter in old)
        and required <= {parameter.strip("*") for parameter in old}
    )


@pytest.mark.parametrize(("path", "calls"), released("calls"))
def test_every_public_call_is_still_taken(path, calls):
    now = calls_of(path)
    assert calls.keys() <= now.keys()
    assert [name for name, old in calls.items() if not takes_every_call_of(old, now[name])] == []


@pytest.mark.parametrize("new", [["b=", "a"], ["a", "b"], ["a", "*b="], ["a"], ["a", "b=", "*c"]])
def test_a_break_would_be_noticed(new):
    assert takes_every_call_of(["a", "b="], ["a=", "b=", "c="])
    assert not takes_every_call_of(["a", "b="], new)


def test_the_ports_and_status_bits_are_where_they_were():
    ports = AxiPorts(Decoder(CoreConfig(PRESETS["dvb"]))).signature.members
    widths = {name: member.shape for name, member in ports.items()}
    flags = {f"{side}_axis_t{name}": 1 for side in "sm" for name in ("valid", "ready", "last")}
    assert widths == {**flags, "s_axis_tdata": 128, "m_axis_tdata": 128, "m_axis_tuser": 64}
    offsets = {"failed": 0, "corrected": 1, "misframed": 2, "rows": 8, "symbols": 16, "bits": 32}
    for forecast in (False, True):
        layout = status_layout(PRESETS["dvb"], forecast)
        assert {name: layout[name].offset for name in offsets} == offsets
        assert layout["failed_columns"].offset == 48
