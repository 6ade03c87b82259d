"""The one rule: a frame is good only if every other explanation of its bits costs clearly more.

An explanation says what was sent, and what the link did to it. Its cost is in bits: one for each
sent bit that did not arrive, and a price for each mishap. A decoder's result has rivals because a
codeword that is shifted or inverted is often a codeword too. docs/framing.md has examples.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bits import Bytes
from ..form import Format
from ..thresholds import BURST, EVENT, GAP, HIDDEN, LIKENESS, MARGIN, TELLING_DEVIATIONS
from .words import UNKNOWN, Word, bits_at

__all__ = ["AS_READ", "Track", "error_costs", "weigh"]


Costs = NDArray[np.float64]


class Track(NamedTuple):
    """A way in which the sent bits may lie in the capture: `shift` bits later, perhaps inverted."""

    shift: int
    inverted: bool = False


AS_READ = Track(0)


class Verdicts(NamedTuple):
    #: For each word, the track of the rival that it does not beat, or None. `AS_READ` stands
    #: for the word itself, with some of its bits lost.
    rivals: list[Track | None]
    #: For each word, the cost of the best explanation up to its end that leaves on each track.
    so_far: list[dict[Track, float]]


class _Options(NamedTuple):
    """The options for what was sent as one word.

    They are the word's relative on each track, and last the word itself with some bits lost.
    """

    #: (tracks, options): the cost of each option for an explanation that enters on each track.
    entering: Costs
    #: (options, tracks): the further cost of leaving on each track.
    leaving: Costs
    #: The options in which something else was sent than the decoder says.
    differs: NDArray[np.bool_]


def weigh(
    form: Format,
    received: Bytes,
    words: Sequence[Word],
    entries: Mapping[Track, float],
    exits: Mapping[Track, float],
    reference: Bytes | None = None,
    unproven: Collection[Track] = (),
) -> Verdicts:
    """Judge consecutive `words`, which were read from the bits `received`.

    `entries` has the tracks to consider, `AS_READ` first, with the cost of starting on each.
    `exits` has the cost of ending on them. `reference` is the last word that was found good.
    On the `unproven` tracks, the last word would end in bits that have not been seen.
    """
    tracks = list(entries)
    options = [_options(form, received, word, tracks) for word in words]
    # Likeness counts once, as a shifted run of frames is as much alike as one in step.
    for index in [i for i, word in enumerate(words) if word.decoded is not None][-1:]:
        for own, track in enumerate(tracks):
            prior = _unlikeness(form, words[index], track, reference)
            if prior >= 0 and track in unproven:
                prior += _usual_start(form, words[index], track.shift, reference)
            options[index].entering[:, own] += prior
    forward, cost = [], np.array(list(entries.values()), np.float64)
    so_far = []
    for option in options:
        forward.append((cost[:, np.newaxis] + option.entering).min(axis=0))
        cost = (forward[-1][:, np.newaxis] + option.leaving).min(axis=0)
        so_far.append(dict(zip(tracks, cost.tolist(), strict=True)))

    rivals: list[Track | None] = []
    cost = np.array([exits.get(track, 0) for track in tracks], np.float64)
    for option, before in zip(reversed(options), reversed(forward), strict=True):
        after = (option.leaving + cost).min(axis=1)
        cost = (option.entering + after).min(axis=1)
        others = np.where(option.differs, before + after, inf)
        clear = others.min() >= (before + after)[~option.differs].min() + MARGIN
        rivals.append(None if clear else [*tracks, AS_READ][others.argmin()])
    return Verdicts(rivals[::-1], so_far)


def error_costs(wrong: NDArray[np.bool_]) -> Costs:
    """The running cost of the `wrong` bits. Entry i is the cost of those before bit i."""
    places, steps = np.flatnonzero(wrong), np.zeros(len(wrong) + 1)
    steps[places + 1] = np.minimum(np.diff(places, prepend=-BURST - 1), BURST + 1)
    return steps.cumsum()


def _options(form: Format, received: Bytes, word: Word, tracks: Sequence[Track]) -> _Options:
    count = len(tracks)
    entering, leaving = np.full((count, count + 1), inf), np.full((count + 1, count), inf)
    differs = np.zeros(count + 1, np.bool_)
    if word.decoded is None:
        entering[:, :count] = HIDDEN * (1 - np.eye(count))
        np.fill_diagonal(leaving, 0)
        return _Options(entering, leaving, differs)

    for own, track in enumerate(tracks):
        sent = word.relative(form, *track)
        if sent is None:
            continue
        differs[own] = not np.array_equal(sent, word.decoded)
        costs = list(_costs_on(tracks, received, word, word.framed(form, sent)))
        end = len(costs[own]) - 1 - len(word.after)
        entering[own, own], leaving[own, own] = costs[own][-1], 0
        for other in set(range(count)) - {own}:
            lost = tracks[other].shift - track.shift
            entering[other, own] = _changing(costs[other], costs[own], lost).min()
            changes = _changing(costs[own], costs[other], -lost) - costs[own][-1]
            if lost > 0 and len(word.after) and tracks[other].inverted == track.inverted:
                changes[end] -= EVENT - GAP
            leaving[own, other] = changes.min()
            if track == AS_READ and lost < 0:
                # A word that lost bits is flagged even so, but only if that is the best account.
                leaving[count, other] = changes.min() + MARGIN
                leaving[own, other] = changes[end:].min()
    entering[:, count], differs[count] = entering[:, 0], True
    return _Options(entering, leaving, differs)


def _costs_on(tracks: Sequence[Track], received: Bytes, word: Word, sent: Bytes) -> Iterable[Costs]:
    for shift, inverted in tracks:
        there = bits_at(received, word.start - len(word.before) + shift, len(sent))
        yield error_costs((there != sent ^ inverted) & (there != UNKNOWN) & (sent != UNKNOWN))


def _changing(first: Costs, second: Costs, lost: int) -> Costs:
    """The whole cost of a word that changes track, for each place at which it may."""
    lost = max(lost, 0)
    rest = np.zeros(len(second))
    rest[: max(len(rest) - lost, 0)] = second[-1] - second[lost:]
    return EVENT + first + lost + rest


def _unlikeness(form: Format, word: Word, track: Track, reference: Bytes | None) -> float:
    """The extra cost of the relative on `track`, if it is less like the last good word.

    It is negative if the relative is more like that word than the decoder's result is.
    """
    sent = None if reference is None or track == AS_READ else word.relative(form, *track)
    if reference is None or sent is None or word.decoded is None:
        return 0
    cost = _shared_header(form, word, word.decoded, reference)
    cost -= _shared_header(form, word, sent, reference)
    size = min(len(word.decoded), len(reference))
    surplus = 4 * size - int(np.bitwise_count(word.decoded[:size] ^ reference[:size]).sum())
    if track.inverted and surplus**2 > TELLING_DEVIATIONS**2 * 2 * size:
        cost += surplus
    return min(max(cost, -LIKENESS), LIKENESS)


def _usual_start(form: Format, word: Word, bits: int, reference: Bytes | None) -> int:
    """How many of a word's first `bits` may be the same in every word.

    These are no evidence. Otherwise a header that was hit would pass for junk, with the next
    word's header standing in for it.
    """
    width = form.code.symbol_bits
    if reference is None or word.decoded is None or bits <= 0:
        return max(bits, 0)
    size = min(bits // width, len(word.decoded), len(reference))
    return width * int(np.count_nonzero(word.decoded[:size] == reference[:size]))


def _shared_header(form: Format, word: Word, sent: Bytes, reference: Bytes) -> int:
    """The bits of evidence in the header that `sent` shares with `reference`.

    Repeated bytes count once and zeros not at all, since those match anywhere.
    """
    size = min(len(sent), len(reference))
    shared = int(np.append(sent[:size] == reference[:size], False).argmin())
    values = np.count_nonzero(np.bincount(word.derandomized(form, sent)[:shared])[1:])
    return form.code.symbol_bits * int(values)
