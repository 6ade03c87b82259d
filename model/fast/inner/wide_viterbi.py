"""The Viterbi decoder for several bits a clock, fast enough to check long simulations."""

import numpy as np
from numpy.typing import NDArray

from ...viterbi_core import ViterbiCore
from ...wide_viterbi import Lane, WideCore
from .choice import ChoiceStream
from .survivors import SurvivorStream, weights
from .viterbi_core import Bytes, ViterbiStream

__all__ = ["WideStream", "viterbi_stream"]

_Integers = NDArray[np.int64]


class WideStream:
    """It has the members of a `ViterbiStream`, but its bytes have no origins and no steps."""

    def __init__(self, core: WideCore) -> None:
        self._core, orders = core, range(len(core.orders))
        self._sources = np.array([reading.sources for reading in core.readings])
        self._orders = np.array([reading.order for reading in core.readings])
        inverted = [[core.inversions(order, odd) for odd in (False, True)] for order in orders]
        self._signs = 1 - 2 * np.array(inverted)
        self._places = np.array([core.beat_places(order) for order in orders])
        self._reach = int(self._sources.max())
        #: The symbols that were not zero, those of them that had the wrong sign, and the zeros.
        self._counts = np.zeros(3, np.int64)
        self._restart()

    def _restart(self) -> None:
        core = self._core
        self._choice = ChoiceStream(core)
        #: The symbols that fill no beat yet, and those to be read, behind the latest that were.
        self._loose, self._held = np.zeros(0, np.int64), np.zeros(self._reach, np.int64)
        self._lanes = {
            lane: SurvivorStream(
                core.traceback, self._counts.copy() if lane.margin else self._counts
            )
            for lane in core.lanes
        }
        #: For each byte that has not left, the order in which its first step was read.
        self._byte_orders = np.zeros(0, np.int64)
        self._read = self._taken = self._given = 0

    @property
    def locked(self) -> bool:
        return self._choice.locked

    @property
    def reading(self) -> int:
        return self._choice.reading

    @property
    def counts(self) -> _Integers:
        symbols, errors, zeros = self._counts.tolist()
        return np.array([symbols + zeros, errors + zeros // 2])

    def push(self, beats: NDArray[np.int8], ends: bool = False) -> Bytes:
        """`beats` are those at the port. With `ends`, the last one has `tlast`."""
        core, width = self._core, self._core.beat_symbols
        symbols = np.concatenate([self._loose, weights(core, beats).ravel()])
        symbols = np.pad(symbols, (0, ends * (-len(symbols) % width + core.look_back * width)))
        whole, self._loose = np.split(symbols, [len(symbols) // width * width])
        steps, orders = self._depunctured(whole.reshape(-1, width))
        self._byte_orders = np.concatenate([self._byte_orders, orders[-self._taken % 8 :: 8]])
        flush = core.delay * core.bits_per_clock + -(self._taken + len(steps)) % 8
        self._deal(np.pad(steps, [(0, flush * ends), (0, 0)]))

        count = max(self._taken - core.delay * core.bits_per_clock, 0) // 8 - self._given
        firsts = 8 * (self._given + np.arange(count))
        data = np.zeros(count, np.uint8)
        for lane, stream in self._lanes.items():
            within = self._within(lane, firsts)
            (taken,) = np.nonzero(within < lane.length)
            kept = (within[taken] >= lane.margin) & (within[taken] < lane.length - lane.margin)
            data[taken[kept]] = stream.pop(len(taken))[kept]
        orders, self._byte_orders = np.split(self._byte_orders, [count])
        tags = orders * core.cycle_steps + (firsts + 7 + core.delay) % core.cycle_steps
        self._given += count
        if ends:
            self._restart()
        return Bytes(data, tags, steps[:0], steps[:0])

    def _depunctured(self, beats: _Integers) -> tuple[_Integers, _Integers]:
        """The steps of the beats that `beats` push out of the look-back, and their orders."""
        core, width = self._core, self._core.beat_symbols
        self._choice.push(beats)
        held = np.concatenate([self._held, beats.ravel()])
        count = max((len(held) - self._reach) // width - core.look_back, 0)
        readings, _, odd = self._choice.choices(self._read, count).T
        orders, newest = self._orders[readings], self._reach + width * np.arange(1, count + 1) - 1
        read = held[newest[:, np.newaxis] - self._sources[readings]] * self._signs[orders, odd]
        self._counts[2] += read.size - np.count_nonzero(read)
        steps = np.zeros((count, 2 * core.beat_steps), np.int64)
        np.put_along_axis(steps, self._places[orders], read, axis=1)
        self._held, self._read = held[count * width :], self._read + count
        return steps.reshape(-1, 2), orders.repeat(core.beat_steps)

    def _deal(self, steps: _Integers) -> None:
        numbers = self._taken + np.arange(len(steps))
        for lane, stream in self._lanes.items():
            stream.push(steps[self._within(lane, numbers) < lane.length])
        self._taken += len(steps)

    @staticmethod
    def _within(lane: Lane, numbers: _Integers) -> _Integers:
        """How far these steps lie beyond the latest start of the lane."""
        return np.where(numbers < lane.start, lane.every, (numbers - lane.start) % lane.every)


def viterbi_stream(core: ViterbiCore) -> ViterbiStream | WideStream:
    """The model of a decoder of any width."""
    return WideStream(core) if isinstance(core, WideCore) else ViterbiStream(core)
