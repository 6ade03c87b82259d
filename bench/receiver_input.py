"""What a receiver's stages before its decoder cost: synchronizer, look-back and level control.

It runs the model that the RTL is checked against, rewrites three tables in docs/modem.md, and
exits with an error if a target is missed.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from math import log
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from publish import publish

from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.flow.reference.transmitter import convolved, encoded, on_the_line
from irsfec.hdl import CoreConfig, Sync
from irsfec.model import Convolutional, Status
from irsfec.model.fast.inner.viterbi_core import ViterbiStream
from irsfec.model.viterbi_core import ViterbiCore
from irsfec.sim.link.channels import noise_deviation

Values = NDArray[np.floating]

PAGE = Path(__file__).resolve().parents[1] / "docs" / "modem.md"
SYNC_EBN0, SYNC_FRAMES, MOST_UNTRIED = 1.8, 4000, 0.003
SYNC_LINKS = {
    "Depth 5": replace(CoreConfig.of_link("jpss-hrd"), sync=Sync()),
    "Depth 5, NRZ-M": CoreConfig.of_link("jpss-hrd"),
    "Depth 1": CoreConfig.of_link("trisat"),
}
BURSTS, PREAMBLE_BYTES = 400, 16
LEVEL_EBN0, LEVEL_BYTES, SLOPE_DB, MOST_COST_DB = 2.5, 2_000_000, 0.25, 0.05
#: The level takes so many beats to fall from 64 to 8 and to rise again.
SWEEP_BEATS = 100_000


def _sweep(beats: Values) -> Values:
    return 8 * 8 ** abs(beats % SWEEP_BEATS * (2 / SWEEP_BEATS) - 1)


#: By the beats' numbers: the signal's mean magnitude, and the offset of its first lane.
LEVELS: dict[str, Callable[[Values], tuple[Values | float, Values | float]]] = {
    "Level 8": lambda _: (8, 8 / 3),
    "Level 64": lambda _: (64, 64 / 3),
    "Sweeps from 64 to 8 and back": lambda beats: (_sweep(beats), _sweep(beats) / 3),
    "The same, with a steady offset of 8": lambda beats: (_sweep(beats), 8),
}


def rounded(values: Values, largest: int) -> NDArray[np.int8]:
    return np.rint(values).clip(-largest, largest).astype(np.int8)


def at_best_scale(core: ViterbiCore, values: Values) -> NDArray[np.int8]:
    return rounded(values * (core.amplitude / abs(values).mean()), core.largest)


def _deviation(config: CoreConfig, ebn0: float) -> float:
    code = config.code
    rate = config.inner_decoder.code.ratio * code.k * code.depth / config.synchronizer.stride(code)
    return noise_deviation(ebn0, float(rate))


def _frames(config: CoreConfig, count: int, rng: np.random.Generator) -> NDArray[np.uint8]:
    shape = count, config.code.k, config.code.depth
    return encoded(config, rng.integers(256, size=shape, dtype=np.uint8))


def untried_frames(config: CoreConfig, ebn0: float, count: int) -> int:
    """Those that even a decoder that corrects any errors would lose to the synchronizer."""
    rng = np.random.default_rng(2)
    blocks, stride = _frames(config, count, rng), 8 * config.synchronizer.stride(config.code)
    sent = convolved(config.inner_decoder.code, on_the_line(config, blocks)).astype(np.float32)
    values = 2 * sent - 1 + _deviation(config, ebn0) * rng.standard_normal(sent.shape, np.float32)
    model, tried = ReceiverModel(config), 0
    parts = np.array_split(at_best_scale(config.inner_decoder, values), 20)
    for part in parts:
        for cadu in model.push(part.tobytes(), ends=part is parts[-1]).cadus:
            number, slip = divmod(cadu.position, stride)
            tried += not (slip or cadu.cause or ((cadu.block ^ blocks[number]) & cadu.guard).any())
    return count - tried


def decoded_bursts(config: CoreConfig, ebn0: float, count: int, gap: int, unit: int = 1) -> int:
    """Each is a frame behind a preamble, with `gap` to twice as many symbols of noise before it.

    With gaps in a `unit` of two symbols, the way to read them never changes.
    """
    rng, core = np.random.default_rng(3), config.inner_decoder
    blocks, parts = _frames(config, count, rng), []
    for line in on_the_line(config, blocks).reshape(count, -1):
        burst = np.concatenate([np.full(PREAMBLE_BYTES, 0x55), line, [0]]).astype(np.uint8)
        silence = np.zeros(rng.integers(gap, 2 * gap + 2) // unit * unit)
        parts += [silence, rng.choice([-1, 1]) * (2.0 * convolved(core.code, burst).ravel() - 1)]
    sent = np.concatenate(parts)
    values = sent + _deviation(config, ebn0) * rng.standard_normal(len(sent))
    symbols = rounded(values * (core.amplitude / abs(values[sent != 0]).mean()), core.largest)
    decoded = ReceiverModel(config).push(symbols[: len(sent) // 2 * 2].tobytes(), True).decoded
    good = {block.tobytes() for block in decoded.blocks[decoded.status != Status.FAILED]}
    if not good <= {block.tobytes() for block in blocks}:
        raise AssertionError("a frame that was not sent has come out good")
    return len(good)


def level_costs(size: int) -> dict[str, float]:
    """In dB, against the same core with symbols at its best scale and without an offset."""
    core, rng = ViterbiCore(Convolutional()), np.random.default_rng(4)
    data = rng.integers(256, size=size, dtype=np.uint8)
    sent = 2 * convolved(core.code, data).astype(np.float32) - 1
    noise = rng.standard_normal(sent.shape, np.float32)
    line, weaker = (sent + noise * noise_deviation(LEVEL_EBN0 - x, 0.5) for x in (0, SLOPE_DB))

    def errors(decoder: ViterbiCore, symbols: NDArray[np.int8]) -> int:
        stream, parts = ViterbiStream(decoder), np.array_split(symbols, 20)
        bits = np.concatenate([stream.push(part, part is parts[-1]).data for part in parts])
        return int(np.bitwise_count(bits ^ data).sum())

    best, worse = (errors(core, at_best_scale(core, values)) for values in (line, weaker))
    costs, beats = {}, np.arange(len(line), dtype=np.float32)[:, np.newaxis]
    for name, shape in LEVELS.items():
        level, offset = shape(beats)
        values = line * (level / abs(line).mean()) + offset * np.float32([1, -1])
        count = errors(replace(core, level_control=True), rounded(values, 127))
        costs[name] = SLOPE_DB * log(count / best) / log(worse / best)
    return costs


def main() -> int:
    untried = {name: untried_frames(c, SYNC_EBN0, SYNC_FRAMES) for name, c in SYNC_LINKS.items()}
    rows = [[name, f"{SYNC_FRAMES:,}", f"{count}"] for name, count in untried.items()]
    publish(PAGE, "untried", [["Link", "Frames", "Lost to the synchronizer"], *rows], timed=False)

    rows, trisat = [["Eb/N0, dB", "No gap", "Long gaps", "Phase known"]], SYNC_LINKS["Depth 1"]
    for ebn0 in (3, 4, 6):
        gaps = [(0, 1), (5000, 1), (5000, 2)]
        rows.append([f"{ebn0}", *(f"{decoded_bursts(trisat, ebn0, BURSTS, *g)}" for g in gaps)])
    publish(PAGE, "bursts", rows, timed=False)

    costs = level_costs(LEVEL_BYTES)
    rows = [[name, f"{cost:.3f}"] for name, cost in costs.items()]
    publish(PAGE, "levels", [["Input", "Cost, dB"], *rows], timed=False)
    too_many = max(untried.values()) >= MOST_UNTRIED * SYNC_FRAMES
    return int(too_many or max(costs.values()) >= MOST_COST_DB)


if __name__ == "__main__":
    sys.exit(main())
