"""The count of a marker's wrong bits, where the lock expects one."""

from amaranth import C, Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model.sync import Sync
from ..mode import mode_of, mode_port
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .aligner import Aligner
from .layouts import LIKENESS


def check_delay(sync: Sync) -> int:
    return Aligner.delay + 1 + int(ceil_log2(sync.width // 2)) + 1


class MarkerCheck(wiring.Component):
    """Compares the latest bytes with the marker, all the time. The flywheel says when to look."""

    def __init__(self, sync: Sync, programmable: bool = False) -> None:
        self._sync = sync
        ports = {"i": In(timed(8)), "phase": In(3), "inverted": In(1), "o": Out(LIKENESS)}
        super().__init__({**ports, **mode_port(programmable)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sync, tolerate = self._sync, self._sync.tolerances
        m.submodules.aligner = aligner = Aligner()
        wiring.connect(m, wiring.flipped(self.i), aligner.i)
        m.d.comb += aligner.phase.eq(self.phase)

        window = Register(sync.width)
        with m.If(delayed(m, self.i.valid, Aligner.delay, "aligned")):
            m.d.sync += window.eq(Cat(aligner.o, window))
        mode = mode_of(self)
        marker = int.from_bytes(sync.line_marker) if mode is None else mode.marker
        wrong = self._count_ones(m, window ^ marker)

        def within(errors: int, inverted: Value) -> Value:
            counts = range(sync.width + 1)
            upright = _table([count <= errors for count in counts], wrong)
            flipped = _table([sync.width - count <= errors for count in counts], wrong)
            return Mux(inverted, flipped, upright)

        likeness = Register(LIKENESS)
        m.d.sync += [
            likeness.confirmed.eq(within(tolerate.confirmed, self.inverted)),
            likeness.nearly.eq(within(tolerate.expected, self.inverted)),
            likeness.flipped.eq(within(tolerate.expected, ~self.inverted)),
        ]
        m.d.comb += self.o.eq(likeness)
        return m

    def _count_ones(self, m: Module, bits: Value) -> Value:
        """A LUT counts four bits, and a tree of adders follows, with a clock for each level."""
        nibble_counts = [nibble.bit_count() for nibble in range(16)]
        sums = [_table(nibble_counts, bits[at : at + 4]) for at in range(0, len(bits), 4)]
        for level in range(ceil_log2(len(sums)) + 1):
            counts = [delayed(m, total, 1, f"ones_{level}_{i}") for i, total in enumerate(sums)]
            sums = [sum(counts[i + 1 : i + 2], counts[i]) for i in range(0, len(counts), 2)]
        return counts[0]


def _table(entries: list[int] | list[bool], index: Value) -> Value:
    """`entries[index]`, as plain logic rather than a carry chain."""
    planes = (
        sum((entry >> bit & 1) << place for place, entry in enumerate(entries))
        for bit in range(max(entries).bit_length())
    )
    return Cat(C(plane, len(entries)).bit_select(index, 1) for plane in planes)
