"""The cores' choice among twins: readings of a punctured code that differ by a codeword.

Their decoded bits differ by a fixed mask. A twin in whose bits a marker shows takes over, unless
the present one has shown a marker less than a frame ago.
"""

from collections.abc import Callable, Iterable

from ...viterbi_core import ViterbiCore, twin_patience

#: Takes the next byte, and says whether a marker ends in it.
Detector = Callable[[int], object]


class TwinChoice:
    def __init__(
        self, core: ViterbiCore, detector: Callable[[], Detector], stride: int, nrzm: bool
    ) -> None:
        self._masks, self._stride, self._nrzm = core.twin_masks, stride, nrzm
        self._detectors = [detector() for _ in self._masks]
        self._levels = [0 for _ in self._masks]
        self._chosen = self._patience = 0

    def feed(self, data: bytes, tags: Iterable[int]) -> bytes:
        """`tags` are the bytes' places in `ViterbiCore.twin_masks`."""
        return bytes(map(self._take, data, tags))

    def _take(self, byte: int, tag: int) -> int:
        twins, hits = [byte ^ masks[tag] for masks in self._masks], []
        for number, (twin, detect) in enumerate(zip(twins, self._detectors, strict=True)):
            earlier = self._levels[number] << 7 | twin >> 1
            hits.append(bool(detect(twin ^ earlier if self._nrzm else twin)))
            self._levels[number] = twin & 1

        if not hits[self._chosen] and any(hits) and not self._patience:
            self._chosen = hits.index(True)
        self._patience = (
            twin_patience(self._stride) if hits[self._chosen] else max(self._patience - 1, 0)
        )
        return twins[self._chosen]
