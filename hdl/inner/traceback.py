"""From the decisions to the decoded bits.

Two pointers take turns. Each runs back for two *stretches* from the newest decision: through the
first to find the best path, and through the second to read its bits.
"""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.convolutional import GENERATORS, MEMORY
from ...model.viterbi_core import ViterbiCore
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import SIGNS, bits_beat, channel_layout, decisions_layout

_READ_DELAY = 2
#: The steps from a pointer's word to its bit.
_POINTER_STEPS = 3


class Pointer(wiring.Component):
    """Follows one path, a word for each `step`. While it is `forced`, it heads for state 0.

    `branch` is the path's seven bits for the word three steps ago, and `signs` are that word's.
    """

    def __init__(self) -> None:
        word = {"decisions": In(1 << MEMORY), "word_signs": In(SIGNS)}
        result = {"branch": Out(MEMORY + 1), "signs": Out(SIGNS)}
        super().__init__({"step": In(1), "forced": In(1), **word, **result})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        branch = Register(MEMORY + 1)
        eight = Register(8)
        two = Register(2)
        signs = Register(data.ArrayLayout(SIGNS, _POINTER_STEPS))
        # A state's older bits are known steps ahead, so they can narrow the choice early.
        with m.If(self.step):
            m.d.sync += [
                eight.eq(self.decisions.word_select(branch[1:4], 8)),
                two.eq(eight.word_select(branch[:2], 2)),
                branch.eq(Cat(two.bit_select(branch[0], 1) & ~self.forced, branch)),
                signs.eq(Cat(self.word_signs, signs)),
            ]
        m.d.comb += [self.branch.eq(branch), self.signs.eq(signs[-1])]
        return m


class Traceback(wiring.Component):
    """Gives a byte with every eighth step, once `core.delay` more have followed its bits.

    With `counts`, it also checks the symbols against the path, and tells of them on `channel`.
    """

    delay = _READ_DELAY + 2

    def __init__(self, core: ViterbiCore, counts: bool) -> None:
        self._core, self._counts = core, counts
        self._stretch_bits = exact_log2(core.traceback)
        ports = {"i": In(timed(decisions_layout(core))), "o": Out(timed(bits_beat(core)))}
        super().__init__({**ports, "channel": Out(channel_layout(core))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stretch, bits = self._core.traceback, self._stretch_bits
        step = delayed(m, self.i.valid, _READ_DELAY, "step", reset=True)
        pointers = self._pointers(m, step)

        # The bit that leaves a pointer now. A decision is the bit of six steps before.
        position = Signal(signed(bits + 4), init=-MEMORY - _POINTER_STEPS)
        within, second_is_reading = position[:bits], ~position[bits]
        with m.If(step):
            m.d.sync += position.eq(position + 1)
            with m.If(within == stretch - 2):
                m.d.sync += Cat(each.forced for each in pointers).eq(Mux(position[bits], 1, 2))
            with m.If(within == MEMORY - 2):
                m.d.sync += [pointer.forced.eq(0) for pointer in pointers]
        first, second = pointers
        branch = Mux(second_is_reading, second.branch, first.branch)

        self._reverse(m, step, position, branch[0])
        if self._counts:
            counting = self._from(m, position, position[bits : bits + 2].all(), "counting")
            signs = data.View(SIGNS, Mux(second_is_reading, second.signs, first.signs))
            self._count(m, step & counting, branch, signs)
        return m

    def _pointers(self, m: Module, step: Value) -> list[Pointer]:
        """Each has its own copy of the last four stretches, which it reads against the writer."""
        entries = 4 * self._core.traceback
        written = Signal(range(entries), init=entries - MEMORY)
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        word = Cat(self.i.p.decisions, *[self.i.p.signs] * self._counts)
        pointers = [Pointer(), Pointer()]
        for number, pointer in enumerate(pointers):
            m.submodules[f"pointer{number}"] = pointer
            write, read = ram(m, f"survivors{number}", len(word), entries, clocked=True)
            recalled = delayed(m, read.data, 1, f"word{number}")
            m.d.comb += [
                write.en.eq(self.i.valid),
                write.addr.eq(written),
                write.data.eq(word),
                read.addr.eq(~written ^ number * entries // 2),
                pointer.step.eq(step),
                Cat(pointer.decisions, pointer.word_signs).eq(recalled),
            ]
        return pointers

    def _from(self, m: Module, position: Value, reached: Value, name: str) -> Value:
        """High from the first time that `position` has `reached` a place beyond its start."""
        earlier = Signal(name=name)
        now = earlier | (reached & ~position[-1])
        m.d.sync += earlier.eq(now)
        return now

    def _reverse(self, m: Module, step: Value, position: Value, bit: Value) -> None:
        """The bits come last first. One half of a small RAM fills while the other is read."""
        bits = self._stretch_bits
        sending = self._from(m, position, position[bits + 2], "sending")
        byte = Register(8)
        place = Register(bits - 2)
        complete = Signal()
        due = Signal()
        ends_byte = step & position[:3].all()
        with m.If(step):
            m.d.sync += byte.eq(Cat(byte[1:], bit))
        m.d.sync += [place.eq(position[3:]), complete.eq(ends_byte), due.eq(ends_byte & sending)]

        write, read = ram(m, "bytes", 8, 1 << len(place))
        m.d.comb += [
            write.en.eq(complete),
            write.addr.eq(~place),
            write.data.eq(byte),
            read.addr.eq(place),
            self.o.valid.eq(delayed(m, due, 1, "sent", reset=True)),
            self.o.p.data.eq(delayed(m, read.data, 1, "oldest")),
            self.o.p.cycle.eq(delayed(m, self.i.p.cycle, self.delay, "cycle")),
            self.o.p.last.eq(delayed(m, self.i.p.last, self.delay, "last")),
        ]

    def _count(self, m: Module, counting: Value, branch: Value, signs: data.View) -> None:
        sent = delayed(m, Cat((branch & taps).xor() for taps in GENERATORS), 1, "path_sent")
        ones = delayed(m, signs.ones, 1, "ones")
        known = delayed(m, Mux(counting, signs.known, 0), 1, "known", reset=True)
        m.d.sync += [
            self.channel.symbols.eq(sum(known)),
            self.channel.errors.eq(sum(known & (sent ^ ones))),
        ]
