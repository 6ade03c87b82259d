"""The stream rules and the framing rule, for the adapters round a stand-in for the core."""

import pytest
from amaranth import Assert, Cat, Cover, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from irsfec.hdl.adapters.framing import tag_layout, through_adapters
from irsfec.hdl.config import CoreConfig
from irsfec.hdl.plumbing.streams import join
from irsfec.hdl.ports import input_beat, output_beat
from irsfec.model import Code

from .properties import Scoreboard, assert_held, assume_held, lasted, transfers
from .prover import Proof

CODE = Code(3, 1, depth=2, poly=0xB)
#: In which the covers must be reached.
CLOCKS = 12
#: Enough for a block's padding, the stand-in and both adapters to empty.
DRAIN_CLOCKS = 7


class OneRowCore(wiring.Component):
    """Holds one row and passes it on unchanged. It refuses rows while `busy`."""

    def __init__(self, config, loses_rows):
        self._loses_rows = loses_rows
        tag = {"tag": tag_layout(config)}
        taken = {**input_beat(CODE, CODE.depth).members, "misframed": 1, **tag}
        given = {**output_beat(CODE, CODE.depth).members, **tag}
        if not config.check_framing:
            del taken["misframed"], taken["tag"], given["tag"]
        self._tagged = config.check_framing
        i, o = (stream.Signature(data.StructLayout(fields)) for fields in (taken, given))
        super().__init__({"i": In(i), "o": Out(o), "busy": In(1), "nth_row": Out(1)})

    def elaborate(self, platform):
        m = Module()
        row = Signal(range(CODE.n))
        m.d.comb += [
            self.i.ready.eq(~self.busy & (~self.o.valid | self.o.ready | self._loses_rows)),
            self.nth_row.eq(row == CODE.n - 1),
        ]
        with m.If(transfers(self.i)):
            m.d.sync += [
                row.eq(Mux(self.nth_row, 0, row + 1)),
                self.o.valid.eq(1),
                self.o.payload.data.eq(self.i.payload.data),
                self.o.payload.last.eq(self.nth_row),
            ]
            if self._tagged:
                m.d.sync += self.o.payload.tag.eq(self.i.payload.tag)
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m


def assert_misframed_flag(m, core, block_ends, misframed):
    """On each block's n-th row, the core is told whether that block was misframed."""
    told, row = transfers(core.i) & core.nth_row, core.i.payload
    blocks = Scoreboard(m, block_ends, misframed, told, row.misframed, capacity=3)
    with m.If(told):
        m.d.comb += [
            Cover(row.misframed & row.tag.padding),
            Cover(row.misframed & ~row.tag.padding),
            Cover(~row.misframed),
        ]
    return blocks.pick


def adapter_proof(config, loses_rows=False):
    m = Module()
    symbols = 1 if config.byte_wide else CODE.depth
    beats_per_row = CODE.depth // symbols
    i = stream.Signature(input_beat(CODE, symbols)).create()
    o = stream.Signature(output_beat(CODE, symbols)).create()
    m.submodules.core = core = OneRowCore(config, loses_rows)
    join(m, through_adapters(m, config.row_decoding, i, core), o)

    assume_held(m, i)
    assert_held(m, core.i)
    assert_held(m, o)

    position = Signal(range(CODE.n * beats_per_row))
    full = position == CODE.n * beats_per_row - 1
    ends = full | (i.payload.last & config.check_framing)
    with m.If(transfers(i)):
        m.d.sync += position.eq(Mux(ends, 0, position + 1))

    sent, received = Cat(i.payload.data, ends), Cat(o.payload.data, o.payload.last)
    beats = Scoreboard(m, transfers(i), sent, transfers(o), received, capacity=7)
    m.d.comb += Cover(beats.leaving & o.payload.last)
    free = [i.valid, i.payload, o.ready, core.busy, beats.pick]
    if config.check_framing:
        free.append(assert_misframed_flag(m, core, transfers(i) & ends, ~(full & i.payload.last)))

    # Given time, the input is ready again and only an unfinished row stays inside.
    with m.If(lasted(m, ~i.valid & o.ready & ~core.busy, DRAIN_CLOCKS)):
        m.d.comb += [
            Assert(beats.inside == position % beats_per_row),
            Assert(i.ready | core.busy),
            Cover(position == 2),
        ]
    return Proof(m, free)


@pytest.mark.parametrize(("byte_wide", "check_framing"), [(1, 0), (0, 1), (1, 1)])
def test_adapters_lose_and_invent_nothing(byte_wide, check_framing, tmp_path):
    config = CoreConfig(CODE, byte_wide=bool(byte_wide), check_framing=bool(check_framing))
    adapter_proof(config).check(tmp_path, CLOCKS, forever=True)


def test_core_that_ignores_back_pressure_is_rejected(tmp_path):
    config = CoreConfig(CODE, byte_wide=True, check_framing=True)
    assert adapter_proof(config, loses_rows=True).holds_forever(tmp_path) is False
