"""Changes the mode between frames."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..mode import MODE
from ..plumbing.registers import Register, Timer, delayed
from .settings import Settings

__all__ = ["ModeChange"]

#: More clocks than the stages take to derive their constants from a new mode.
_LOADING = 12
#: More clocks than the synchronizer takes to release the frames of a stream that has ended.
_RELEASING = 10
#: More streams and frames than the stages can hold.
_MOST_PENDING = 255


class ModeChange(wiring.Component):
    """Passes beats on, until a new mode is `applied`.

    It then ends the stream with a beat of zeros, unless that has ended, and waits until every
    stream has `ended` and every frame that was `released` has `left`. Only then does it take the
    `offered` mode, and `restart` the stages. Meanwhile it is `busy`, and takes no beats, unless
    it `discards` them.
    """

    #: More clocks than it is `busy` after a reset.
    WAKING = Settings.SETTLING + _RELEASING + _LOADING + 10

    def __init__(self, beat: data.StructLayout, discards: bool) -> None:
        self._discards = discards
        streams = {"i": In(stream.Signature(beat)), "o": Out(stream.Signature(beat))}
        events = dict.fromkeys(("applied", "ended", "released", "left"), In(1))
        modes = {"offered": In(MODE), "present": Out(MODE)}
        super().__init__({**streams, **events, **modes, "restart": Out(1, init=1), "busy": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.closing = closing = Timer(_RELEASING)
        m.submodules.loading = loading = Timer(_LOADING)
        wanted = Signal()
        passing = Signal()
        ending = Signal()
        within = Signal()
        moving = self.o.valid & self.o.ready
        with m.If(moving):
            m.d.sync += within.eq(~self.o.p.last)
        m.d.comb += [
            self.o.valid.eq((self.i.valid & passing) | ending),
            self.o.p.data.eq(Mux(ending, 0, self.i.p.data.as_value())),
            self.o.p.last.eq(self.i.p.last | ending),
            self.i.ready.eq(Mux(passing, self.o.ready, self._discards)),
            self.busy.eq(wanted | ~passing),
        ]

        empty = self._is_empty(m, moving & self.o.p.last)
        mode = Register(MODE)
        m.d.comb += self.present.eq(mode)
        restarted = delayed(m, self.restart, 2, "restarted")
        with m.FSM():
            with m.State("asleep"), m.If(wanted):
                m.next = "close"
            with m.State("close"):
                m.d.sync += ending.eq(within & ~moving)
                with m.If(~within):
                    m.d.comb += closing.start.eq(1)
                    m.next = "count"
            with m.State("count"), m.If(closing.done):
                m.next = "drain"
            with m.State("drain"), m.If(empty):
                m.d.sync += [wanted.eq(0), self.restart.eq(1)]
                m.d.comb += loading.start.eq(1)
                m.next = "load"
            with m.State("load"), m.If(loading.done):
                m.d.sync += self.restart.eq(0)
                m.next = "wake"
            with m.State("wake"), m.If(~restarted):
                m.d.sync += passing.eq(1)
                m.next = "run"
            with m.State("run"), m.If(wanted):
                m.d.sync += passing.eq(0)
                m.next = "close"
        with m.If(delayed(m, loading.start, 1, "taking", reset=True)):
            m.d.sync += mode.eq(self.offered)
        with m.If(self.applied):
            m.d.sync += wanted.eq(1)
        return m

    def _is_empty(self, m: Module, closed: Signal) -> Signal:
        """Whether nothing is under way. A stream counts until its last frames do."""
        ended = delayed(m, self.ended, _RELEASING, "ended", reset=True)
        begun = delayed(m, closed + self.released, 1, "begun", reset=True)
        done = delayed(m, ended + self.left, 1, "done", reset=True)
        pending = Signal(range(_MOST_PENDING + 1))
        m.d.sync += pending.eq(pending + delayed(m, begun - done, 1, "step", reset=True))
        return delayed(m, pending == 0, 1, "empty")
