"""Ways to connect streams."""

from amaranth import Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, stream, wiring


def timed(layout: data.Layout | int) -> stream.Signature:
    """A stream on a fixed schedule, which is never held up and so needs no enables."""
    return stream.Signature(layout, always_ready=True)


def broadcast(m: Module, source: stream.Interface, *sinks: stream.Interface) -> None:
    """Connect one timed stream to several readers."""
    for sink in sinks:
        wiring.connect(m, source, sink)


def join(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect two streams by field name, whichever side of a component each is seen from.

    A field that the source lacks is zero.
    """
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    shared = [name for name, _ in sink.payload.shape() if name in source.payload.shape().members]
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in shared]


def through(m: Module, source: stream.Interface, component: wiring.Component) -> stream.Interface:
    """Feed `source` to the component's `i`, and give its `o`."""
    join(m, source, component.i)
    return component.o


def registered(
    m: Module, i: stream.Interface, o: stream.Interface, keep: ValueLike = 1
) -> tuple[Value, data.View]:
    """Puts one register between two streams. Gives when to load it, and the register.

    A beat that comes without `keep` is taken, but does not leave.
    """
    beat = Signal(o.payload.shape(), name="beat", reset_less=True)
    # A beat that is taken during a reset would be lost.
    awake = Signal()
    m.d.sync += awake.eq(1)
    m.d.comb += [i.ready.eq(awake & (~o.valid | o.ready)), o.payload.eq(beat)]
    with m.If(i.ready):
        m.d.sync += o.valid.eq(i.valid & keep)
    return i.valid & i.ready, beat
