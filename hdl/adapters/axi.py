"""AXI4-Stream ports around a core."""

from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..ports import spare_rows

__all__ = ["BYTE_BITS", "AxiPorts"]

BYTE_BITS = 8


class AxiPorts(wiring.Component):
    """Renames the streams `i` and `o` of a core. It adds no registers.

    Each symbol has a lane of `tdata`: one byte, or two if it is wider. The first lane is the
    lowest. A symbol is in the low bits of its lane; the rest are ignored on the way in and zero
    on the way out.

    With several rows a beat there is `tkeep`, which is low in the lanes beyond a block's end.
    The input's is looked at only by the framing check, and a misframed block keeps all lanes.
    """

    def __init__(self, core: wiring.Component, *, erasures: bool = False) -> None:
        self._core = core
        self._erasures = erasures
        beat = core.o.payload.shape().members
        self._has_status = "status" in beat
        self._has_keep = hasattr(core, "config") and core.config.rows_per_clock > 1
        self._lane_bytes = -(-len(core.o.payload.data[0]) // BYTE_BITS)
        keep = beat["data"].length * self._lane_bytes
        members = {
            "s_axis_tdata": In(BYTE_BITS * self._lane_bytes * len(core.i.payload.data)),
            **({"s_axis_tkeep": In(keep)} if self._has_keep else {}),
            "s_axis_tvalid": In(1),
            **({} if core.i.signature.always_ready else {"s_axis_tready": Out(1)}),
            "s_axis_tlast": In(1),
            **({"s_axis_tuser": In(1)} if erasures else {}),
            "m_axis_tdata": Out(BYTE_BITS * keep),
            **({"m_axis_tkeep": Out(keep)} if self._has_keep else {}),
            "m_axis_tvalid": Out(1),
            "m_axis_tready": In(1),
            "m_axis_tlast": Out(1),
            **({"m_axis_tuser": Out(beat["status"].size)} if self._has_status else {}),
        }
        #: The ports that only some decoders have, and what each is inside.
        plain = {name: port for name, port in core.signature.members.items() if port.is_port}
        self._extras = {name: getattr(core, name) for name in plain}
        members |= plain
        for name, member in core.bus.signature.members.items() if hasattr(core, "bus") else ():
            members[f"s_axil_{name}"] = member
            self._extras[f"s_axil_{name}"] = getattr(core.bus, name)
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core = self._core
        m.submodules[type(core).__name__.lower()] = core

        symbols_in, symbols_out = core.i.payload.data, core.o.payload.data
        bits, lane_bits = len(symbols_in[0]), BYTE_BITS * self._lane_bytes
        lanes = range(0, len(self.s_axis_tdata), lane_bits)
        m.d.comb += [
            symbols_in.eq(Cat(self.s_axis_tdata[lane : lane + bits] for lane in lanes)),
            core.i.payload.last.eq(self.s_axis_tlast),
            core.i.valid.eq(self.s_axis_tvalid),
        ]
        if "s_axis_tready" in self.signature.members:
            m.d.comb += self.s_axis_tready.eq(core.i.ready)
        if self._erasures:
            m.d.comb += core.i.payload.erased.eq(self.s_axis_tuser)

        padding = [0] * (lane_bits - len(symbols_out[0]))
        m.d.comb += [
            self.m_axis_tdata.eq(Cat(Cat(symbol, *padding) for symbol in symbols_out)),
            self.m_axis_tlast.eq(core.o.payload.last),
            self.m_axis_tvalid.eq(core.o.valid),
            core.o.ready.eq(self.m_axis_tready),
        ]
        if self._has_keep:
            self._keep(m)
        if self._has_status:
            m.d.comb += self.m_axis_tuser.eq(core.o.payload.status)
        for name, inner in self._extras.items():
            port, is_input = getattr(self, name), self.signature.members[name].flow == In
            m.d.comb += inner.eq(port) if is_input else port.eq(inner)
        return m

    def _keep(self, m: Module) -> None:
        core, lanes = self._core, len(self.m_axis_tkeep)
        code = core.config.code
        spare = spare_rows(code.n, core.config.rows_per_clock) * code.depth
        kept = lanes - spare * self._lane_bytes
        trimmed = self.m_axis_tlast
        if "ragged" in core.i.payload.shape().members:
            # The lanes in use are the lowest, so two bits tell their number.
            m.d.comb += core.i.payload.ragged.eq(self.s_axis_tkeep[kept - 1 : kept + 1] != 1)
            trimmed &= ~core.o.payload.status.misframed
        m.d.comb += self.m_axis_tkeep.eq(Mux(trimmed, (1 << kept) - 1, (1 << lanes) - 1))
