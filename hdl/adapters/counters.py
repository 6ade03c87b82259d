"""Totals of what a decoder has done, behind AXI4-Lite."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..inner.layouts import channel_layout
from ..plumbing.registers import delayed
from ..plumbing.streams import timed
from .axi_lite import WORD_BITS

__all__ = ["Counters", "counters_of", "registers"]

#: A word each, from address 0.
_REGISTERS = {
    "snapshot": "Write anything to copy all counters into the registers below. Reads as zero",
    "clean": "Blocks that had no error",
    "corrected": "Blocks that were corrected",
    "failed": "Blocks that failed, misframed ones included",
    "symbols": "Symbols changed",
    "bits": "Bits changed",
    "locked": "1 if the front end is locked. Zero without `--sync`",
    "losses": "How often its lock was lost or moved. Zero without `--sync`",
}
_SOFT_REGISTERS = {
    "rescued": "Of the corrected blocks, those that only the soft stage saved",
    "abandoned": "Of the failed blocks, those that the soft stage gave up for lack of time",
}
_INNER_REGISTERS = {
    "inner_locked": "1 if the Viterbi decoder is locked",
    "channel_symbols": "Soft symbols that were checked: all but a stream's first few",
    "channel_errors": "Those whose sign is not that of the decoded path, and every other zero. "
    "Their share is the channel's error rate only while `inner_locked` is 1",
}
_FREE_RUNNING_REGISTERS = {
    "dropped_frames": "The port of that name. These frames are in none of the other counters",
    "overruns": "The port of that name",
}


def registers(inner: bool, soft: bool = False, free_running: bool = False) -> dict[str, str]:
    """Those of each option follow the ones before without a gap."""
    options = (
        (inner, _INNER_REGISTERS),
        (soft, _SOFT_REGISTERS),
        (free_running, _FREE_RUNNING_REGISTERS),
    )
    return _REGISTERS | {name: text for has, more in options if has for name, text in more.items()}


def counters_of(config: CoreConfig) -> dict[str, str]:
    """The `registers` that this core would have with `counters`."""
    return registers(bool(config.built_viterbi), config.soft_decode, config.free_running)


class Counters(wiring.Component):
    """`blocks` is the status of each block as its last beat leaves. Counts wrap around.

    `words` are the `registers`, as they were at the latest `snapshot`.
    """

    def __init__(self, config: CoreConfig) -> None:
        viterbi, self._names = config.built_viterbi, counters_of(config)
        self._totals = list(_FREE_RUNNING_REGISTERS) * config.free_running
        ports = {"blocks": In(timed(config.status)), "locked": In(1), "lost": In(1)}
        ports |= {"inner_locked": In(1), "channel": In(channel_layout(viterbi))} if viterbi else {}
        ports |= {name: In(WORD_BITS) for name in self._totals}
        words = Out(data.ArrayLayout(WORD_BITS, len(self._names)))
        super().__init__({**ports, "snapshot": In(1), "words": words})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A block reaches all its counters in one clock, so no snapshot has a part of it.
        left, status = self.blocks.valid, self.blocks.payload
        steps = {
            "clean": left & ~status.failed & ~status.corrected,
            "corrected": left & ~status.failed & status.corrected,
            "failed": left & status.failed,
            "symbols": Mux(left, status.symbols, 0),
            "bits": Mux(left, status.bits, 0),
            "losses": self.lost,
        }
        steps |= {name: left & status[name] for name in _SOFT_REGISTERS if name in self._names}
        live = {name: getattr(self, name) for name in ("locked", *self._totals)}
        if "inner_locked" in self._names:
            live["inner_locked"] = self.inner_locked
            steps |= {f"channel_{name}": self.channel[name] for name, _ in self.channel.shape()}
        for name, step in steps.items():
            live[name] = total = Signal(WORD_BITS, name=name)
            m.d.sync += total.eq(total + delayed(m, step, 1, f"{name}_step", reset=True))

        for index, name in enumerate(self._names):
            if name in live:
                copy = Signal.like(live[name], name=f"{name}_copy")
                with m.If(self.snapshot):
                    m.d.sync += copy.eq(live[name])
                m.d.comb += self.words[index].eq(copy)
        return m
