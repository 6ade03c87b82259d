"""What the stages of the Viterbi decoder hand on."""

from amaranth import signed
from amaranth.lib import data

from ...model.viterbi_core import ViterbiCore

#: Of the two symbols of a step: whether each was 1, and whether it said anything at all.
SIGNS = data.StructLayout({"ones": 2, "known": 2})
#: The symbols that have been checked against the decoded path in one clock.
CHANNEL = data.StructLayout({"symbols": 2, "errors": 2})


def symbols_beat(core: ViterbiCore) -> data.StructLayout:
    return data.StructLayout({"data": data.ArrayLayout(signed(core.soft_bits), 2), "last": 1})


def symbol_layout(core: ViterbiCore) -> data.StructLayout:
    """In this form, an inversion takes one gate."""
    return data.StructLayout({"magnitude": core.soft_bits - 1, "negative": 1})


def pair_layout(core: ViterbiCore) -> data.StructLayout:
    """Two symbols as they were sent, and their beat's place in the cycle."""
    symbols = data.ArrayLayout(symbol_layout(core), 2)
    place = {"place": range(core.cycle_beats), "order": range(len(core.orders))}
    return data.StructLayout({"symbols": symbols, **place, "last": 1})


def cycle_layout(core: ViterbiCore) -> data.StructLayout:
    """A step's place in the cycle. The masks of the twins depend on it."""
    return data.StructLayout({"place": range(core.cycle_steps), "order": range(len(core.orders))})


def step_layout(core: ViterbiCore) -> data.StructLayout:
    """A and B. `last` is on a stream's last step, or on any with which its last byte may leave."""
    symbols = data.ArrayLayout(symbol_layout(core), 2)
    return data.StructLayout({"symbols": symbols, "cycle": cycle_layout(core), "last": 1})


def decisions_layout(core: ViterbiCore) -> data.StructLayout:
    tags = {"cycle": cycle_layout(core), "last": 1}
    return data.StructLayout({"decisions": 64, "signs": SIGNS, **tags})


def bits_beat(core: ViterbiCore) -> data.StructLayout:
    """Eight decoded bits, the earliest highest, and the `cycle` of the step that they left with."""
    tags = {"last": 1, "cycle": cycle_layout(core)}
    return data.StructLayout({"data": data.ArrayLayout(8, 1), **tags})
