"""The parts beside the decoder, each against its model: encoder, transmitter, Viterbi decoder."""

import numpy as np
from numpy.typing import NDArray

from ...flow.reference.receiver import symbol_pairs
from ...flow.reference.transmitter import transmitted
from ...hdl.config import CoreConfig
from ...model import fast
from ...model.errors import InputError, ToolError
from ...model.fast.inner.viterbi_core import ViterbiStream
from .beats import input_beats, stream_beats
from .runner import Simulation

__all__ = ["ViterbiSession", "check_beats", "check_sent", "sending_beats"]

_Bytes = NDArray[np.uint8]


def check_beats(given: _Bytes, expected: _Bytes) -> None:
    if (wrong := np.flatnonzero((given != expected).any(axis=1))).size:
        got, wanted = (beats[wrong[0]].tobytes().hex(" ") for beats in (given, expected))
        raise ToolError(
            f"beat {wrong[0]} with its tlast is {got} in the RTL, and {wanted} in the model"
        )


def sending_beats(config: CoreConfig, kind: str, payload: _Bytes) -> tuple[_Bytes, _Bytes]:
    """The input and the output of an encoder or a transmitter."""
    ports = CoreConfig(
        config.code, byte_wide=config.byte_wide, rows_per_clock=config.rows_per_clock
    )
    taken = input_beats(ports, payload, spare=0)
    if kind == "transmitter":
        return taken, transmitted(config, payload)
    return taken, input_beats(ports, fast.encode(config.code, payload), spare=0)


def check_sent(simulation: Simulation, payload: _Bytes) -> None:
    """Send (frames, k, depth) from the reset on. Raises ToolError if the core differs."""
    if len(payload):
        taken, expected = sending_beats(simulation.config, simulation.kind, payload)
        check_beats(simulation.ports.exchange(taken, len(expected)), expected)


class ViterbiSession:
    def __init__(self, simulation: Simulation) -> None:
        if not simulation.config.viterbi:
            raise InputError("a Viterbi decoder needs a rate, such as --inner 1/2")
        self._simulation, self.core = simulation, simulation.config.viterbi
        self.model = ViterbiStream(self.core)

    def decode(self, data: bytes, ends: bool = False) -> _Bytes:
        """The bytes that leave because of `data`, which has a byte for each soft symbol."""
        bits = self.model.push(symbol_pairs(self.core, data), ends).data
        expected = np.pad(bits[:, np.newaxis], [(0, 0), (0, 1)])
        expected[-1:, -1] = ends
        taken = stream_beats(self._simulation.config, data, ends)
        check_beats(self._simulation.ports.exchange(taken, len(bits)), expected)
        return bits
