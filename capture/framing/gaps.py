"""The account of what lies between frames, for every format whose frames have to be found."""

from ..batch import Place
from ..form import Format
from ..notes import Note, Remark, skipped
from ..wording import amount_of

__all__ = ["Gaps"]


class Gaps:
    """Makes the remarks on gaps and slips. `word` names what starts a frame, such as "marker"."""

    def __init__(self, form: Format, word: str) -> None:
        self._form, self._word = form, word
        self._prefix = 8 * form.prefix
        self._lead_in = 0
        #: Where the frames so far say that the next one starts. The synchronizer sets it.
        self.due: Place | None = None

    def before(self, place: Place, number: int, *, after_whole: bool = False) -> list[Note]:
        """The remarks on what lies before the frame `number`, which starts at `place`.

        `after_whole` says that the frame before it ended well, and so lost no bits itself.
        """
        form, due, word = self._form, self.due, self._word
        if due is None:
            self._lead_in = place.position - self._prefix
            return skipped(form, 0, self._lead_in, f"before the first {word}", harmless=True)
        junk, start = place.position - due.position, due.position - self._prefix
        notes = skipped(form, start, junk, f"and resynchronized at block {number}")
        if junk < 0 and after_whole:
            lost = f"the {word} of block {number} lost {amount_of(-junk)}"
            notes.append(Remark("slip", lost, due.position))
        elif junk < 0:
            lost = f"block {number - 1} lost {amount_of(-junk)}; resynchronized at the next {word}"
            notes.append(Remark("slip", lost, max(due.position - 8 * form.stride, 0)))
        if place.inverted != due.inverted:
            flipped = f"the polarity flipped before block {number}"
            notes.append(Remark("slip", flipped, place.position))
        return notes

    def at_end(self, end: int) -> list[Note]:
        """The remark on what follows the last frame, in a stream that ends at `end`."""
        if self.due is None:
            return []
        start = self.due.position - self._prefix
        bits = (end - start) // 8 * 8
        # A receiver that ran before the signal came may run as long after it has gone, and a
        # demodulator's symbols end in noise as a rule.
        harmless = bits <= self._lead_in or self._form.has_symbols
        where = f"at the end, which no {self._word} starts"
        return skipped(self._form, start, bits, where, harmless=harmless)
