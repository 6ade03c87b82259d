"""The parts beside the decoder, each against its model: encoder, transmitter, Viterbi decoder."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...flow.reference.receiver import port_symbols
from ...flow.reference.transmitter import soft_symbols, terminated, transmitted
from ...hdl.config import CoreConfig
from ...model import fast
from ...model.errors import ToolError
from ...model.fast.inner.packet_viterbi import decode_packet
from ...model.fast.inner.wide_viterbi import viterbi_stream
from ...model.golden.inner import packet_viterbi, viterbi_core, wide_viterbi
from ...model.packet_viterbi import SETTLING_STEPS, STRETCH_STEPS
from ...model.viterbi_core import ViterbiCore
from ...model.wide_viterbi import WideCore
from .beats import input_beats, stream_beats
from .channel import through_channel
from .runner import Simulation

__all__ = [
    "ViterbiSession",
    "check_beats",
    "check_packets",
    "check_sent",
    "noisy_packets",
    "sending_beats",
    "viterbi_beats",
]

_Bytes = NDArray[np.uint8]
_GOLDEN_BYTES = 500
#: Those at which a packet gets one more traceback.
_TELLING_LENGTHS = [
    SETTLING_STEPS + n * STRETCH_STEPS + more for n in (1, 2) for more in (-1, 0, 1, 2)
]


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
    if config.terminated:
        packets = noisy_packets(core, [1, 5, 7, 24, 24, *_TELLING_LENGTHS], rng)
        decoded = [packet_viterbi.decode(core, packet.tolist()) for packet in packets]
        return _packet_beats(packets), _packet_beats([np.array(each, np.uint8) for each in decoded])
    # A wide decoder must come back to its first lane.
    lanes = core.lanes[0].every // 8 if isinstance(core, WideCore) else 0
    data = through_channel(core, rng.bytes(_GOLDEN_BYTES + lanes), rng, damaged=True)
    symbols = port_symbols(core.port, data)
    if isinstance(core, WideCore):
        bits = wide_viterbi.decode(core, symbols.ravel().tolist()).data
    else:
        bits = viterbi_core.decode(core, symbols.tolist()).data
    return stream_beats(config, data, True), stream_beats(config.block_decoder, bits, True)


def noisy_packets(
    core: ViterbiCore, lengths: Sequence[int], rng: np.random.Generator
) -> list[NDArray[np.int8]]:
    """The symbols of packets of so many steps, in noise that causes errors."""
    sent = (terminated(core.code, rng.integers(2, size=n, dtype=np.uint8)) for n in lengths)
    return [
        soft_symbols(core, each, rng.normal(0, rng.uniform(0.6, 1.2), each.shape)) for each in sent
    ]


def _packet_beats(packets: Sequence[NDArray[np.int8 | np.uint8]]) -> _Bytes:
    """Each packet has a row or a bit for each beat."""
    rows = [np.column_stack([each, np.arange(len(each)) == len(each) - 1]) for each in packets]
    return np.concatenate(rows).astype(np.uint8)


def check_packets(simulation: Simulation, packets: Sequence[NDArray[np.int8]]) -> _Bytes:
    """The bits of all these packets. Raises ToolError if the core differs from the model."""
    core = simulation.config.inner_decoder
    expected = _packet_beats([decode_packet(core, packet) for packet in packets])
    check_beats(simulation.ports.exchange(_packet_beats(packets), len(expected)), expected)
    return expected[:, 0].copy()


def check_sent(simulation: Simulation, payload: _Bytes) -> None:
    """Send (frames, k, depth) from the reset on. Raises ToolError if the core differs."""
    if len(payload):
        taken, expected = sending_beats(simulation.config, simulation.kind, payload)
        check_beats(simulation.ports.exchange(taken, len(expected)), expected)


class ViterbiSession:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self.core = simulation, simulation.config.inner_decoder
        self.model = viterbi_stream(self.core)

    def decode(self, data: bytes, ends: bool = False) -> _Bytes:
        """The bytes that leave because of `data`, which has a byte for each soft symbol."""
        bits = self.model.push(port_symbols(self.core.port, data), ends).data
        expected = np.pad(bits[:, np.newaxis], [(0, 0), (0, 1)])
        expected[-1:, -1] = ends
        taken = stream_beats(self._simulation.config, data, ends)
        check_beats(self._simulation.ports.exchange(taken, len(bits)), expected)
        return bits
