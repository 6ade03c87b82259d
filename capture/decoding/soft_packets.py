"""Broadcast DVB, in which decoded packets pin the bytes that lie beside a failed one's on the air.

A packet is spread over twelve frames, the first of which has its number.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ...model.fast import soft as engine
from ...model.fast.inner import viterbi
from ...model.forney import BRANCHES, air_time
from ...model.soft.effort import MARGIN
from ...model.soft.feedback import Bytes, Stretch, decode_stretch
from ...model.soft.frames import Steps, with_saved
from ..batch import Result, concatenated, selected
from ..form import Format
from ..inner.history import History

__all__ = ["rescue_packets"]

# From the first failed packet on: those that are given up if they still fail, those that are
# tried, and those that are waited for.
_SETTLED = 24
_TRIED = _SETTLED + BRANCHES
_AWAITED = _TRIED + BRANCHES
# Of a packet's bytes, a second Viterbi pass gives nearly all again, unless the stream slipped.
_LEAST_AGREEMENT = 0.9


def rescue_packets(
    form: Format, history: History, results: Iterable[Result], effort: int
) -> Iterator[Result]:
    """The same packets in the same order, however they were cut into batches.

    Each effort works on what the one below has left, and so cannot lose what that one decodes.
    """
    for step in range(1, effort + 1):
        results = _Window(form, history, step).run(results)
    return iter(results)


class _Window:
    def __init__(self, form: Format, history: History, effort: int) -> None:
        self._form, self._history, self._effort = form, history, effort

    def run(self, results: Iterable[Result]) -> Iterator[Result]:
        #: The packets that have not left, after `done` that have and may still serve as pins.
        held: list[Result] = []
        done = 0
        for result in results:
            if done == sum(map(len, held)) and len(result) >= BRANCHES and result.good.all():
                held, done = [selected(result, slice(-BRANCHES, None))], BRANCHES
                yield result
                continue
            packets, end = self._settle(concatenated([*held, result]), done, _AWAITED)
            if end > done:
                yield selected(packets, slice(done, end))
            held, done = (
                [selected(packets, slice(max(end - BRANCHES, 0), None))],
                min(end, BRANCHES),
            )
        if done < sum(map(len, held)):
            yield selected(self._settle(held[0], done, 1)[0], slice(done, None))

    def _settle(self, packets: Result, done: int, awaited: int) -> tuple[Result, int]:
        """Work on each failure that has enough packets after it. Return how many are settled."""
        while len(failed := np.flatnonzero(~packets.good[done:])):
            first = done + int(failed[0])
            if first + awaited > len(packets):
                return packets, first
            start = max(first - BRANCHES, 0)
            window = selected(packets, slice(start, first + _AWAITED))
            saved = {start + i: entry for i, entry in self._rescue(window, first - start).items()}
            decoded = with_saved(packets.batch.blocks, packets.decoded, saved)
            packets, done = replace(packets, decoded=decoded), first + _SETTLED
        return packets, len(packets)

    def _rescue(self, window: Result, first: int) -> dict[int, tuple[Bytes, int]]:
        code, received = self._form.code, window.batch.blocks[..., 0]
        failed = first + np.flatnonzero(~window.good[first : first + _TRIED])
        size, start = code.n * (failed[-1] - first + BRANCHES), int(window.batch.positions[first])
        steps = self._history.steps(start, start + 8 * size)
        hard = self._decide(steps)
        places = np.array([air_time(i - first, np.arange(code.n)) for i in range(len(window))])
        inside = (places >= 0) & (places < size)
        added, in_step = _polarities(received ^ hard[places * inside], inside)

        pins, known = np.full(size, -1, np.int16), inside & (window.good & in_step)[:, np.newaxis]
        pins[places[known]] = (window.decoded.blocks[..., 0] ^ added)[known]
        failed = failed[in_step[failed]]
        ratios = engine.likelihood_ratios(steps, hard, 0, self._form.nrzm)
        stretch = Stretch(code, ratios, self._form.nrzm, pins, places[failed], added[failed])
        accepted = decode_stretch(engine, stretch, {}, self._effort, MARGIN)
        return {
            int(failed[number]): (packet.word[:, np.newaxis], self._effort)
            for number, packet in accepted.items()
        }

    def _decide(self, steps: Steps) -> Bytes:
        """The bytes on the air, also those of packets that the capture does not hold whole."""
        coded = steps.shape[1] == 2
        # The weakest rate has the longest traceback.
        levels = viterbi.decode(Convolutional("7/8"), steps).bits if coded else steps[:, 0] > 0
        return np.packbits(levels ^ np.roll(levels, 1) if self._form.nrzm else levels)


def _polarities(differences: Bytes, inside: NDArray[np.bool_]) -> tuple[Bytes, NDArray[np.bool_]]:
    """What each packet's polarity adds to its bytes, and whether they are where they should be."""
    plain, inverted = (((differences == flip) & inside).sum(axis=1) for flip in (0, 0xFF))
    added = np.zeros_like(differences)
    added[inverted > plain] = 0xFF
    return added, np.maximum(plain, inverted) >= _LEAST_AGREEMENT * inside.sum(axis=1)
