"""Keeps what the host has written, checks it, and works out the mode."""

from collections.abc import Mapping

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...model.convolutional import RATES
from ...model.modes import PARITIES
from ..adapters.axi_lite import WORD_BITS
from ..arithmetic.counting import total
from ..arithmetic.gf import lookup
from ..mode import MODE
from ..plumbing.registers import Register, delayed, or_all
from .register_map import ADDRESSES, BUSY, CAUSES, REFUSED, SETTINGS

__all__ = ["Settings"]


class Settings(wiring.Component):
    """`strobes` and `words` are those of the `ADDRESSES`. A write to `apply` offers the `mode`.

    That write has no other effect than on the status if any setting is not possible. After a
    reset the core applies the `first` settings by itself.
    """

    #: The clocks that a written setting takes to be checked.
    SETTLING = 8

    def __init__(self, first: Mapping[str, int]) -> None:
        self._first = first
        words = data.ArrayLayout(WORD_BITS, len(ADDRESSES))
        bus = {"strobes": In(len(ADDRESSES)), "value": In(WORD_BITS), "words": Out(words)}
        super().__init__({**bus, "busy": In(1), "applied": Out(1), "mode": Out(MODE)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strobes = dict(zip(ADDRESSES, self.strobes, strict=True))
        words = dict(zip(ADDRESSES, self.words, strict=True))
        stored, overflows = {}, {}
        for name, setting in SETTINGS.items():
            stored[name] = Signal(setting.bits, init=self._first[name], name=name)
            overflows[name] = Signal(name=f"{name}_overflows")
            with m.If(strobes[name]):
                m.d.sync += stored[name].eq(self.value)
                m.d.sync += overflows[name].eq(self.value[setting.bits :].any())
            m.d.comb += words[name].eq(stored[name])

        mode = self._derived(m, stored)
        fits = {
            name: lookup([v in allowed for v in range(1 << bits)], stored[name], 1)
            for name, (bits, allowed, _) in SETTINGS.items()
            if allowed is not None
        }
        fits["marker"] = ~self._repeats(m, stored["marker"])
        fits["randomized_from"] = ~mode.payload_randomizer | (mode.randomized_from < mode.payload)
        faults = delayed(m, Cat(overflows[name] | ~fits[name] for name in SETTINGS), 1, "faults")

        age = Signal(self.SETTLING, init=1)
        causes = Signal.like(faults)
        applying = strobes["apply"] | age[-1]
        m.d.sync += [age.eq(age << 1), self.applied.eq(applying & ~faults.any())]
        with m.If(applying):
            m.d.sync += causes.eq(faults)
        offered = Register(MODE)
        with m.If(self.applied):
            m.d.sync += offered.eq(mode)
        status = words["status"]
        m.d.comb += [
            self.mode.eq(offered),
            status[BUSY].eq(self.busy),
            status[REFUSED].eq(delayed(m, causes.any(), 1, "refused", reset=True)),
            status[CAUSES:].eq(causes),
        ]
        return m

    def _derived(self, m: Module, stored: Mapping[str, Signal]) -> data.View:
        mode = Signal(MODE, name="derived")
        depth, half_parity = stored["depth"], (stored["parity"] & max(PARITIES)) == 0
        terms = [Mux(bit, stored["length"].shift_left(place), 0) for place, bit in enumerate(depth)]
        halves = [delayed(m, total(terms[at : at + 2]), 1, f"half{at}") for at in (0, 2)]
        parity = delayed(
            m,
            Mux(half_parity, *(depth.shift_left(exact_log2(rows)) for rows in PARITIES)),
            1,
            "checks",
        )
        m.d.comb += [
            mode.size.eq(delayed(m, total(halves), 1, "size")),
            mode.payload.eq(delayed(m, mode.size - parity, 1, "payload")),
            mode.rows.eq(stored["length"]),
            mode.half_parity.eq(half_parity),
            mode.rate.eq(Cat(stored["inner"] == 1 + index for index in range(len(RATES)))),
            *(mode[name].eq(stored[name]) for name, _ in MODE if name in stored),
        ]
        return mode

    def _repeats(self, m: Module, marker: Value) -> Value:
        """Whether the marker, or its inverse, matches itself at a shift of 1 to 7 bits."""
        changes = delayed(m, marker[:-1] ^ marker[1:], 1, "changes")
        matches = Cat(changes[shift:] == changes[:-shift] for shift in range(1, 8))
        return or_all(delayed(m, matches, 1, "matches"))
