"""Soft decoding of broadcast DVB. Decoded packets pin the bytes beside a failed one's on the air.

A packet is spread over twelve frames, the first of which has its number.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...model.convolutional import Convolutional
from ...model.fast import soft as engine
from ...model.fast.inner import viterbi
from ...model.forney import BRANCHES, air_time
from ...model.soft.effort import MARGIN, EffortLimit
from ...model.soft.feedback import Bytes, Passage, decode_passage
from ...model.soft.frames import Steps, with_saved
from ..batch import Result, concatenated, selected
from ..form import Format
from ..stage import Stage
from ..thresholds import LEAST_AGREEMENT, SETTLED_PACKETS

__all__ = ["SoftPacketStage"]

# Counted from a failed packet: how many packets are tried with it, and how many must have come.
_TRIED = SETTLED_PACKETS + BRANCHES
_AWAITED = _TRIED + BRANCHES


class SoftPacketStage(Stage[Result, Result]):
    """Soft-decodes failed packets. The result does not depend on how they are cut into batches.

    There is one such stage for each effort. It works on what the one below has left, and so
    cannot lose what that one decodes.
    """

    def __init__(self, form: Format, effort: int, effort_limit: EffortLimit) -> None:
        self._form, self._effort, self._effort_limit = form, effort, effort_limit
        #: The held packets. The first `_done` have left already, and are kept to serve as pins.
        self._held: list[Result] = []
        self._done = 0

    def push(self, result: Result) -> list[Result]:
        held, done = self._held, self._done
        if done == sum(map(len, held)) and len(result) >= BRANCHES and result.good.all():
            self._held, self._done = [selected(result, slice(-BRANCHES, None))], BRANCHES
            return [result]
        packets, end = self._settle(concatenated([*held, result]), done, _AWAITED)
        self._held = [selected(packets, slice(max(end - BRANCHES, 0), None))]
        self._done = min(end, BRANCHES)
        return [selected(packets, slice(done, end))] if end > done else []

    def flush(self) -> list[Result]:
        if self._done == sum(map(len, self._held)):
            return []
        return [selected(self._settle(self._held[0], self._done, 1)[0], slice(self._done, None))]

    def _settle(self, packets: Result, done: int, awaited: int) -> tuple[Result, int]:
        """Try to save each failed packet once `awaited` packets from it on have come.

        It returns the packets, and how many of them are settled.
        """
        while len(failed := np.flatnonzero(~packets.good[done:])):
            first = done + int(failed[0])
            if first + awaited > len(packets):
                return packets, first
            start = max(first - BRANCHES, 0)
            window = selected(packets, slice(start, first + _AWAITED))
            saved = {start + i: entry for i, entry in self._rescue(window, first - start).items()}
            decoded = with_saved(packets.batch.blocks, packets.decoded, saved)
            packets, done = replace(packets, decoded=decoded), first + SETTLED_PACKETS
        return packets, len(packets)

    def _rescue(self, window: Result, first: int) -> dict[int, tuple[Bytes, int]]:
        if self._effort > self._effort_limit():
            return {}
        code, received = self._form.code, window.batch.blocks[..., 0]
        failed = first + np.flatnonzero(~window.good[first : first + _TRIED])
        size, start = code.n * (failed[-1] - first + BRANCHES), int(window.batch.positions[first])
        assert window.batch.soft is not None
        steps = window.batch.soft.steps(start, start + 8 * size)
        hard = self._decide(steps)
        places = np.array([air_time(i - first, np.arange(code.n)) for i in range(len(window))])
        inside = (places >= 0) & (places < size)
        added, in_step = _polarities(received ^ hard[places * inside], inside)

        pins, known = np.full(size, -1, np.int16), inside & (window.good & in_step)[:, np.newaxis]
        pins[places[known]] = (window.decoded.blocks[..., 0] ^ added)[known]
        failed = failed[in_step[failed]]
        ratios = engine.likelihood_ratios(steps, hard, 0, self._form.nrzm)
        passage = Passage(code, ratios, self._form.nrzm, pins, places[failed], added[failed])
        accepted = decode_passage(engine, passage, {}, self._effort, MARGIN, (), self._effort_limit)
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
    return added, np.maximum(plain, inverted) >= LEAST_AGREEMENT * inside.sum(axis=1)
