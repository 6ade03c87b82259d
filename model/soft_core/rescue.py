"""The order in which the soft stage works on a block that the classic decoder has failed."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from ..api import load_engine
from ..result import Decoded
from .arrays import Bytes, Column, Soft, Stretch
from .sizes import BYTE_BITS, SoftCore

__all__ = [
    "FrameRescue",
    "certain_bits",
    "column_of_bits",
    "decode_soft_bits",
    "hard_bytes",
    "rescue_columns",
]


def hard_bytes(symbols: Soft) -> Bytes:
    """From (..., 8) soft bits, the highest first."""
    return np.packbits(symbols > 0, axis=-1)[..., 0]


def certain_bits(core: SoftCore, blocks: Bytes) -> Soft:
    """The inverse of `hard_bytes`, with the largest magnitude everywhere."""
    ones = np.unpackbits(blocks[..., np.newaxis], axis=-1)
    return np.where(ones, core.largest, -core.largest).astype(np.int8)


def column_of_bits(core: SoftCore, symbols: Soft) -> Column:
    """Without an inner code, the error values of (rows, 8) soft bits are the bits themselves."""
    magnitudes = np.minimum(np.abs(symbols.astype(int)), core.largest)
    bits = np.tile(0x80 >> np.arange(BYTE_BITS), (len(symbols), 1))
    return Column(hard_bytes(symbols), bits.astype(np.uint8), magnitudes.astype(np.uint8))


def decode_soft_bits(core: SoftCore, symbols: Soft, engine: str = "fast") -> Decoded:
    """Decode (blocks, n, depth, 8) soft bits that had no inner code."""
    received = hard_bytes(symbols)
    classic = load_engine(engine).decode(core.code, received, "columns")
    blocks, failed = classic.blocks.copy(), classic.failed_columns.copy()
    rescued = np.asarray(failed.any(axis=1))
    for block in np.flatnonzero(rescued):
        rescue_columns(core, symbols[block], blocks[block], failed[block], engine)
    return Decoded.from_change(core.code, received, blocks, failed, rescued)


def rescue_columns(
    core: SoftCore,
    symbols: Soft,
    block: Bytes,
    failed: NDArray[np.bool_],
    engine: str = "fast",
    *,
    guarded: bool = False,
) -> None:
    """Gives the `failed` columns an attempt each, in their order, until one of them stays failed.

    It changes them and the `block` in place. `symbols` are the soft bits on the air. If it is
    `guarded`, a column stays failed that is constant there.
    """
    for number in np.flatnonzero(failed):
        on_air = column_of_bits(core, symbols[:, number])
        column = on_air._replace(received=block[:, number].copy())
        errors = _arithmetic(engine).attempt(core.search, core.code, column)
        if errors is None or (guarded and not _varies(core, on_air.received ^ errors)):
            return
        block[:, number] ^= errors
        failed[number] = False


def _varies(core: SoftCore, on_air: Bytes) -> bool:
    """A column that is constant on the air is a codeword, but comes of a dropout."""
    return bool((on_air[core.idle_rows :] != on_air[: -core.idle_rows]).any())


class FrameRescue:
    """The work on one frame behind a Viterbi decoder.

    `block` and `failed` start as the classic decoder left them, and hold the result after `run`.
    `steps` are those of a `Stretch`, and `sequence` is what the randomizer adds to the block.
    The steps stand for the block and its two markers plus `mask`, as when they are inverted.
    """

    def __init__(
        self,
        core: SoftCore,
        steps: Soft,
        marker: bytes,
        sequence: Bytes,
        block: Bytes,
        failed: NDArray[np.bool_],
        engine: str = "fast",
        mask: Bytes | int = 0,
    ) -> None:
        self._core, self._engine = core, engine
        self._steps = steps.clip(-core.largest, core.largest)
        around = np.frombuffer(marker, np.uint8)
        added = np.concatenate([around, sequence, around]) ^ np.asarray(mask, np.uint8)
        self._before, inside, self._after = np.split(added, [len(marker), -len(marker)])
        self._sequence = inside.reshape(block.shape)
        self.block, self.failed = block.copy(), failed.copy()
        self.passes = self.attempts = 0
        self._next_column = 0

    def run(self) -> None:
        """Every column that is decoded helps the others, and a pass is cheaper than an attempt."""
        while self.failed.any() and (self._decode_again() or self._attempt_in_turn()):
            pass

    def _decode_again(self) -> bool:
        """Give a pass's likeliest bytes to the classic decoder. Returns whether that helped.

        With only the markers to pin, a pass would do little but repeat the Viterbi decoder.
        """
        if self.failed.all():
            return False
        core = self._core
        self.passes += 1
        on_air = _arithmetic(self._engine).likeliest_bytes(core.trellis, self.stretch())
        likeliest = on_air.reshape(self.block.shape) ^ self._sequence
        numbers = np.flatnonzero(self.failed)
        columns = likeliest.T[numbers, :, np.newaxis]
        classic = load_engine(self._engine).decode(replace(core.code, depth=1), columns, "columns")
        good = ~classic.failed_columns[:, 0] & (classic.symbols <= core.most_changes)
        good &= list(map(self._varies, numbers.tolist(), classic.blocks[..., 0]))
        self.block[:, numbers[good]] = classic.blocks[good, :, 0].T
        self.failed[numbers[good]] = False
        return bool(good.any())

    def _attempt_in_turn(self) -> bool:
        """Go on through the failed columns, once round at most. Returns whether one was decoded."""
        core, depth, arithmetic = self._core, self._core.code.depth, _arithmetic(self._engine)
        for number in np.roll(np.arange(depth), -self._next_column).tolist():
            if not self.failed[number] or self.attempts == core.attempts:
                continue
            self.attempts += 1
            column = self.column(number)
            errors = arithmetic.attempt(core.search, core.code, column)
            if errors is not None and self._varies(number, column.received ^ errors):
                self.block[:, number], self.failed[number] = column.received ^ errors, False
                self._next_column = number + 1
                return True
        return False

    def _varies(self, number: int, column: Bytes) -> bool:
        return _varies(self._core, column ^ self._sequence[:, number])

    def column(self, number: int) -> Column:
        """What an attempt is given."""
        core, arithmetic = self._core, _arithmetic(self._engine)
        on_air: Column = arithmetic.priced_column(
            core.trellis, self.stretch(), number, core.code.depth
        )
        return on_air._replace(received=on_air.received ^ self._sequence[:, number])

    def stretch(self) -> Stretch:
        """The pins are the decoded columns, and the markers before and after the block."""
        size, trellis = len(self._before), self._core.trellis
        pins = np.concatenate([self._before, (self.block ^ self._sequence).ravel(), self._after])
        decoded = np.tile(~self.failed, len(self.block))
        pinned = np.pad(decoded, size, constant_values=True)
        around = [steps // BYTE_BITS - size for steps in (trellis.window, trellis.traceback)]
        return Stretch(self._steps, np.pad(pinned, around), np.pad(pins, around))


def _arithmetic(engine: str) -> ModuleType:
    return import_module(".soft_core", load_engine(engine).__name__)
