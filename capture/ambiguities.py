"""Wrong parameters under which blocks decode all the same."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.code import MAX_PARITY, Code
from ..model.links import LINKS
from ..model.sync import RANDOMIZERS
from .batch import Result
from .bits import Bytes
from .evidence import has_independent_columns, spectrum
from .form import Format
from .layout import Layout
from .naming import is_link, link_flags
from .notes import Note, Notice
from .payloads import is_more_orderly
from .randomizers import randomize_from, sequence
from .stage import Stage
from .thresholds import CONVINCING_BITS, SAMPLE_BLOCKS

__all__ = ["AmbiguityWatch", "most_orderly", "rival_randomizers", "stronger_format"]

_CCSDS_POLY = Code.preset("ccsds").poly
_SHORT_RANDOMIZERS = ("none", "255", "tc")


class AmbiguityWatch(Stage[Result, Result]):
    """Passes results on, with a warning if other parameters fit the first good blocks too."""

    def __init__(self, form: Format) -> None:
        self._form = form
        self._sample: list[Bytes] = []

    def push(self, result: Result) -> list[Result | Note]:
        form, sample = self._form, self._sample
        if len(sample) >= SAMPLE_BLOCKS or form.kind.packets:
            return [result]
        whole, fill = result.good, result.batch.fill
        if fill is not None and form.randomized:
            whole &= ~fill.any(axis=(1, 2))
        sample += list(result.decoded.blocks[np.flatnonzero(whole)[:SAMPLE_BLOCKS]])
        return [*self._notices(), result] if len(sample) >= SAMPLE_BLOCKS else [result]

    def flush(self) -> list[Note]:
        return self._notices() if 0 < len(self._sample) < SAMPLE_BLOCKS else []

    def _notices(self) -> list[Note]:
        return [Notice("warning", text) for text in _warnings(self._form, np.stack(self._sample))]


def _warnings(form: Format, blocks: Bytes) -> Iterator[str]:
    if stronger := stronger_format(form, blocks):
        flags = next(iter(link_flags(stronger)), stronger.flags)
        yield f"a stronger code fits these blocks too, so the payload may be wrong: try {flags}"
    elif rivals := rival_randomizers(form, blocks):
        # The telecommand sequence is too rare to be worth a doubt, unless the payload shows it.
        is_usual = len({rival.randomizer for rival in rivals} - {"tc"} | {form.randomizer}) > 1
        warning = "the randomizer's setting cannot be checked, as the blocks decode with others too"
        if (better := most_orderly(form, blocks)) != form:
            yield f"{warning}, and the payload looks scrambled: try {_advice(form, better)}"
        elif is_link(form):
            return
        elif is_usual and (form.kind.marked or form.randomized or form.code.poly == _CCSDS_POLY):
            yield f"{warning}; check the payload"


def _advice(form: Format, better: Format) -> str:
    if links := link_flags(better):
        return " or ".join(links)
    advice = f"--randomizer {better.randomizer}"
    if better.randomized_from is not None:
        return f"{advice} --randomized-from {better.randomized_from} (as for Terra)"
    if form.randomized_from is not None:
        return f"{advice} --randomized-from none"
    is_stored = form.kind.marked and form.randomized and not form.has_symbols
    return advice + " (SatDump writes its .cadu files de-randomized)" * is_stored


def most_orderly(form: Format, blocks: Bytes) -> Format:
    """The format whose randomizer makes the payload most orderly. In doubt it is `form`."""

    def payloads(other: Format) -> Bytes:
        seen = _as_read_by(other, form, blocks)
        if other.randomized_from is not None:
            seen = randomize_from(other.randomized_from, seen, None)
        return Layout.of(form).pack(seen[:, : form.code.k])

    best = form
    for rival in rival_randomizers(form, blocks):
        best = rival if is_more_orderly(payloads(rival), payloads(best)) else best
    return best


def rival_randomizers(form: Format, blocks: Bytes) -> list[Format]:
    """The formats that differ at most in their randomizer, and have these blocks as codewords.

    The list is empty unless at least two fit, which takes a sequence that is itself a codeword.
    """
    if form.code.symbol_bits != 8 or form.randomizer == "131071" or form.kind.packets:
        return []
    others = (replace(form, randomizer=name, randomized_from=None) for name in _SHORT_RANDOMIZERS)
    rivals = [each for each in others if _are_codewords(form.code, _as_read_by(each, form, blocks))]
    if len(rivals) < 2:
        return []
    starts = {link.randomized_from for link in LINKS.values() if link.code == form.code} - {None}
    if form.layout == "rows" and [rival.randomizer for rival in rivals[:2]] == ["none", "255"]:
        rivals += [replace(rivals[0], randomized_from=at) for at in starts]
    # Known links come first, since the first of two equally good formats is taken.
    return sorted(rivals, key=lambda rival: not link_flags(rival))


def stronger_format(form: Format, blocks: Bytes) -> Format | None:
    """The format with the most parity that also fits these blocks, or None if none is stronger."""
    if form.kind.packets:
        return None
    randomizers = RANDOMIZERS if form.code.symbol_bits == 8 else ()
    best = None
    for randomizer in dict.fromkeys([form.randomizer, *randomizers]):
        other = replace(form, randomizer=randomizer)
        seen = _as_read_by(other, form, blocks)
        code = _strongest(form.code, seen)
        gained = code.parity - (best or form).code.parity
        needed = -(-CONVINCING_BITS // (max(gained, 1) * code.symbol_bits))
        if gained > 1 and has_independent_columns(form.code, seen, needed):
            best = replace(other, code=code)
    return best


def _as_read_by(other: Format, form: Format, blocks: Bytes) -> Bytes:
    """The blocks that `form` has decoded, with the randomizer of `other` removed instead.

    Each sequence runs on over punctured rows, as it would if they came last on the line.
    """
    places = np.arange(blocks[0].size).reshape(blocks.shape[1:])
    if form.layout != "rows":
        places = np.arange(form.code.n)[:, np.newaxis] + form.sent_rows * np.arange(form.code.depth)
    own, others = (sequence(each.randomizer, places.size) for each in (form, other))
    return np.asarray(blocks ^ (own ^ others)[places])


def _strongest(code: Code, blocks: Bytes) -> Code:
    """`code` with as many further roots on either side as all of `blocks` have."""
    room = min(MAX_PARITY, code.n - 1) - code.parity
    if not room or not _are_codewords(code, blocks):
        return code
    above = _zeros_at_the_start(spectrum(code, blocks, code.first_root + code.parity, room))
    below = _zeros_at_the_start(spectrum(code, blocks, code.first_root - room, room)[:, ::-1])
    below = min(below, room - above)
    first_root = (code.first_root - below) % (code.field.size - 1)
    return replace(code, k=code.k - above - below, first_root=first_root)


def _zeros_at_the_start(lines: Bytes) -> int:
    return int(np.append(lines.any(axis=(0, 2)), True).argmax())


def _are_codewords(code: Code, blocks: Bytes) -> bool:
    return not spectrum(code, blocks, code.first_root, code.parity).any()
