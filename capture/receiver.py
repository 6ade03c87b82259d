"""The whole way from chunks of bytes to results that can be trusted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ..model.forney import PACKET
from ..model.result import Decoded
from .ambiguities import refusing_merged_lines, warned
from .batch import Batch, Result, frames_of
from .decoding.diagonal import along_the_diagonal
from .form import Format
from .framing.front_end import FrontEnd, through_front_end
from .ledger import Ledger, Notice
from .overrule import check_fill
from .randomizers import randomize_from
from .text.erasures import ErasureList
from .threads import ONE_THREAD, Threads
from .verdicts.parity_order import check_parity_order

__all__ = ["Decode", "Receiver"]

#: Whatever decodes a batch: the kernels, the RTL, or a board.
Decode = Callable[[Batch], Decoded]


class Receiver:
    """One run over a capture. `decoder` names what the engine does, and `name` the input."""

    def __init__(
        self,
        form: Format,
        decoder: str = "auto",
        *,
        name: str = "the input",
        notify: Callable[[Notice], None] = lambda _: None,
        erasures: ErasureList | None = None,
    ) -> None:
        self.form = form
        self.ledger = Ledger(form, notify)
        #: For a file of channel symbols: its lock, and what they tell of the channel.
        self.inner = self.ledger.inner
        #: That of the run.
        self.effort = 0
        self._decoder = decoder
        self._name = name
        self._erasures = erasures

    def run(
        self,
        chunks: Iterable[bytes],
        decode: Decode | FrontEnd,
        threads: Threads = ONE_THREAD,
        effort: int = 0,
    ) -> Iterator[Result]:
        """Every frame that is found, in order. A chunk is read only when none is ready.

        An `effort` from `effort_for` adds soft decoding. That and the inner decoder share their
        work among `threads`.
        """
        self.effort = effort
        if self.inner is not None:
            self.inner.threads = threads
        results = warned(self.form, self.judged(chunks, decode, effort), self.ledger)
        yield from map(self._derandomized, results)
        self.ledger.close()

    def judged(
        self, chunks: Iterable[bytes], decode: Decode | FrontEnd, effort: int = 0
    ) -> Iterator[Result]:
        """The same, without the warnings about the parameters."""
        form, ledger = self.form, self.ledger
        if form.kind.text and not form.kind.lines:
            chunks = refusing_merged_lines(form, chunks, self._name)
        if isinstance(decode, FrontEnd):
            # Only the core knows of the channel, and it tells in its counters.
            self.inner = None if decode.viterbi else self.inner
            return through_front_end(form, chunks, decode, ledger, self._name)

        def attempt(batch: Batch) -> Result:
            batch = self._erased(batch)
            result = check_fill(batch, decode(batch), self._decoder)
            if effort and self.inner and not form.kind.broadcast:
                from .decoding.soft_blocks import rescue_blocks

                return rescue_blocks(form, self.inner.history, result, effort, self.inner.threads)
            return result

        results = form.kind.reader(form, chunks, ledger, self._name, attempt)
        if form.kind.broadcast and form.code == PACKET and self._decoder == "auto":
            results = along_the_diagonal(results)
        if effort and self.inner and form.kind.broadcast:
            from .decoding.soft_packets import rescue_packets

            results = rescue_packets(form, self.inner.history, results, effort)
        checked = form.kind.checks(form, results, ledger)
        return (check_parity_order(form, result, ledger) for result in checked)

    def drop_if_cut_short(self, result: Result) -> bool:
        """For an input that broke off: count the frame that it broke off in as left over."""
        batch = result.batch
        if batch.fill is None or len(batch) > 1 or result.good[0]:
            return False
        self.ledger.leftover += frames_of(self.form, batch.blocks, batch.fill)[0].tobytes()
        return True

    def _derandomized(self, result: Result) -> Result:
        """Like SatDump, this lets the sequence run on over the parity."""
        if (start := self.form.randomized_from) is None:
            return result
        batch, decoded = result.batch, result.decoded
        batch = replace(batch, blocks=randomize_from(start, batch.blocks, batch.fill))
        decoded = replace(decoded, blocks=randomize_from(start, decoded.blocks, batch.fill))
        return replace(result, batch=batch, decoded=decoded)

    def _erased(self, batch: Batch) -> Batch:
        if self._erasures is None:
            return batch
        erasures = self._erasures.rows(int(batch.numbers[0]), len(batch))
        if batch.fill is not None:
            erasures &= ~batch.fill.all(axis=2)
        if batch.erasures is not None:
            erasures |= batch.erasures
        return replace(batch, erasures=erasures)
