"""Ways to connect streams."""

from amaranth import Module
from amaranth.lib import data, stream, wiring


def timed(layout: data.Layout | int) -> stream.Signature:
    """A stream on a fixed schedule, which is never held up and so needs no enables."""
    return stream.Signature(layout, always_ready=True)


def broadcast(m: Module, source: stream.Interface, *sinks: stream.Interface) -> None:
    """Connect one timed stream to several readers."""
    for sink in sinks:
        wiring.connect(m, source, sink)


def join(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Connect two streams by field name, whichever side of a component each is seen from."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    m.d.comb += [sink.payload[name].eq(source.payload[name]) for name, _ in sink.payload.shape()]


def through(m: Module, source: stream.Interface, component: wiring.Component) -> stream.Interface:
    """Feed `source` to the component's `i`, and give its `o`."""
    join(m, source, component.i)
    return component.o
