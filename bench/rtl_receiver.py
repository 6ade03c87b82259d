"""The error rates of the cores' Viterbi decoder, and the frames that a whole receiver loses.

Rewrites two tables in docs/modem.md, and exits with an error if a target is missed.
"""

import sys
from dataclasses import replace
from math import log
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from publish import publish

from irsfec.capture import Format
from irsfec.capture.batch import Result
from irsfec.capture.receiver import Receiver
from irsfec.flow.reference.transmitter import convolved, encoded, in_beats, on_the_line
from irsfec.hdl import CoreConfig
from irsfec.model import Convolutional, Sync
from irsfec.model.convolutional import AMPLITUDE
from irsfec.model.fast.inner import viterbi
from irsfec.model.fast.inner.convolutional import depuncture
from irsfec.model.fast.inner.wide_viterbi import viterbi_stream
from irsfec.model.viterbi_core import ViterbiCore
from irsfec.model.wide_viterbi import WideCore
from irsfec.sim.link.channels import noise_deviation
from irsfec.sim.rtl.runner import Simulation
from irsfec.sim.rtl.synced import SyncedSession

PAGE = Path(__file__).resolve().parents[1] / "docs" / "modem.md"
#: Each rate, and an Eb/N0 in dB of the convolutional code alone.
POINTS = [("1/2", 2.5), ("2/3", 3.0), ("3/4", 3.5), ("5/6", 4.0), ("7/8", 4.5)]
#: Whole periods of every puncturing, and how many such streams.
STREAM_BYTES, STREAMS = 525_000, 10
SLOPE_DB, MOST_LOSS_DB, PEER_ERROR_RATE = 0.25, 0.1, 1.62e-3
MOST_WIDE_LOSS_DB = 0.02
#: The peer met other noise. One decoder's rate has differed by this much between two samples.
SAMPLING_ERROR = 0.05
EBN0, FRAMES, MOST_LOST = 2.1, 2000, 0.02


def scaled(values: NDArray[np.float64], mean: float, largest: int) -> NDArray[np.int8]:
    return np.rint(values * (mean / abs(values).mean())).clip(-largest, largest).astype(np.int8)


def error_rates(rate: str, ebn0: float) -> NDArray[np.float64]:
    """Those of the core at each width, of the software, and of that with `SLOPE_DB` less signal."""
    core, rng, errors = ViterbiCore(Convolutional(rate)), np.random.default_rng(0), np.zeros(5)
    cores = [core, *(WideCore(core.code, bits_per_clock=bits) for bits in (2, 4))]
    for _ in range(STREAMS):
        data = rng.integers(256, size=STREAM_BYTES, dtype=np.uint8)
        sent = 2.0 * convolved(core.code, data) - 1
        noise, ratio = rng.normal(size=sent.shape), float(core.code.ratio)
        lines = [sent + noise * noise_deviation(ebn0 - less, ratio) for less in (0, SLOPE_DB)]
        symbols = scaled(lines[0], core.amplitude, core.largest)
        decoded = [viterbi_stream(c).push(in_beats(c.port, symbols), True).data for c in cores]
        for line in lines:
            steps = depuncture(core.code, scaled(line.ravel(), AMPLITUDE, 127))
            decoded.append(viterbi.decode(core.code, steps).packed)
        errors += [np.bitwise_count(bits[:STREAM_BYTES] ^ data).sum() for bits in decoded]
    return errors / (8 * STREAM_BYTES * STREAMS)


def lost_frames(config: CoreConfig) -> tuple[int, int]:
    """In the RTL: the frames that did not come out good, and good ones that were not sent."""
    code, rng = config.code, np.random.default_rng(1)
    form = Format(code, "cadu", soft="int8", inner=config.inner)
    payload = rng.integers(256, size=(FRAMES, code.k, code.depth), dtype=np.uint8)
    line = on_the_line(config, encoded(config, payload))
    deviation = noise_deviation(EBN0, float(form.channel_rate))
    values = 2 * convolved(config.inner_decoder.code, line).ravel().astype(np.float32) - 1
    values += deviation * rng.standard_normal(len(values), np.float32)
    chunks = (part.tobytes() for part in np.array_split(scaled(values, AMPLITUDE, 127), 20))
    with Simulation(config, clocks_per_bit=1) as simulation:
        events = Receiver(form, "columns", engine=SyncedSession(simulation)).run(chunks)
        results = (event for event in events if isinstance(event, Result))
        good = {frame.tobytes() for result in results for frame in result.payload[result.good]}
    sent = {frame.tobytes() for frame in payload}
    return len(sent - good), len(good - sent)


def main() -> int:
    rows, missed = (
        [["Rate", "Eb/N0, dB", "Core", "Software", "Loss, dB", "2 bits", "4 bits"]],
        False,
    )
    for rate, ebn0 in POINTS:
        core, *wide, software, weaker = error_rates(rate, ebn0)
        slope = SLOPE_DB / log(weaker / software)
        loss, more = slope * log(core / software), [slope * log(each / core) for each in wide]
        rows.append([rate, f"{ebn0}", f"{core:.2e}", f"{software:.2e}", f"{loss:.3f}"])
        rows[-1] += [f"{each:z.3f}" for each in more]
        behind_peer = rate == "1/2" and core > PEER_ERROR_RATE * (1 + SAMPLING_ERROR)
        missed |= loss > MOST_LOSS_DB or max(more) > MOST_WIDE_LOSS_DB or behind_peer
    publish(PAGE, "error-rates", rows, timed=False)

    config = replace(CoreConfig.of_link("jpss-hrd"), sync=Sync())
    lost, wrong = lost_frames(config)
    rows = [
        ["Eb/N0, dB", "Frames", "Lost", "Wrong"],
        [f"{EBN0}", f"{FRAMES:,}", f"{lost}", f"{wrong}"],
    ]
    publish(PAGE, "lost-frames", rows, timed=False)
    return int(missed or wrong > 0 or lost >= MOST_LOST * FRAMES)


if __name__ == "__main__":
    sys.exit(main())
