"""The short block in which a capture may end."""

from dataclasses import replace

import numpy as np

from ...model.convolutional import MEMORY
from ..batch import Batch, Place, short_batch
from ..bits import BitBuffer, Bytes
from ..form import Format
from ..layout import Layout

__all__ = ["short_end"]


def short_end(form: Format, buffer: BitBuffer, place: Place, frame: Bytes) -> Batch | None:
    """The longest short block in `frame`, the capture's last bytes, if they hold any payload."""
    layout = Layout.of(form)
    if not (size := layout.sent_bytes(layout.payload_bytes(len(frame)))):
        return None
    batch = short_batch(form, [frame[:size]], [place.position], 0)
    return replace(batch, ends_abruptly=not _ends_as_encoded(form, buffer, place))


def _ends_as_encoded(form: Format, buffer: BitBuffer, place: Place) -> bool:
    """Whether `encode` could have ended a file so, with its last frame at `place`.

    An idle frame of zeros that is cut off looks like a short block, and only this tells them apart.
    """
    spare = buffer.end % 8
    if place.inverted or place.position % 8:
        return False
    if buffer.soft is None:
        return not spare
    if place.position % (8 * form.stride) != 8 * form.prefix:
        return False
    if not form.inner_codes:
        # Nothing but the lack of noise sets such symbols apart from a demodulator's.
        magnitudes = np.abs(buffer.soft.steps(place.position, buffer.end))
        return not spare and not np.ptp(magnitudes)
    # Seven zeros bring the encoder to rest. NRZ-M may change the first, and a file of packed
    # bits may lack the last ones.
    tail = int(buffer.bits.read(buffer.end - spare, 1)[0, 0]) >> 8 - spare
    is_at_rest = not tail & (1 << max(spare - 1, 0)) - 1
    return is_at_rest and (spare >= MEMORY or form.symbol_size == 1)
