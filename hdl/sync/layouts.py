"""What the stages of the front end hand on."""

from amaranth.lib import data

from ..inner.layouts import origin_layout
from .plan import SyncPlan

#: What the marker search says of a byte: an exact marker ends in it, before `phase` more bits.
HIT = data.StructLayout({"exact": 1, "phase": 3, "inverted": 1})
#: How the bytes that end here compare with the marker, in the phase and polarity of the lock.
LIKENESS = data.StructLayout({"confirmed": 1, "nearly": 1, "flipped": 1})
#: What else speaks against a frame: a marker within it, or an inverted one after it.
DOUBTS = data.StructLayout({"rivalled": 1, "flipped": 1})
FRAME_BYTE = data.StructLayout({"data": 8, "last": 1})
#: What the flywheel has made of a byte or of a stream's end. If it has `closed` a frame, that joins
#: those that were `held`, a 1 for each. Then the oldest of them `leaves`, or all if `trusted`.
#: It is `steady` if a marker has confirmed the frame before it, and none was held.
_DECISION = {"made": 1, "closed": 1, "leaves": 1, "trusted": 1, "steady": 1, "doubts": DOUBTS}


def mark_layout(plan: SyncPlan) -> data.StructLayout:
    """Where a marker ends. For time tags, `origin` is that of the first byte that is all marker.

    For a soft stage, `twin` is the mask that the choice of a twin has put on the byte at `address`.
    """
    twin = {"twin": plan.mask_bits} if plan.mask_bits else {}
    origin = {"origin": origin_layout(plan.viterbi)} if plan.time_tags else {}
    return data.StructLayout(
        {"address": plan.address_bits, "phase": 3, "inverted": 1, **origin, **twin}
    )


def decision_layout(plan: SyncPlan) -> data.StructLayout:
    return data.StructLayout({**_DECISION, "held": plan.most_held})


def job_layout(plan: SyncPlan) -> data.StructLayout:
    doubts = {"doubts": DOUBTS} if plan.burst else {}
    return data.StructLayout({"mark": mark_layout(plan), "trusted": 1, **doubts})
