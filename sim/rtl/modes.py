"""A programmable core, set to one random link after another."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...hdl.config import CoreConfig
from ...hdl.schedule import pace
from ...model import fast
from ...model.code import BASES
from ...model.convolutional import ORDERS, RATES, Convolutional
from ...model.errors import InputError
from ...model.modes import DEPTHS, LENGTHS, PARITIES, ccsds_code
from ...model.result import Status
from ...model.sync import CCSDS_MARKER, Sync
from .channel import received_stream
from .patterns import make_cases, pattern_names
from .runner import Pauses, Simulation
from .synced import SyncedSession
from .verilator import Design

__all__ = ["check_modes", "random_link"]

_FRAMES = 10


def random_link(rng: np.random.Generator) -> CoreConfig:
    """Any that a programmable core can be set to. The limits are the likeliest lengths."""
    n = int(rng.choice([LENGTHS[0], LENGTHS[-1], rng.choice(LENGTHS)]))
    depth, parity = int(rng.choice(DEPTHS)), int(rng.choice([*PARITIES, PARITIES[-1]]))
    code, marker = ccsds_code(depth, n, parity, str(rng.choice(BASES))), CCSDS_MARKER
    with suppress(InputError):
        marker = Sync(rng.bytes(len(marker))).marker
    rate = str(rng.choice([*RATES, "none"]))
    order = str(rng.choice(ORDERS)) if rate == "1/2" else "A,B"
    start = [None, None, 0, int(rng.integers(code.k * depth))][rng.integers(4)]
    return CoreConfig(
        code,
        burst=True,
        sync=Sync(marker, str(rng.choice(["none", "255", "131071"])), bool(rng.integers(2))),
        inner=None if rate == "none" else Convolutional(rate, order),
        randomized_from=start,
    )


def check_modes(
    config: CoreConfig,
    links: int,
    seed: int,
    pauses: Pauses,
    design: Design | None = None,
    plusargs: Sequence[str] = (),
) -> Counter[str]:
    """Sends damaged frames of so many links, with no reset. Most changes come in mid-stream.

    Unless the output pauses, the source never waits. Raises ToolError if the core differs from
    the model.
    """
    counts: Counter[str] = Counter()
    rng, slowest = np.random.default_rng(seed), config.set_to(CoreConfig(config.code, inner="3/4"))
    with Simulation(
        config,
        pauses=pauses,
        design=design,
        plusargs=plusargs,
        clocks_per_bit=None if pauses.output else pace(slowest).clocks_per_bit,
        input_period=rng.uniform(0.3, 1),
    ) as simulation:
        session = SyncedSession(simulation)
        for _ in range(links):
            results = [session.set_link(random_link(rng))]
            link = simulation.config
            patterns = rng.choice(pattern_names(link.code, forecast=True), _FRAMES).tolist()
            cases = make_cases(link.code, patterns, rng, fast.encode)
            data = received_stream(link, cases, rng, damaged=bool(rng.integers(2)))
            beats = len(data) // link.input_lanes
            sent = int(rng.choice([beats, beats, int(rng.integers(1, beats))])) * link.input_lanes
            results.append(session.frames(data[:sent], ends=not rng.integers(3)))
            counts["left at a change"] += len(results[0].cadus)
            for frames in results:
                counts.update(Status(status).name.lower() for status in frames.decoded.status)
                counts["rescued"] += int(frames.decoded.rescued.sum())
    return counts
