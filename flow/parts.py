# amaranth: UnusedElaboratable=no
"""The cores that one configuration gives, each as a module with AXI4-Stream ports."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from amaranth.lib import wiring

from ..hdl.adapters.axi import AxiPorts
from ..hdl.config import CoreConfig
from ..hdl.config.features import Feature
from ..hdl.config.rules import refuse_unbuilt
from ..hdl.decoder import Decoder
from ..hdl.encoder import Encoder
from ..hdl.inner.packets.decoder import PacketViterbi, packet_latency
from ..hdl.inner.viterbi import Viterbi, viterbi_latency
from ..hdl.ports import spare_rows
from ..hdl.schedule import Timing, timing
from ..hdl.transmitter import Transmitter
from ..model.packet_viterbi import SIGNAL_STEPS
from ..model.sync import RANDOMIZERS

__all__ = ["KINDS", "Part", "Port"]


class _Kind(NamedTuple):
    build: Callable[[CoreConfig], wiring.Component]
    #: What the files and templates call its input and its output.
    takes: str
    gives: str


def _viterbi(config: CoreConfig) -> wiring.Component:
    return (PacketViterbi if config.terminated else Viterbi)(config.inner_decoder)


KINDS = {
    "decoder": _Kind(Decoder, "received", "decoded"),
    "encoder": _Kind(Encoder, "payload", "encoded"),
    "transmitter": _Kind(Transmitter, "message", "sent"),
    "viterbi": _Kind(_viterbi, "symbols", "bits"),
}


class Port(NamedTuple):
    name: str
    is_input: bool
    width: int

    @property
    def bus(self) -> str:
        """Such as s_axis, or nothing."""
        return self.name[:6] * self.name.startswith(("s_axis", "m_axis", "s_axil"))

    @property
    def signal(self) -> str:
        return self.name.removeprefix(f"{self.bus}_")


@dataclass(frozen=True)
class Part:
    config: CoreConfig
    #: One of `KINDS`.
    kind: str
    #: Of its module.
    name: str

    def __post_init__(self) -> None:
        refuse_unbuilt(
            self.config, [Feature.VITERBI_ALONE if self.kind == "viterbi" else Feature.OTHER_PART]
        )

    @property
    def takes(self) -> str:
        return KINDS[self.kind].takes

    @property
    def gives(self) -> str:
        return KINDS[self.kind].gives

    def component(self) -> AxiPorts:
        erasures = self.config.erasures and self.kind == "decoder"
        return AxiPorts(KINDS[self.kind].build(self.config), erasures=erasures)

    @cached_property
    def ports(self) -> dict[str, Port]:
        """All but `clk` and `rst`."""
        members = self.component().signature.members.items()
        return {name: Port(name, port.flow == wiring.In, port.shape) for name, port in members}

    def width(self, port: str) -> int:
        """Zero if it has no such port."""
        return self.ports[port].width if port in self.ports else 0

    @property
    def tied(self) -> dict[str, int]:
        """The inputs that a bench holds steady, so that the core keeps the link of `config`."""
        if self.config.programmable and self.kind == "decoder":
            return dict.fromkeys(("s_axil_awvalid", "s_axil_wvalid", "s_axil_arvalid"), 0)
        sync = self.config.front_end
        if not (sync and self.config.line_switches and self.kind == "decoder"):
            return {}
        return {"randomizer": list(RANDOMIZERS).index(sync.randomizer), "nrzm": int(sync.nrzm)}

    @property
    def timing(self) -> Timing | None:
        """None for a part whose clock counts are not promised."""
        if self.config.terminated:
            return Timing(packet_latency(SIGNAL_STEPS), 1, True, 0, 1)
        if self.kind == "viterbi":
            core = self.config.inner_decoder
            bits = core.clock_bits
            return Timing(viterbi_latency(core), 8 // bits, core.code.bits == 1, 0, bits)
        return timing(self.config) if self.kind == "decoder" else None

    @property
    def keeps(self) -> tuple[int, int]:
        """`tkeep` on a block's last beat, and on the others."""
        code, lanes = self.config.code, self.width("m_axis_tkeep")
        spare = spare_rows(code.n, self.config.rows_per_clock) * code.depth * code.symbol_bytes
        return (1 << lanes - spare) - 1, (1 << lanes) - 1
