"""One of the ordinary decoders that a wide one is made of."""

from amaranth import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....model.wide_viterbi import Lane, WideCore
from ...plumbing.queues import Ring
from ...plumbing.registers import delayed, ram
from ...plumbing.streams import timed
from ..layouts import channel_layout, step_layout
from ..traceback import Traceback
from ..trellis import Trellis
from .serial_trellis import SerialTrellis

__all__ = ["LaneDecoder"]


class LaneDecoder(wiring.Component):
    """Stores the words on `i` that are its own, and decodes their steps while the others pass.

    It keeps the decoded bytes. Two clocks after `next`, the oldest is on `byte`.
    """

    def __init__(self, core: WideCore, lane: Lane, counts: bool) -> None:
        self._core, self._lane, self._counts = core, lane, counts
        ports = {"i": In(timed(step_layout(core))), "clear": In(1), "next": In(1), "byte": Out(8)}
        super().__init__({**ports, "channel": Out(channel_layout(core.narrow))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, pace = self._core, self._core.words_per_step(self._lane)
        if pace >= core.metric_bits:
            m.submodules.trellis = trellis = SerialTrellis(core.narrow)
        else:
            m.submodules.trellis = trellis = Trellis(core.narrow)
            m.d.comb += trellis.clear.eq(self.clear)
        m.submodules.traceback = traceback = Traceback(core.narrow, self._counts)
        m.submodules.decoded = decoded = Ring(8, core.delay // (8 * pace) + 1, clocked=True)
        self._replay(m, pace, trellis.i)
        wiring.connect(m, trellis.o, traceback.i)
        m.d.comb += [
            decoded.i.valid.eq(traceback.o.valid),
            decoded.i.payload.eq(traceback.o.p.data),
            decoded.o.ready.eq(self.next),
            self.byte.eq(delayed(m, decoded.o.payload, 1, "byte")),
            self.channel.eq(traceback.channel),
        ]
        return m

    def _replay(self, m: Module, pace: int, steps: stream.Interface) -> None:
        """Gives one of its `steps` with every `pace` words, from its first word on."""
        lane, width = self._lane, self._core.bits_per_clock
        # The words since its latest turn began. Before the first turn, the count is negative.
        count = Signal(signed(exact_log2(lane.every // width) + 1), init=-lane.start // width)
        started, since = ~count[-1], count[:-1]
        with m.If(self.i.valid):
            m.d.sync += count.eq(count + 1)
            with m.If(started):
                m.d.sync += count[-1].eq(0)

        # Clock 1: the word is written. Clock 2: the one with the step that is due is read.
        word = data.ArrayLayout(steps.p.symbols.shape(), width)
        write, read = ram(m, "words", word, lane.length // width, clocked=True)
        own = self.i.valid & started & ~since[len(write.addr) :].any()
        written = delayed(m, since, 1, "written")
        step = delayed(m, written[exact_log2(pace) :], 1, "step")
        m.d.comb += [
            write.en.eq(delayed(m, own, 1, "own", reset=True)),
            write.addr.eq(written),
            write.data.eq(delayed(m, self.i.p.symbols.as_value(), 1, "newest")),
            read.addr.eq(step[exact_log2(width) :]),
        ]

        # Clock 5: that step.
        due = self.i.valid & started & ~since[: exact_log2(pace)].any()
        place = delayed(m, step[: exact_log2(width)], 2, "place")
        m.d.comb += [
            steps.valid.eq(delayed(m, due, 5, "due", reset=True)),
            steps.p.symbols.eq(delayed(m, delayed(m, read.data, 1, "word")[place], 1, "symbols")),
        ]
