"""What the stages of the front end hand on."""

from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model.code import Code
from ...model.sync import Sync

#: What the marker search says of a byte: an exact marker ends in it, before `phase` more bits.
HIT = data.StructLayout({"exact": 1, "phase": 3, "inverted": 1})
#: How the bytes that end here compare with the marker, in the phase and polarity of the lock.
LIKENESS = data.StructLayout({"confirmed": 1, "nearly": 1, "flipped": 1})
#: What else speaks against a frame: a marker within it, or an inverted one after it.
DOUBTS = data.StructLayout({"rivalled": 1, "flipped": 1})
FRAME_BYTE = data.StructLayout({"data": 8, "last": 1})


def address_bits(code: Code, sync: Sync) -> int:
    """The ring holds the two frames of a doubt while a third arrives."""
    return int(ceil_log2(3 * sync.stride(code) + 96))


def mark_layout(code: Code, sync: Sync) -> data.StructLayout:
    """Where a marker ends."""
    return data.StructLayout({"address": address_bits(code, sync), "phase": 3, "inverted": 1})


def job_layout(code: Code, sync: Sync, burst: bool = False) -> data.StructLayout:
    doubts = {"doubts": DOUBTS} if burst else {}
    return data.StructLayout({"mark": mark_layout(code, sync), "trusted": 1, **doubts})
