"""What the stages of the decoder for packets hand on.

All its memories share one ring of addresses, with two steps at each. A packet starts at a new one.
"""

from amaranth.lib import data

__all__ = ["ADDRESSES", "BIT_BEAT", "DECIDED", "ENDS", "JOB"]

ADDRESSES = range(512)
#: A traceback from `top` down to the bits that are decided. Unless `top` is a packet's `final`
#: address, only the oldest stretch is kept.
JOB = data.StructLayout({"top": ADDRESSES, "final": 1})
#: Two decoded bits, the earlier lowest.
DECIDED = data.StructLayout({"address": ADDRESSES, "bits": 2})
#: Whether a packet ends at an address, and whether it does so with the earlier step.
ENDS = data.StructLayout({"packet": 1, "early": 1})
BIT_BEAT = data.StructLayout({"data": data.ArrayLayout(1, 1), "last": 1})
