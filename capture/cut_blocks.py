"""Soft decoding of blocks that the caller has cut out, for links whose framing is not known."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.code import Code, as_code
from ..model.convolutional import AMPLITUDE, Convolutional
from ..model.errors import InputError
from ..model.fast.inner import viterbi
from ..model.fast.inner.convolutional import depuncture
from ..model.result import Decoded
from ..model.soft.effort import check_effort
from ..model.soft.frames import Air, SoftDecoder
from .batch import Result, loose_batch, undecoded, whole_batch
from .constant import is_constant
from .decoding.hard import SoftwareDecoder
from .form import Format
from .overrule import flag
from .randomizers import sequence
from .soft_values import Steps
from .thresholds import LARGEST_SYMBOL

__all__ = ["decode_soft"]

# The steps that are added on either side of a block: for the zero state before it, and a tail.
_EDGE = 8
_LARGEST = 127


def decode_soft(
    code: Code | str,
    symbols: ArrayLike,
    *,
    inner: Convolutional | str | None = None,
    randomizer: str = "none",
    nrzm: bool = False,
    effort: int = 1,
) -> Decoded:
    """Decode blocks from their soft symbols, given as (blocks, symbols) or as one block.

    A symbol is positive for 1 and negative for 0, at any scale, and `uint8` has its zero at 128.
    `inner` is a rate or a `Convolutional`. A block then starts in the zero state, and may be
    followed by a tail of up to eight zeros. The other arguments are those of a capture.

    >>> from irsfec import Code, encode
    >>> code = Code(40, 20)
    >>> bits = np.unpackbits(np.frombuffer(encode(code, b"twenty bytes of data"), np.uint8))
    >>> symbols = 2.0 * bits - 1
    >>> symbols[:100] = 0
    >>> decode_soft(code, symbols).payload.tobytes()
    b'twenty bytes of data'
    """
    form = Format(as_code(code), randomizer=randomizer, nrzm=nrzm, soft="int8", inner=inner)
    if isinstance(form.inner, str):
        raise InputError(f"inner must be one rate, a Convolutional or None, not {inner!r}")
    check_effort(effort, form.code)
    given = _scaled(symbols)
    if not len(given):
        nothing = np.zeros((0, form.code.n, form.code.depth), np.uint8)
        return undecoded(form.code, loose_batch(form, nothing, None)).decoded
    steps, levels = _with_inner(form, form.inner, given) if form.inner else _without(form, given)
    bits = levels ^ np.pad(levels, ((0, 0), (1, 0)))[:, :-1] if form.nrzm else levels
    batch = whole_batch(form, np.packbits(bits, axis=1), 0, 0)
    hard = SoftwareDecoder(form).probe(batch.blocks, None)
    # The zeros around a block serve as its markers.
    marker = bytes(_EDGE // 8 if form.inner else 0)
    air = Air(form.code, marker, form.nrzm, sequence(form.randomizer, form.block_size))
    decoded = SoftDecoder(int(effort)).rescue(batch.blocks, hard, lambda i: (air, steps[i]))

    # A dropout decodes to a constant block. Without a randomizer, only its silence tells.
    result, is_silent = (
        Result.of(batch, decoded),
        2 * np.count_nonzero(given, axis=1) < given.shape[1],
    )
    dropouts = np.flatnonzero(is_constant(form, result) & (is_silent | form.randomized))
    return flag(result, dict.fromkeys(dropouts.tolist(), "a dropout")).decoded


def _scaled(symbols: ArrayLike) -> NDArray[np.int8]:
    """The symbols as (blocks, symbols), at the decoders' scale. NaN and infinities are erased."""
    try:
        given = np.asarray(symbols)
    except ValueError:
        raise InputError("all blocks must have the same number of symbols") from None
    if given.dtype.kind not in "iuf" or given.ndim not in (1, 2):
        raise InputError(
            "symbols must be real numbers of the shape (blocks, symbols) or (symbols,), "
            f"not {given.dtype.name} of the shape {given.shape}"
        )
    if given.dtype.kind != "f" and given.size and (given.min(), given.max()) == (0, 1):
        raise InputError("these symbols are bits; give 2.0 * bits - 1, so that a 0 is negative")
    values = np.atleast_2d(given).astype(np.float64) - 128 * (given.dtype == np.uint8)
    values[~np.isfinite(values)] = 0
    scaled = np.zeros(values.shape, np.int8)
    for block, out in zip(values, scaled, strict=True):
        if len(sizes := abs(block[block != 0])):
            block = block.clip(-(most := LARGEST_SYMBOL * np.median(sizes)), most) / most
            sizes = np.ceil(abs(block) * AMPLITUDE / abs(block[block != 0]).mean())
            out[:] = np.sign(block) * sizes.clip(max=_LARGEST)
    return scaled


def _without(form: Format, symbols: NDArray[np.int8]) -> tuple[Steps, NDArray[np.uint8]]:
    """Each block's steps and its levels on the line, where there is no inner code."""
    if symbols.shape[1] != (size := 8 * form.block_size):
        raise InputError(f"a block of {form.code} has {size:,} symbols, not {symbols.shape[1]:,}")
    return symbols[..., np.newaxis], (symbols > 0).view(np.uint8)


def _with_inner(
    form: Format, inner: Convolutional, symbols: NDArray[np.int8]
) -> tuple[Steps, NDArray[np.uint8]]:
    """Each block's steps, with `_EDGE` more on either side, and its levels on the line."""
    size = 8 * form.block_size
    least, most = int(size / inner.ratio), -int(-(size + _EDGE) // inner.ratio)
    if not least <= symbols.shape[1] <= most:
        raise InputError(
            f"a block of {form.code} at rate {inner.rate} has {least:,} symbols, "
            f"or up to {most:,} with its tail, not {symbols.shape[1]:,}"
        )
    steps = np.zeros((len(symbols), size + 2 * _EDGE, 2), np.int8)
    steps[:, :_EDGE] = -_LARGEST
    for block, out in zip(symbols, steps, strict=True):
        found = depuncture(inner, block)[: size + _EDGE]
        out[_EDGE : _EDGE + len(found)] = found
    levels = viterbi.decode(inner, steps.reshape(-1, 2)).bits.reshape(len(steps), -1)
    if form.nrzm:
        # The tail's levels are zeros, but its first bit need not be.
        steps[:, -_EDGE:] = 0
    return steps, levels[:, _EDGE:-_EDGE]
