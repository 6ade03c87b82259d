"""The parts beside the decoder, each against its model: encoder, transmitter, Viterbi decoder."""

import numpy as np
from numpy.typing import NDArray

from ...flow.reference.receiver import port_symbols
from ...flow.reference.transmitter import transmitted
from ...hdl.config import CoreConfig
from ...model import fast
from ...model.errors import ToolError
from ...model.fast.inner.viterbi_core import ViterbiStream
from ...model.golden.inner import viterbi_core as golden_viterbi
from .beats import input_beats, stream_beats
from .channel import through_channel
from .runner import Simulation

__all__ = ["ViterbiSession", "check_beats", "check_sent", "sending_beats", "viterbi_beats"]

_Bytes = NDArray[np.uint8]
_GOLDEN_BYTES = 500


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


def viterbi_beats(config: CoreConfig, rng: np.random.Generator) -> tuple[_Bytes, _Bytes]:
    """The input of a Viterbi decoder, whose phase jumps, and its output by the golden model."""
    core = config.inner_decoder
    data = through_channel(core, rng.bytes(_GOLDEN_BYTES), rng, damaged=True)
    bits = golden_viterbi.decode(core, port_symbols(core.port, data).tolist()).data
    return stream_beats(config, data, True), stream_beats(config.block_decoder, bits, True)


def check_sent(simulation: Simulation, payload: _Bytes) -> None:
    """Send (frames, k, depth) from the reset on. Raises ToolError if the core differs."""
    if len(payload):
        taken, expected = sending_beats(simulation.config, simulation.kind, payload)
        check_beats(simulation.ports.exchange(taken, len(expected)), expected)


class ViterbiSession:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self.core = simulation, simulation.config.inner_decoder
        self.model = ViterbiStream(self.core)

    def decode(self, data: bytes, ends: bool = False) -> _Bytes:
        """The bytes that leave because of `data`, which has a byte for each soft symbol."""
        bits = self.model.push(port_symbols(self.core.port, data), ends).data
        expected = np.pad(bits[:, np.newaxis], [(0, 0), (0, 1)])
        expected[-1:, -1] = ends
        taken = stream_beats(self._simulation.config, data, ends)
        check_beats(self._simulation.ports.exchange(taken, len(bits)), expected)
        return bits
