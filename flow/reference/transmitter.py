"""The model of a transmitter. It is made of the parts that `irsfec encode` uses."""

from dataclasses import replace
from math import gcd

import numpy as np
from numpy.typing import NDArray

from ...capture.form import Format
from ...capture.randomizers import randomize_from
from ...capture.transport import ORDINARY_SYNC, disperse
from ...capture.writer import writer_for
from ...hdl.config import CoreConfig
from ...model import fast
from ...model.convolutional import AMPLITUDE, MEMORY, Convolutional
from ...model.fast.inner.convolutional import encode, puncture
from ...model.forney import BRANCHES
from ...model.soft_core.sizes import SoftCore
from ...model.symbol_port import SymbolPort
from ...model.viterbi_core import ViterbiCore

__all__ = [
    "channel_bits",
    "convolved",
    "encoded",
    "in_beats",
    "on_the_line",
    "soft_symbols",
    "terminated",
    "transmitted",
    "whole_frames",
]

_Bytes = NDArray[np.uint8]


def encoded(config: CoreConfig, payload: _Bytes) -> _Bytes:
    """From (frames, k, depth) at the start of a stream, to blocks."""
    if config.packets:
        packets = payload[..., 0].copy()
        packets[:, 0] = ORDINARY_SYNC
        payload = disperse(packets, np.arange(len(packets)))[..., np.newaxis]
    return fast.encode(config.code, randomize_from(config.randomized_from, payload))


def on_the_line(config: CoreConfig, blocks: _Bytes) -> _Bytes:
    """The bytes before any inner code, a stride for each block."""
    code, sync = config.code, config.front_end
    if sync:
        form = Format(code, "cadu", "rows", sync.marker, sync.randomizer, nrzm=sync.nrzm)
        form = replace(form, lsb_first=sync.lsb_first)
    return writer_for(form if sync else Format(code, "dvb")).blocks(blocks)


def convolved(code: Convolutional, data: _Bytes) -> _Bytes:
    """(pairs, 2) of the symbols that `data` completes."""
    symbols = puncture(code, encode(np.unpackbits(data)))
    return symbols[: len(symbols) // 2 * 2].reshape(-1, 2)


def channel_bits(config: CoreConfig, line: _Bytes) -> _Bytes:
    """What is sent for these bytes, to a core that takes soft symbols, a pair or a byte a row."""
    if config.viterbi:
        return convolved(config.viterbi.code, line)
    return np.unpackbits(line).reshape(-1, config.input_lanes)


def soft_symbols(
    core: ViterbiCore | SoftCore | SymbolPort,
    symbols: _Bytes,
    noise: NDArray[np.float64] | float = 0.0,
) -> NDArray[np.int8]:
    """What a demodulator gives the core, if `noise` is added to symbols of magnitude 1."""
    port = core if isinstance(core, SymbolPort) else core.port
    values = np.rint((2.0 * symbols - 1 + noise) * (port.amplitude or AMPLITUDE))
    return np.asarray(values.clip(~port.largest, port.largest), np.int8)


def in_beats(port: SymbolPort, symbols: NDArray[np.int8]) -> NDArray[np.int8]:
    """(beats, lanes), with zeros to fill the last beat."""
    return np.pad(symbols.ravel(), (0, -symbols.size % port.lanes)).reshape(-1, port.lanes)


def terminated(code: Convolutional, bits: _Bytes) -> _Bytes:
    """(steps, 2) of the symbols of a packet, whose last six `bits` make way for its tail."""
    return puncture(code, encode(bits * (np.arange(len(bits)) < len(bits) - MEMORY))).reshape(-1, 2)


def whole_frames(config: CoreConfig) -> int:
    """The fewest that fill any interleaver, and after which no symbol is left in the core."""
    cycle = config.viterbi.cycle_steps if config.viterbi else 1
    step = cycle // gcd(cycle, 8 * config.synchronizer.stride(config.code))
    return -(-(BRANCHES + 2 if config.packets else 2) // step) * step


def transmitted(config: CoreConfig, payload: _Bytes) -> _Bytes:
    """The transmitter's output beats: a byte or two symbols, and `tlast`."""
    line = on_the_line(config, encoded(config, payload))
    ends = config.synchronizer.stride(config.code) * (1 + np.arange(len(payload)))
    data, lasts = line[:, np.newaxis], ends - 1
    if core := config.viterbi:
        data = convolved(core.code, line)
        # A pair leaves with the later of its two steps.
        steps = np.reshape(core.places(0), (-1, 2)).max(axis=1) // 2
        cycles, within = np.divmod(8 * ends - 1, core.cycle_steps)
        lasts = cycles * core.narrow.cycle_beats + np.searchsorted(steps, within)
    return np.column_stack([data, np.isin(np.arange(len(data)), lasts)]).astype(np.uint8)
