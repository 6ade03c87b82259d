"""What is wrong with an input, as far as its numbers show without any decoding."""

from collections.abc import Sequence

import numpy as np

from ..capture.bits import Bytes
from ..capture.form import SOFT_TYPES, Format
from .readings import Readings
from .samples import Values, is_noise, likely_type, steadiness, values_of
from .survey import Excerpt

__all__ = ["fault_of_symbols", "has_signal", "likely_cause", "repeated_pattern"]

_DEMODULATE = "demodulate it to soft symbols first"
#: How files start that hold something else than a capture.
_SIGNATURES = {
    (b"RIFF", b"RF64"): f"is a WAV file, so it holds sound or baseband samples; {_DEMODULATE}",
    (b"ZIQ_", b"ZIQ2"): f"is in SatDump's baseband format ZIQ; {_DEMODULATE}",
    (b"\x1f\x8b\x08", b"\x28\xb5\x2f\xfd", b"\xfd7zXZ", b"PK\x03\x04"): "is compressed; unpack it",
}
# The correlation between neighbours above which numbers are baseband samples. Pulses at two samples
# a symbol have about 0.6, and symbols next to none.
_OVERSAMPLED = 0.3
_LONGEST_PATTERN = 16
_HARD = 0.99
_FEWEST_SYMBOLS = 1 << 11


def fault_of_symbols(excerpts: Sequence[Excerpt], form: Format) -> str | None:
    """What spoils a file of soft symbols, whether or not some frames decode all the same."""
    parts = [_symbol_bytes(excerpt, form.skip) for excerpt in excerpts]
    for part in parts:
        kind = likely_type(part, form.soft) or form.soft
        if kind != form.soft and kind in SOFT_TYPES and not _is_oversampled(values_of(part, kind)):
            return f"the symbols look like {kind} and not like {form.soft}: try --soft {kind}"
    if share := max((_clipped_share(values_of(part, form.soft)) for part in parts), default=0):
        return (
            f"up to {100 * share:.0f} % of the symbols are clipped, which loses weak frames; "
            "lower the demodulator's gain"
        )
    return None


def _symbol_bytes(excerpt: Excerpt, skip: int) -> Bytes:
    start = skip - excerpt.offset
    return np.frombuffer(excerpt.data, np.uint8)[max(start, start % 4) :]


def _clipped_share(values: Values) -> float:
    """The share of clipped symbols if it is above half, and otherwise 0. Hard bits give 0 too."""
    values = values[values != 0]
    if len(values) < _FEWEST_SYMBOLS:
        return 0
    share = float(np.mean((values == values.max()) | (values == values.min())))
    # With only a few levels, a coarse quantizer is the cause and not clipping.
    return share if share > 0.5 and len(np.unique(values)) > 8 else 0


def repeated_pattern(excerpts: Sequence[Excerpt]) -> bytes | None:
    """The short pattern that fills all these excerpts, if any. A search of it would be slow."""
    for size in range(2, _LONGEST_PATTERN + 1):
        parts = (excerpt.data for excerpt in excerpts)
        if all(len(part) > _FEWEST_SYMBOLS and part[size:] == part[:-size] for part in parts):
            return bytes(excerpts[0].data[:size])
    return None


def likely_cause(excerpts: Sequence[Excerpt], form: Format) -> str | None:
    """Why nothing in an input decodes under any options."""
    for starts, cause in _SIGNATURES.items():
        if excerpts[0].data.startswith(starts):
            return f"the input {cause}"
    parts = [_symbol_bytes(excerpt, form.skip) for excerpt in excerpts]
    kinds = [likely_type(part, form.soft) for part in parts]
    numbers = [values_of(part, kind) for part, kind in zip(parts, kinds, strict=True) if kind]
    if not numbers:
        return None
    if any(map(_is_oversampled, numbers)):
        return f"the input looks like baseband samples, each close to the last; {_DEMODULATE}"
    if "int16" in kinds:
        return "the input looks like numbers of 16 bits; --soft takes int8, uint8 and float32"
    if all(map(is_noise, numbers)):
        return (
            "the input looks like noise: there was no signal, the demodulator was not in lock, "
            "or these are baseband samples"
        )
    for readings in (Readings(excerpt, form.soft) for excerpt in excerpts):
        if readings.soft != "none" and readings.decoded:
            rate = readings.decoded[0].carrier.inner_codes[0].rate
            equal = all(steadiness(values[values != 0]) > _HARD for values in numbers)
            return (
                f"the symbols fit --soft {readings.soft} --inner {rate}, but no frame decodes: "
                f"the signal is too short, too weak{' for symbols as clipped as these' * equal}, "
                "or its outer code is not known"
            )
    return None


def has_signal(excerpts: Sequence[Excerpt], form: Format) -> bool:
    """Whether any of the input looks like soft symbols that are steadier than noise."""
    return any(Readings(excerpt, form.soft).soft != "none" for excerpt in excerpts)


def _is_oversampled(values: Values) -> bool:
    """Whether neighbours are correlated, as real samples or as pairs of I and Q."""
    values = values[: len(values) // 2 * 2] - values.mean()
    pairs = values.view(np.complex128)
    together = max(abs(np.vdot(each[1:], each[:-1])) for each in (values, pairs))
    return bool(together > _OVERSAMPLED * (values @ values))
