"""The cores' Viterbi decoder for terminated packets, fast enough to check long simulations."""

import numpy as np
from numpy.typing import NDArray

from ...convolutional import MEMORY
from ...packet_viterbi import SETTLING_STEPS, STRETCH_STEPS
from ...viterbi_core import ViterbiCore
from ..jit import kernel
from .survivors import decisions, weights

__all__ = ["decode_packet"]

_STATES = 1 << MEMORY
#: The metric of a state in which no packet starts.
_UNREACHED = -(1 << 40)


def decode_packet(core: ViterbiCore, pairs: NDArray[np.int8]) -> NDArray[np.uint8]:
    """A bit for each of the (steps, 2) `pairs`."""
    signed = weights(core, pairs) * (1 - 2 * np.array(core.code.inverted))
    metrics, bits = np.where(np.arange(_STATES), _UNREACHED, 0), np.zeros(len(pairs), np.uint8)
    _trace_back(decisions(signed[:, np.argsort(core.code.places)], metrics), bits)
    return bits


@kernel
def _trace_back(survivors: NDArray[np.int64], bits: NDArray[np.uint8]) -> None:
    """Each traceback writes over the bits that the one before it was not sure of."""
    for first in range(0, max(len(bits) - SETTLING_STEPS, 1), STRETCH_STEPS):
        state = 0
        for index in range(
            min(first + STRETCH_STEPS + SETTLING_STEPS, len(bits)) - 1, first - 1, -1
        ):
            bits[index] = state >> MEMORY - 1
            state = (state << 1 | survivors[index] >> state & 1) % _STATES
