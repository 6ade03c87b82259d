"""Trying formats on an excerpt of a capture."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..capture.batch import Batch, Result, concatenated, selected
from ..capture.bits import Bytes
from ..capture.evidence import batch_evidence, evidence
from ..capture.form import Format
from ..capture.reader import Reader
from ..capture.receiver import Receiver
from ..model.errors import InputError

__all__ = ["Fit", "fits_among", "spread"]

_SAMPLES = 12
# The share of blocks that must decode. A few blocks of a shortened code decode at full length too,
# until they have slipped too far.
_LEAST_SHARE = 1 / 3
# The bits of evidence that a fit needs. Among the many places and formats that are tried, noise
# makes a weakly decoded block now and then.
_LEAST_SCORE = 40


class Fit(NamedTuple):
    form: Format
    #: The bits of evidence from all of its blocks.
    score: float = 0
    #: Some of the whole blocks that it decodes.
    blocks: Bytes = np.zeros(0, np.uint8)


def fits_among(candidates: Iterable[Format], data: bytes) -> list[Fit]:
    promising = (form for form in dict.fromkeys(candidates) if _samples_decode(form, data))
    return [fit for form in promising if (fit := _full_run(form, data))]


def spread(count: int) -> NDArray[np.int64]:
    """A few indices from all over, since a capture often starts with its worst blocks."""
    return np.linspace(0, count - 1, min(count, _SAMPLES), dtype=np.int64)


def _samples_decode(form: Format, data: bytes) -> bool:
    batches: list[Batch] = []
    with suppress(InputError):
        for item in Reader(form, "").blocks(_growing(data, form)):
            batches += [item] if isinstance(item, Batch) else []
            if sum(map(len, batches)) >= _SAMPLES:
                break
    for batch in batches:
        sample = selected(batch, spread(len(batch)))
        if np.count_nonzero(batch_evidence(form, sample)) >= _LEAST_SHARE * len(sample):
            return True
    return False


def _growing(data: bytes, form: Format) -> Iterator[bytes]:
    """Chunks of doubling sizes, so that a synchronizer stops soon after it has the samples."""
    size = 4 * _SAMPLES * form.stride * form.symbol_size if form.kind.synchronized else len(data)
    while data:
        yield data[:size]
        data, size = data[size:], 2 * size


def _full_run(form: Format, data: bytes) -> Fit | None:
    """The fit of a whole run with its verdicts, since a near format decodes to shifted blocks."""
    results = []
    with suppress(InputError):
        for event in Receiver(form, bare=True).run([data]):
            results += [event] if isinstance(event, Result) else []
    if not results:
        return None
    decoded = concatenated([result.decoded for result in results])
    bits = evidence(decoded, form.puncture)
    if np.count_nonzero(bits) < _LEAST_SHARE * len(bits) or bits.sum() < _LEAST_SCORE:
        return None
    # Frames that repeat decode from any place, but some of them then show as shifted.
    flagged = sum(np.count_nonzero(result.causes) for result in results)
    if flagged > max(_LEAST_SHARE * np.count_nonzero(bits), 1):
        return None
    whole = bits > 0
    whole[-1] &= results[-1].batch.fill is None or len(bits) == 1
    return Fit(form, float(bits.sum()), decoded.blocks[whole][:_SAMPLES])
