"""What a core that takes a stream is sent: CADUs or DVB packets, as bits or as soft symbols."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...flow.reference.transmitter import (
    channel_bits,
    convolved,
    encoded,
    in_beats,
    on_the_line,
    soft_symbols,
)
from ...hdl.config import CoreConfig
from ...hdl.schedule import burst_rules
from ...model.forney import BRANCHES, BURST_BYTES, GROUP, PACKET
from ...model.viterbi_core import ViterbiCore
from ..link.channels import noise_deviation
from .patterns import Cases
from .streams import damaged_stream, idle_stream, rivalled_stream, tidy_stream, unmarked_stream

__all__ = ["PHASE_JUMPS", "received_stream", "through_channel"]

_Bytes = NDArray[np.uint8]
_Symbols = NDArray[np.int8]
Random = np.random.Generator

#: The packets that a receiver needs to lock and to find a group, and that its deinterleaver holds.
_LEAD_IN = GROUP + BRANCHES - 1
_PACKETS_BETWEEN_FAULTS = 25
_BEATS_BETWEEN_JUMPS, _BEATS_BETWEEN_FADES = 20_000, 1500
_SECOND_INVERTED = np.array([1, -1], np.int8)

#: What a demodulator can do to all the symbols from some pair on.
PHASE_JUMPS: dict[str, Callable[[_Symbols], _Symbols]] = {
    "half turn": lambda symbols: -symbols,
    "quarter turn": lambda symbols: (symbols.reshape(-1, 2)[:, ::-1] * -_SECOND_INVERTED).ravel(),
    "mirror": lambda symbols: (symbols.reshape(-1, 2) * _SECOND_INVERTED).ravel(),
    "lost symbol": lambda symbols: symbols[1:-1],
    "lost pair": lambda symbols: symbols[2:],
    "late arm": lambda symbols: np.column_stack([symbols[2::2], symbols[1:-2:2]]).ravel(),
    "early arm": lambda symbols: np.column_stack([symbols[:-2:2], symbols[3::2]]).ravel(),
}


def received_stream(config: CoreConfig, cases: Cases, rng: Random, *, damaged: bool) -> bytes:
    """A stream whose blocks have the errors of `cases`. If `damaged`, its framing suffers too."""
    code, sync = config.code, config.front_end
    if not sync:
        data = _packets(config, cases.received ^ cases.sent, rng, damaged)
    elif not damaged:
        data = tidy_stream(sync, cases.received)
    else:
        bursts = burst_rules(config)
        data = idle_stream(code, sync, rng, bursts.lag + 6) if bursts and rng.integers(2) else b""
        match rng.integers(4):
            case 0:
                data += rivalled_stream(code, sync, rng, len(cases.received))
            case 1:
                data += unmarked_stream(sync, cases.received, rng)
        data += damaged_stream(code, sync, cases.received, rng)
    if config.viterbi:
        return through_channel(config.viterbi, data, rng, damaged)
    if port := config.symbol_port:
        sent = channel_bits(config, np.frombuffer(data, np.uint8))
        noise = rng.normal(0, rng.uniform(0.2, 0.5) if damaged else 0.15, sent.shape)
        return soft_symbols(port, sent, noise).tobytes()
    return data


def through_channel(core: ViterbiCore, data: bytes, rng: Random, damaged: bool) -> bytes:
    """Soft symbols, a byte each. If `damaged`, they have more noise and jumps of the phase."""
    code = core.orders[rng.integers(len(core.orders))] if damaged else core.code
    sent = convolved(code, np.frombuffer(data, np.uint8)).ravel()
    # Only where the decoder makes errors does every bit of a symbol matter.
    sigma = noise_deviation(rng.uniform(2, 7) if damaged else 16, float(core.code.ratio))
    symbols = soft_symbols(core, sent, rng.normal(0, sigma, len(sent)))
    lowest = -(1 << core.port_bits - 1)
    # Some readings take two jumps to reach, so the stream begins with those.
    places = rng.integers(len(sent) // 2, size=1 + len(sent) // 2 // _BEATS_BETWEEN_JUMPS)
    for start in 2 * np.r_[0, 0, places] if damaged else ():
        later = PHASE_JUMPS[rng.choice(list(PHASE_JUMPS))](symbols[start:])
        symbols = np.append(symbols[:start], later.clip(lowest, ~lowest))
    if damaged and core.level_control:
        symbols = _with_fades(symbols, rng)
    return in_beats(core.port, symbols).tobytes()


def _with_fades(symbols: _Symbols, rng: Random) -> _Symbols:
    """The level jumps, between silence and clipping, and each lane has an offset."""
    beats = symbols.reshape(-1, 2) + rng.uniform(-10, 10, 2)
    gains = rng.choice([0, 0.3, 1, 1, 1.3, 2, 2, 9], len(beats) // _BEATS_BETWEEN_FADES + 1)
    beats *= gains.repeat(_BEATS_BETWEEN_FADES)[: len(beats), np.newaxis]
    return np.asarray(np.rint(beats).clip(-128, 127).ravel(), np.int8)


def _packets(config: CoreConfig, errors: _Bytes, rng: Random, damaged: bool) -> bytes:
    """The sync bytes are spared unless the stream is `damaged`."""
    errors = np.pad(errors, [(_LEAD_IN - BRANCHES + 1, BRANCHES - 1), (0, 0), (0, 0)])
    errors[:, 0] *= damaged
    if damaged:
        # Clean packets between, so that a burst is often a packet's only fault.
        errors = np.stack([errors, 0 * errors, 0 * errors]).reshape(-1, PACKET.n, 1)
    payload = rng.integers(256, size=(len(errors), PACKET.k, 1), dtype=np.uint8)
    bits = np.unpackbits(on_the_line(config, encoded(config, payload) ^ errors))
    for _ in range(damaged * len(errors) // _PACKETS_BETWEEN_FAULTS):
        bits = _with_fault(bits, rng)
    return np.packbits(bits).tobytes()


def _with_fault(bits: _Bytes, rng: Random) -> _Bytes:
    start, frame = int(rng.integers(len(bits))), 8 * PACKET.n
    before, after = bits[:start], bits[start:].copy()
    burst = after[: 8 * rng.integers(BRANCHES * (BURST_BYTES - 5), BRANCHES * (BURST_BYTES + 1))]
    match rng.choice(["burst", "burst", "burst", "slip", "lost frames", "flip", "dropout"]):
        case "burst":
            burst ^= rng.integers(2, size=len(burst), dtype=np.uint8)
        case "slip":
            after = after[rng.integers(1, 20) :]
        case "lost frames":
            after = after[frame * rng.integers(1, GROUP) :]
        case "flip":
            after ^= 1
        case _:
            after[: frame * rng.integers(1, 2 * BRANCHES)] = rng.integers(2)
    return np.append(before, after)
