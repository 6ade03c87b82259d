"""Takes beats from a source that has a clock of its own and cannot wait."""

from amaranth import Cat, ClockDomain, Module, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.registers import Register
from ..plumbing.streams import timed

__all__ = ["InputCrossing"]

_ADDRESS_BITS = 5
#: So that tools place the two flip-flops side by side, and leave them as they are.
_SYNCHRONIZER = {"ASYNC_REG": "TRUE", "syn_preserve": 1, "preserve": 1}


def _binary(gray: Value) -> Value:
    return Cat(gray[bit:].xor() for bit in range(len(gray)))


class InputCrossing(wiring.Component):
    """`i` is on `clock`, and `o` on the core's. An `overrun` drops the beats that are waiting.

    Only the Gray count of the beats crosses, and in one direction. Any count is as good as another,
    so the source's side needs no reset, and its clock may stop at any time.
    """

    #: If both clocks are the same.
    delay = 5
    #: So many beats may wait. The rest of the RAM is for those whose count is still crossing.
    BEATS = 1 << _ADDRESS_BITS - 1
    #: After a reset or an overrun, beats are dropped for so many clocks.
    WAKING = 4

    def __init__(self, beat: data.StructLayout) -> None:
        streams = {"i": In(timed(beat)), "o": Out(stream.Signature(beat))}
        super().__init__({"clock": In(1), **streams, "overrun": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.source = source = ClockDomain(reset_less=True)
        m.d.comb += source.clk.eq(self.clock)
        beat = self.i.payload.shape()
        m.submodules.beats = beats = memory.Memory(shape=beat, depth=1 << _ADDRESS_BITS, init=[])
        write, read = beats.write_port(domain="source"), beats.read_port(domain="comb")

        gray_count = Signal(_ADDRESS_BITS)
        # The Verilog calls the register by this alias, and the timing constraints must find it.
        write.addr.name = "gray_address"
        following = (_binary(gray_count) + 1)[:_ADDRESS_BITS]
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(gray_count),
            write.data.eq(self.i.payload),
        ]
        with m.If(self.i.valid):
            m.d.source += gray_count.eq(following ^ following[1:])

        gray_arriving = Register(_ADDRESS_BITS, attrs=_SYNCHRONIZER)
        gray_settled = Register(_ADDRESS_BITS, attrs=_SYNCHRONIZER)
        written = Register(_ADDRESS_BITS)
        m.d.sync += [
            gray_arriving.eq(gray_count),
            gray_settled.eq(gray_arriving),
            written.eq(_binary(gray_settled)),
        ]

        # A reset only moves the reader to where the writer is.
        taken = Register(_ADDRESS_BITS)
        awake = Signal(self.WAKING)
        crowded = Signal()
        crossed = Register(beat)
        has_crossed = Signal()
        moving = ~has_crossed | self.o.ready
        reading = awake[-1] & (written != taken)
        m.d.sync += [
            awake.eq(Cat(1, awake)),
            crowded.eq(awake[-1] & (written - taken)[_ADDRESS_BITS - 1]),
        ]
        with m.If(moving):
            m.d.sync += [crossed.eq(read.data), has_crossed.eq(reading), taken.eq(taken + reading)]
        with m.If(~awake[-1]):
            m.d.sync += taken.eq(written)
        with m.If(crowded):
            m.d.sync += [awake.eq(0), crowded.eq(0)]
        m.d.comb += [
            read.addr.eq(taken ^ taken[1:]),
            self.o.valid.eq(has_crossed),
            self.o.payload.eq(crossed),
            self.overrun.eq(crowded),
        ]
        return m
