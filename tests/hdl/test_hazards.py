"""What real links and real RAMs do to a core."""

import re
import shlex
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from irsfec.cli.commands.generate import add_arguments
from irsfec.cli.options.core import core_from
from irsfec.flow.verilog import decoder_verilog
from irsfec.hdl import CoreConfig
from irsfec.model import Code, fast
from irsfec.model.errors import ToolError
from irsfec.sim.rtl.beats import block_beats, input_beats, lanes, read_output, status_fields
from irsfec.sim.rtl.campaign import check_design
from irsfec.sim.rtl.patterns import make_cases
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verilator import Design

AUTO = CoreConfig(Code(47, 41, 3, 0x43), "auto", rows_per_clock=3)


def test_only_a_clocked_read_may_go_unchecked():
    text = decoder_design(AUTO).verilog
    kinds = []
    for module in text.split("endmodule"):
        for attributes, ram in re.findall(r"((?:  \(\*.*\n)*)  reg .*?(\w+) \[\d+:0\];", module):
            is_table = "initial begin" in module
            clocked = f"{ram}_read <= " in module
            kinds.append(clocked)
            assert ('ramstyle = "no_rw_check"' in attributes) == (clocked and not is_table), ram
    assert set(kinds) == {False, True}


def test_a_read_that_collides_with_a_write_would_be_found(monkeypatch):
    """If `auto` frees its buffer's entries a clock early, they are written as they are read."""
    monkeypatch.setattr("irsfec.hdl.rows.buffer.freeing_delay", lambda fetch_delay: 0)
    design = Design(decoder_verilog(AUTO), "irsfec_decoder", optimize=False)
    with pytest.raises(ToolError, match=r"changed|disagree"):
        check_design(AUTO, design, 300, seed=2)


def test_every_recipe_finds_its_place_again():
    page = Path(__file__).parents[2] / "docs" / "choosing.md"
    recipes = re.findall(
        r"`irsfec generate (.*?)`", page.read_text().replace("--link NAME", "--code ccsds --burst")
    )
    parser = ArgumentParser()
    add_arguments(parser)
    for recipe in recipes:
        words = shlex.split(re.sub(r"--depth [A-Z]\b", "--depth 4", recipe))
        assert core_from(parser.parse_args(words)).check_framing, recipe
    assert len(recipes) >= 5


@pytest.mark.parametrize(
    "config",
    [
        CoreConfig(Code.preset("dvb", depth=1), serial=True, check_framing=True),
        CoreConfig(Code(62, 57, 4, 0x43), rows_per_clock=5, check_framing=True),
    ],
    ids=["serial", "five rows"],
)
def test_a_dropped_byte_costs_one_block(config):
    code, width, count = config.code, lanes(config), block_beats(config)
    cases = make_cases(code, ["1_bad_rows"] * 30, np.random.default_rng(1), fast.encode)
    short = input_beats(config, cases.received[3].reshape(1, -1, 1)[:, 1:])
    earlier = input_beats(config, cases.received[:3])
    later = input_beats(config, cases.received[4:])
    beats = np.concatenate([earlier, short, later])

    with Simulation(config, design=replace(decoder_design(config), optimize=False)) as simulation:
        output = simulation.ports.exchange(beats, len(beats))

    others = np.arange(30) != 3
    before, damaged, after = np.split(output, [3 * count, 3 * count + len(short)])
    result = read_output(config, cases.received[others], np.concatenate([before, after]))
    np.testing.assert_array_equal(result.blocks, cases.sent[others])
    np.testing.assert_array_equal(damaged[:, :width], short[:, :width])
    assert status_fields(config, damaged[:, width:])["misframed"].all()
