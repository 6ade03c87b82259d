"""What the line does to a frame's bytes: the randomizer, and then the order of their bits."""

import numpy as np

from ..model.sync import REFLECTED
from .bits import Bytes
from .form import Format
from .randomizers import randomize

__all__ = ["as_read", "as_sent", "reflect"]

_REFLECTED = np.frombuffer(REFLECTED, np.uint8)


def reflect(data: Bytes) -> Bytes:
    return _REFLECTED[data]


def as_sent(form: Format, frames: Bytes) -> Bytes:
    """The frames as the line carries them. The last axis must start at a frame's first byte."""
    frames = randomize(frames, form.randomizer)
    return reflect(frames) if form.lsb_first else frames


def as_read(form: Format, frames: Bytes) -> Bytes:
    """The inverse of `as_sent`."""
    return randomize(reflect(frames) if form.lsb_first else frames, form.randomizer)
