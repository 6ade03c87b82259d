"""A memory on the ring of addresses that all stages share."""

from amaranth import Module, Value
from amaranth.lib import stream

from ..plumbing.registers import delayed, ram


def recall(
    m: Module, name: str, capacity: int, source: stream.Interface, value: Value, address: Value
) -> Value:
    """The `value` that came with `address` on `source`, two clocks later.

    Block RAM takes most of a clock to answer. The register behind it has no reset and no enable,
    so that the placer finds room for it close by.
    """
    write, read = ram(m, name, value.shape(), capacity, clocked=True)
    m.d.comb += [
        write.en.eq(source.valid),
        write.addr.eq(source.p.address),
        write.data.eq(value),
        read.addr.eq(address),
    ]
    return delayed(m, read.data, 1, name)
