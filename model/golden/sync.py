"""The cores' front end: from a stream of bits to CADUs, one byte at a time.

A frame is trusted only when the marker after it is where it is due. Between markers, the front
end is in one of three states:

    searching   for an exact marker, at any bit offset and in either polarity
    locked      it notes the latest exact marker that is out of step: the rival
    in doubt    the last marker was bad, so the frame before it is held until the next is due

With `Bursts`, a frame that is not trusted is decoded all the same. A block that was read some
bytes off decodes too, but only by corrections at its edges, so those are not allowed. And if
trusted frames keep failing, the lock is on a word of their payload, and moves to the rival.
Once a marker has confirmed the lock, a doubt may last for several frames. A good marker then
releases them all. Otherwise only the first leaves, since nothing speaks for the others.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from ..sync import NEARING, RANDOMIZERS, RIVAL_SPACING, Backlog, Bursts, Sync

__all__ = ["Cadu", "FrameSync", "MarkerSearch"]

SLIPPED = "the marker after it is not where it is due"
CONSTANT = "it is constant on the wire, as in a dropout"
SHIFTED = "its place is in doubt, and it would need corrections at its edge, as a shifted one does"


@dataclass(frozen=True)
class _Mark:
    #: The byte in which the marker ends, and how many bits of that byte follow it.
    byte: int
    phase: int
    inverted: bool


@dataclass(frozen=True, eq=False)
class Cadu:
    #: The bit of the stream at which its marker starts.
    position: int
    #: (n, depth): upright and de-randomized.
    block: NDArray[np.uint8]
    #: Why it must not be decoded, or nothing.
    cause: str
    #: (n, 1): for each row, the bits in which a correction would make it misframed.
    guard: NDArray[np.uint8] | int = 0
    #: Of a DVB packet: whether it is the first of a lock.
    opens_lock: bool = False
    #: The first byte of the stream that is all marker, and the marker's bits before that byte.
    anchor: tuple[int, int] = (0, 0)
    #: The bit of the stream at which its block starts, and whether it is inverted there.
    start: int = 0
    inverted: bool = False
    #: The bytes that came between its marker and its release.
    waited: int = 0


class MarkerSearch:
    """Keeps the latest bits, and finds an exact marker in them."""

    def __init__(self, sync: Sync) -> None:
        self._marker, self._ones = int.from_bytes(sync.line_marker), (1 << sync.width) - 1
        self._window = 0

    def __call__(self, byte: int) -> tuple[int, bool] | None:
        """If one ends in this byte: how many bits follow it, and whether it is inverted."""
        self._window = (self._window << 8 | byte) & (self._ones << 8 | 0xFF)
        for phase in range(8):
            if (wrong := self.wrong_bits(phase, inverted=False)) in (0, self._ones):
                return phase, bool(wrong)
        return None

    def wrong_bits(self, phase: int, inverted: bool) -> int:
        return (self._window >> phase ^ self._ones * inverted ^ self._marker) & self._ones


class FrameSync:
    def __init__(
        self,
        code: Code,
        sync: Sync,
        bursts: Bursts | None = None,
        fails: Callable[[Cadu], bool] = lambda _: False,
        backlog: Backlog | None = None,
        idle_rows: int = 1,
    ) -> None:
        """With `bursts`, `fails` gives the decoder's verdict on a frame."""
        self._code, self._sync, self._bursts, self._fails = code, sync, bursts, fails
        self._backlog, self._behind, self._overloaded = backlog, 0, False
        #: The latest frames, as far back as each was confirmed by the marker right after it.
        self._run: deque[Cadu] = deque(maxlen=bursts.lag + 2 if bursts else 0)
        self._size, self._stride = code.n * code.depth, sync.stride(code)
        self._tolerate, self._idle_rows = sync.tolerances, idle_rows
        self._search = MarkerSearch(sync)
        self._sequence = _sequence(sync.randomizer, self._size)
        self._level = 0
        self._recent = bytearray()
        self._found: list[Cadu] = []

        self._current: _Mark | None = None
        self._rival: _Mark | None = None
        #: In doubt: the frames that wait, and whether the latest bad marker was nearly right.
        self._held: list[_Mark] = []
        self._nearly = False
        self._most_held = 1
        self._decided_at = 0

        #: The bytes taken so far.
        self.taken = 0
        #: How often the lock was lost or moved.
        self.losses = 0
        #: The bytes of the frame, if any, in which the latest stream ended.
        self.cut_off = b""

    @property
    def locked(self) -> bool:
        return self._current is not None

    def feed(self, data: bytes, ends: bool = False) -> list[Cadu]:
        """The frames that leave because of `data`. With `ends`, its last byte has `tlast`."""
        for byte in data:
            before = len(self._found)
            self._take(self._without_nrzm(byte))
            self._follow_backlog(len(self._found) - before)
        if ends:
            self._end()
        del self._recent[: -(Bursts.MOST_HELD + 2) * self._stride]
        found, self._found = self._found, []
        return found

    def _without_nrzm(self, byte: int) -> int:
        if not self._sync.nrzm:
            return byte
        before, self._level = self._level << 7 | byte >> 1, byte & 1
        return byte ^ before

    def _take(self, byte: int) -> None:
        now, self.taken = self.taken, self.taken + 1
        self._recent.append(byte)
        hit = self._search(byte)
        exact, current = _Mark(now, *hit) if hit else None, self._current

        if current and now == current.byte + self._stride:
            self._when_due(current, replace(current, byte=now), exact)
        elif exact and (self._held or not current):
            self._give_up(self._held[0] if self._held else None, exact)
        elif exact and now - self._decided_at >= RIVAL_SPACING:
            self._rival = exact

    def _when_due(self, current: _Mark, due: _Mark, exact: _Mark | None) -> None:
        errors = self._search.wrong_bits(due.phase, due.inverted).bit_count()
        nearly = errors <= self._tolerate.expected
        flipped = self._sync.width - errors <= self._tolerate.expected

        if self._rival and self._is_hopeless():
            self._give_up(current, self._rival, flipped)
        elif errors <= self._tolerate.confirmed or (self._held and self._nearly and nearly):
            self._confirm(current, due)
        elif self._held and (exact or flipped or len(self._held) == self._most_held):
            self._give_up(self._held[0], exact)
        elif exact or self._rival:
            self._give_up(current, exact or self._rival, flipped)
        elif flipped:
            self._give_up(current, replace(due, inverted=not due.inverted), flipped)
        else:
            self._run.clear()
            self._follow(due, held=[*self._held, current])
            self._nearly = nearly

    def _confirm(self, current: _Mark, due: _Mark) -> None:
        for mark in (*self._held, current):
            self._release(mark, trusted=True)
        if not self._held:
            self._run.append(self._found[-1])
        self._follow(due)
        self._most_held = Bursts.MOST_HELD if self._bursts else 1

    def _follow_backlog(self, released: int) -> None:
        """A byte's time has passed."""
        if self._backlog:
            self._behind = max(self._behind + released * self._backlog.cost - 1, 0)
            if self._current and self.taken - 1 == self._current.byte + self._stride - NEARING:
                self._overloaded = self._behind > self._backlog.most

    def _is_hopeless(self) -> bool:
        """Whether the two latest frames whose verdict is in have both failed."""
        run = self._run
        return len(run) == run.maxlen != 0 and self._fails(run[0]) and self._fails(run[1])

    def _end(self) -> None:
        """No marker can follow, so only a frame that ends with the stream is trusted."""
        self.cut_off, before = b"", len(self._found)
        if self._held:
            self._release(self._held[0], trusted=False)
        elif self._current:
            beyond = self.taken - 1 - self._current.byte - self._size
            if beyond >= 0:
                self._release(self._current, trusted=not beyond and not self._rival)
            else:
                self.cut_off = bytes(self._recent[self._current.byte - self.taken :][1:])
        self._give_up(None, None)
        self._level = 0
        if len(self._found) > before:
            self._follow_backlog(1)

    def _give_up(self, frame: _Mark | None, instead: _Mark | None, flipped: bool = False) -> None:
        if frame and not (self._rival and self._overloaded):
            self._release(frame, trusted=False, flipped=flipped)
        self.losses += bool(frame)
        self._run.clear()
        self._follow(instead)
        self._most_held = 1

    def _follow(self, mark: _Mark | None, held: Iterable[_Mark] = ()) -> None:
        self._current, self._held, self._rival = mark, list(held), None
        self._decided_at = self.taken - 1

    def _release(self, mark: _Mark, *, trusted: bool, flipped: bool = False) -> None:
        """An inverted block is a codeword too, so one before a `flipped` marker is never tried."""
        code = self._code
        unaligned = np.frombuffer(self._recent[mark.byte - self.taken :], np.uint8)
        bits = np.unpackbits(unaligned)[8 - mark.phase :][: 8 * self._size]
        wire = np.packbits(bits ^ mark.inverted, bitorder=self._sync.bit_order)
        apart = self._idle_rows * code.depth
        changes = np.count_nonzero(wire[apart:] != wire[:-apart])
        constant = changes < self._sync.fewest_changes(code, self._idle_rows)
        tried = trusted or (self._bursts and not flipped)
        cadu = Cadu(
            position=max(8 * (mark.byte + 1) - mark.phase - self._sync.width, 0),
            block=(wire ^ self._sequence).reshape(code.n, code.depth),
            cause=CONSTANT if constant else "" if tried else SLIPPED,
            guard=self._guard(trusted),
            anchor=(max(mark.byte + 1 - len(self._sync.marker), 0), mark.phase),
            start=8 * (mark.byte + 1) - mark.phase,
            inverted=mark.inverted,
            waited=self.taken - mark.byte,
        )
        self._found.append(cadu)

    def _guard(self, trusted: bool) -> NDArray[np.uint8]:
        """The last rows are where a fade begins, so they are guarded only if they must be."""
        guard, rows = np.zeros((self._code.n, 1), np.uint8), Bursts.edge_rows(self._code)
        if self._bursts and self._rival:
            guard[:rows] = guard[-rows:] = 0xFF
        elif self._bursts and not trusted:
            guard[:rows] = 0xFF
            guard[-rows:] = 0x100 - (1 << Bursts.WEAK_BITS) if self._bursts.silent_slips else 0
        return guard


def _sequence(randomizer: str, size: int) -> NDArray[np.uint8]:
    start, taps = RANDOMIZERS[randomizer]
    bits = [int(bit) for bit in start]
    while len(bits) < 8 * size:
        bits.append(sum(bits[-tap] for tap in taps) % 2)
    return np.packbits(bits[: 8 * size])
