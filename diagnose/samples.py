"""Reading bytes as numbers, for a file that may hold soft symbols or a radio's samples."""

import numpy as np
from numpy.typing import NDArray

from ..capture.bits import Bytes

__all__ = ["STEADIEST_NOISE", "Values", "is_noise", "likely_type", "steadiness", "values_of"]

Values = NDArray[np.float64]

#: For each one-byte type: the type that it is mistaken for, and the byte that is its zero.
_OTHER = {"int8": "uint8", "uint8": "int8"}
_ZERO = {"int8": 0, "uint8": 128}
_SAMPLE_BYTES = 1 << 15
_FEWEST_BYTES = 1 << 9
_PART = 1 << 13
#: The highest `steadiness` that counts as noise. The weakest symbols that decode have 0.69.
STEADIEST_NOISE = 0.665
_WIDER_ITEMS, _NOT_UNIFORM = 0.2, 0.1
# The mean magnitudes that uint8 symbols of a usual size have, if they are read as int8.
_MAGNITUDES_OF_UINT8 = range(72, 99)


def values_of(data: Bytes, kind: str) -> Values:
    """The numbers of the type `kind` in the bytes of the last axis. NaN and infinities become 0."""
    dtype = np.dtype(kind).newbyteorder("<")
    whole = np.ascontiguousarray(data[..., : data.shape[-1] // dtype.itemsize * dtype.itemsize])
    items = whole.view(dtype)
    return np.where(np.isfinite(items), items, 0).astype(np.float64) - _ZERO.get(kind, 0)


def steadiness(values: Values) -> Values:
    """How alike the magnitudes are along the last axis: 1 if equal, 2 / pi for Gaussian noise."""
    power = np.square(values).mean(axis=-1)
    return np.asarray(np.square(np.abs(values).mean(axis=-1)) / np.where(power, power, 1))


def is_noise(values: Values) -> bool:
    """Whether no part of the values is steadier than Gaussian noise."""
    values = values[values != 0]
    parts = values[: len(values) // _PART * _PART].reshape(-1, _PART)
    return bool(len(parts) and steadiness(parts).max() < STEADIEST_NOISE)


def likely_type(data: Bytes, named: str = "none") -> str | None:
    """The type of signed numbers that the bytes look like: int8, uint8, int16, float32 or None.

    Strong symbols of one byte make sense in both types. Then `named` is taken, if it is one.
    """
    items = data[: len(data) // 4 * 4].view(np.uint32)[:: len(data) // _SAMPLE_BYTES | 1]
    is_silence = items == (items & 0xFF) * 0x01010101
    words = items[~is_silence].view(np.uint8).reshape(-1, 4)
    if words.size < _FEWEST_BYTES:
        return None
    lanes = np.array([np.bincount(lane, minlength=256) for lane in words.T])
    counts = lanes.sum(axis=0)
    may_be_floats = named == "float32" or _are_exponents(lanes[3])
    if may_be_floats and _difference(lanes[1], lanes[3]) > _WIDER_ITEMS:
        kind = "float32"
    elif _difference(lanes[0], lanes[1]) > _WIDER_ITEMS:
        kind = "int16"
    elif _difference(counts, np.full(256, counts.mean())) > _NOT_UNIFORM:
        kind = _type_of_one_byte(counts, named)
    else:
        return None
    values = values_of(words.ravel(), kind)
    positive, negative = np.count_nonzero(values > 0), np.count_nonzero(values < 0)
    return kind if 4 * min(positive, negative) > positive + negative else None


def _difference(counts: NDArray[np.number], others: NDArray[np.number]) -> float:
    """The share in which two coarse histograms of bytes do not overlap."""
    first, second = (np.reshape(each, (16, -1)).sum(axis=1) for each in (counts, others))
    return float(np.abs(first - second).sum() / (2 * first.sum()))


def _are_exponents(counts: NDArray[np.int64]) -> bool:
    """Whether most of these highest bytes give a float about the same size."""
    sizes = counts[1:128] + counts[129:]
    return bool(np.convolve(sizes, np.ones(8)).max() > 0.75 * sizes.sum())


def _type_of_one_byte(counts: NDArray[np.int64], named: str) -> str:
    """The likelier of int8 and uint8, for this histogram of bytes.

    Noisy symbols pass through zero, but reach the ends of their range only to pile up there.
    """
    for kind in _OTHER:
        if _is_clipped(counts, kind):
            return kind
    for kind, other in _OTHER.items():
        near_zero, near_ends = (min(_around(counts, _ZERO[each])) for each in (kind, other))
        if near_zero > max(4 * near_ends, np.sort(counts)[-4] / 10):
            return kind
    if named in _OTHER:
        return named
    magnitude = counts @ np.abs(np.arange(256, dtype=np.uint8).view(np.int8).astype(int))
    return "uint8" if round(magnitude / counts.sum()) in _MAGNITUDES_OF_UINT8 else "int8"


def _is_clipped(counts: NDArray[np.int64], kind: str) -> bool:
    at_ends, near_ends = _around(counts, _ZERO[_OTHER[kind]])
    return at_ends > 2 * near_ends + 10 and near_ends > 0


def _around(counts: NDArray[np.int64], byte: int) -> tuple[float, float]:
    """The histogram's height at the step from `byte` - 1 to `byte`, and a little way off it."""
    turned = np.roll(counts, -byte)
    return float(min(turned[-1], turned[:2].max())), float(np.mean([turned[2:6], turned[-5:-1]]))
