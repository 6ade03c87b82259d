"""Brings the decoder's verdicts back to the front end, always equally many frames late."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..plumbing.streams import timed

#: More frames than can be released while the input is coming to a stop.
_OVERRUN = 16


class VerdictDelay(wiring.Component):
    """`releases` say whether a frame is trusted, and `verdicts` whether it has failed.

    The input must stop while it is `waiting`, so that pauses cannot change any decision.
    """

    def __init__(self, lag: int) -> None:
        self._lag = lag
        streams = {"releases": In(timed(1)), "verdicts": In(timed(1))}
        super().__init__({**streams, "waiting": Out(1), "hopeless": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lag, releases, verdicts = self._lag, self.releases, self.verdicts
        # The verdicts that are in although they are not yet due.
        early = Signal(range(-_OVERRUN, lag + 1), init=lag)
        failures = Signal(lag + 2)
        trusted = Signal(lag + 2)
        with m.If(verdicts.valid):
            m.d.sync += failures.eq(Cat(verdicts.payload, failures))
        with m.If(releases.valid):
            m.d.sync += trusted.eq(Mux(releases.payload, Cat(1, trusted), 0))
        twice = failures & failures[1:]
        m.d.sync += [
            early.eq(early + verdicts.valid - releases.valid),
            self.hopeless.eq(trusted[-1] & twice.bit_select(early[: lag.bit_length()], 1)),
            self.waiting.eq(early[-1]),
        ]
        return m
