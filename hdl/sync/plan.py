"""The frame synchronizer's sizes. They follow from its promise never to refuse a byte.

Frames do not leave evenly. Those that a doubt has held leave together, and a frame that is given
up for a rival overlaps the next. Still, at most two markers are followed in any stride of bytes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from amaranth.utils import ceil_log2

from ...model.code import Code
from ...model.modes import LARGEST
from ...model.sync import NEARING, Backlog, Bursts, Sync, idle_rows
from ...model.viterbi_core import ViterbiCore
from ..plumbing.queues import Credit

__all__ = ["DecoderLoad", "ProgrammableSyncPlan", "SyncPlan"]

#: More bytes than the front end's own stages hold, and more clocks than they delay a verdict.
_SPARE_BYTES, _SPARE_CLOCKS = 96, 40


@dataclass(frozen=True)
class DecoderLoad:
    """What the front end must know of the decoder behind it."""

    #: The clocks from one block to the next, and from a block's first beat in to its last out.
    period: int
    longest_stay: int
    #: The most that have a beat in it.
    blocks: int


@dataclass(frozen=True)
class SyncPlan:
    code: Code
    sync: Sync
    decoder: DecoderLoad
    #: The Viterbi decoder before it, if there is one.
    viterbi: ViterbiCore | None = None
    burst: bool = False
    line_switches: bool = False
    time_tags: bool = False
    #: A soft stage may keep a frame until so many bytes have followed its marker.
    kept: int = 0
    #: The bytes come at least so many clocks apart.
    least_pace: int = 1

    @property
    def programmable(self) -> bool:
        return False

    @property
    def mask_bits(self) -> int:
        return self.viterbi.mask_bits if self.viterbi else 0

    @property
    def idle_rows(self) -> int:
        return idle_rows(self.code, self.viterbi.code if self.viterbi else None)

    @property
    def size(self) -> int:
        return self.code.n * self.code.depth

    @property
    def stride(self) -> int:
        return self.sync.stride(self.code)

    @property
    def most_held(self) -> int:
        return Bursts.MOST_HELD if self.burst else 1

    @property
    def pace(self) -> int:
        """The fewest clocks for each byte at which it keeps up."""
        return max(self.least_pace, -(-self.decoder.period // self.stride))

    @property
    def _cost(self) -> int:
        """The bytes that come in while a frame leaves. The ring needs two clocks between frames."""
        return -(-max(self.decoder.period, self.size + 2) // self.pace)

    @property
    def backlog(self) -> Backlog | None:
        """None if the decoder is fast enough for two frames in each stride."""
        if 2 * self._cost <= self.stride:
            return None
        return Backlog(self._cost, 2 * self.stride)

    @property
    def _longest_wait(self) -> int:
        """In bytes, for the decoder, of a frame that the next marker has confirmed."""
        if self.backlog:
            return max(self.backlog.most + self._cost, self.most_held * self.stride)
        return (self.most_held + 2) * self._cost

    @property
    def _bytes_in_use(self) -> int:
        """From the marker of the frame that is being read, to the newest byte."""
        held = (self.most_held + 1) * self.stride + self._cost
        waited = max(self.stride, self.kept) + self._longest_wait
        start = waited if self.backlog else max(held, waited * bool(self.kept))
        return start + self._cost + _SPARE_BYTES

    @property
    def _least_pause(self) -> int:
        return self.size // 4

    @property
    def address_bits(self) -> int:
        return int(ceil_log2(self._bytes_in_use - -self._least_pause // self.pace))

    @property
    def most_jobs(self) -> int:
        """Of the frames whose markers are in the ring."""
        return 2 * ((1 << self.address_bits) // self.size + 1)

    @property
    def _verdict_clocks(self) -> int:
        """From a frame's confirmation to its verdict, and from there to a decision."""
        waiting = (max(self.kept - self.stride, 0) + self._longest_wait + NEARING) * self.pace
        return waiting + self.decoder.longest_stay + _SPARE_CLOCKS

    @property
    def bursts(self) -> Bursts | None:
        """The verdicts are due so late that the input never has to wait for one."""
        if not self.burst:
            return None
        frame = self.stride * self.pace
        unloaded = -(-(self.decoder.longest_stay + _SPARE_CLOCKS) // frame)
        loaded = -(-(self._verdict_clocks + self._least_pause) // frame) - 1
        return Bursts(max(unloaded, loaded), silent_slips=not self.viterbi)

    @property
    def longest_pause(self) -> int:
        """The clocks by which the output may fall behind before the input has to wait."""
        pauses = [((1 << self.address_bits) - self._bytes_in_use) * self.pace]
        if self.bursts:
            pauses.append((self.bursts.lag + 1) * self.stride * self.pace - self._verdict_clocks)
        return min(pauses)


@dataclass(frozen=True)
class ProgrammableSyncPlan(SyncPlan):
    """The present mode's plan, in hardware that is large enough for all `modes`."""

    #: At every depth, the longest code, and the shortest of each `LENGTH_CLASS` rows.
    modes: tuple[SyncPlan, ...] = ()

    #: Short frames have more of their kind under way, so their verdicts are due later.
    LENGTH_CLASS: ClassVar[int] = 64
    #: With so many frames waiting to be read, the input stops.
    MOST_WAITING: ClassVar[int] = 24

    @property
    def programmable(self) -> bool:
        return True

    @cached_property
    def address_bits(self) -> int:
        return max(mode.address_bits for mode in self.modes)

    @property
    def most_jobs(self) -> int:
        """The bytes that are still under way can release all that is held, and do so twice."""
        return self.MOST_WAITING + 2 * (self.most_held + 1)

    @cached_property
    def lags(self) -> list[int]:
        """By the class of the code's length."""
        lags = [0] * (LARGEST.n // self.LENGTH_CLASS + 1)
        for mode in self.modes:
            assert mode.bursts is not None
            number = mode.code.n // self.LENGTH_CLASS
            lags[number] = max(lags[number], mode.bursts.lag)
        return lags

    @property
    def bursts(self) -> Bursts:
        return Bursts(self.lags[self.code.n // self.LENGTH_CLASS], silent_slips=not self.viterbi)

    @property
    def longest_pause(self) -> int:
        strides = (self.MOST_WAITING - Credit.LAG - 1) // 2 - self.most_held - 1
        return min(super().longest_pause, strides * self.stride * self.pace)
