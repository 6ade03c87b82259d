"""What the row-wide core asks of any way from syndromes to corrections."""

from amaranth import Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.code import Code
from ..plumbing.streams import timed
from ..ports import FETCH, correction_layout, framed_row

__all__ = ["ErrorPath"]


class ErrorPath(wiring.Component):
    """A path from syndromes to corrections. A subclass may add ports as `members`.

    A block's n - k `syndromes` arrive in consecutive clocks, at least the path's `period`
    after those of the block before. Exactly `delay` clocks after the first of them, `decoded`
    is high for one clock. From two clocks later, the block's beats may be fetched in order,
    at any pace. The path keeps the results of `slots` blocks, a power of two.

    Each `fetch` is answered by a `correction` after `fetch_delay` clocks. Its `error` is in the
    conventional basis and is zero in failed columns. `dirty` says that a syndrome was not zero.
    """

    syndromes: stream.Interface
    decoded: Signal
    fetch: stream.Interface
    correction: stream.Interface

    def __init__(
        self, code: Code, rows_per_beat: int, delay: int, fetch_delay: int, **members: wiring.Member
    ) -> None:
        self.rows_per_beat = rows_per_beat
        self.delay = delay
        self.fetch_delay = fetch_delay
        super().__init__(
            {
                "syndromes": In(timed(framed_row(code))),
                "decoded": Out(1),
                "fetch": In(timed(FETCH)),
                "correction": Out(timed(correction_layout(code, rows_per_beat))),
                **members,
            }
        )
