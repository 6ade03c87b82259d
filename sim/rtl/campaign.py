"""Many mixed blocks through the C++ harness, each compared with the model."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from ...flow.reference.receiver import ReceiverModel
from ...hdl.config import CoreConfig
from ...hdl.schedule import pace, timing
from ...model import fast
from ...model.errors import ToolError
from ...model.forney import ORDINARY_SYNC, PACKET
from ...model.result import Status
from ...model.sync import PacketSync
from .beats import block_beats, stream_beats
from .channel import received_stream
from .compare import check_against_model, first_difference
from .patterns import Cases, make_cases, make_shortened_cases, pattern_names
from .runner import Pauses, Simulation
from .sources import decoder_design
from .synced import SyncedSession, read_frames
from .verilator import Design

__all__ = [
    "check_clocks",
    "check_config",
    "check_design",
    "check_resets",
    "check_stream_resets",
    "check_streams",
    "mixed_cases",
    "run_cases",
]

_BATCH_SYMBOLS = 1 << 22
_RESET_BLOCKS = 200
_STREAM_BLOCKS = 12


def mixed_cases(config: CoreConfig, blocks: int, seed: int) -> Iterator[Cases]:
    """Batches with all the error patterns equally often, in random order."""
    code, rng = config.code, np.random.default_rng(seed)
    names = cycle(pattern_names(code, bool(config.forecast)))
    batch = _BATCH_SYMBOLS // (code.n * code.depth)
    for first in range(0, blocks, batch):
        patterns = list(islice(names, min(batch, blocks - first)))
        rng.shuffle(patterns)
        yield make_cases(code, patterns, rng, fast.encode, config.erasures)


def run_cases(simulation: Simulation, cases: Cases, save_dir: Path | None = None) -> Counter[str]:
    """Count the blocks by status, and as "miscorrected" those that became another codeword."""
    first_block = simulation.blocks
    result = simulation.decode(cases.received, cases.erasures, rows=cases.rows)
    check_against_model(
        simulation.config,
        cases.received,
        cases.erasures,
        result,
        first_block,
        save_dir,
        rows=cases.rows,
    )
    counts = Counter(
        {status.name.lower(): int(np.sum(result.status == status)) for status in Status}
    )
    wrong = (result.blocks != cases.sent).any(axis=(1, 2)) & (result.status != Status.FAILED)
    counts["miscorrected"] = int(wrong.sum())
    if simulation.config.forecast:
        counts["rescued"] = int(result.rescued.sum())
    return counts


def check_clocks(simulation: Simulation) -> None:
    """Raise ToolError unless a run without pauses took exactly what `timing` promises."""
    promised, beats = timing(simulation.config), block_beats(simulation.config)
    # Without the parity, the last beat still waits for the block's counts.
    cycles = promised.latency + (simulation.blocks - 1) * promised.period + beats
    figures = [("latency", simulation.latency, promised.latency)]
    figures.append(("number of clocks", simulation.cycles, cycles))
    if promised.line_rate:
        figures.append(("number of input stalls", simulation.input_stalls, 0))
    for name, measured, expected in figures:
        if measured != expected:
            raise ToolError(f"the {name} is {measured}, not {expected}")


def check_design(
    config: CoreConfig, design: Design, blocks: int, seed: int, plusargs: Sequence[str] = ()
) -> Counter[str]:
    """Decode `blocks` mixed blocks back to back, to the clock, and as many again with pauses.

    With variable length, half of each lot comes at the end, with lengths that keep changing.
    """
    counts: Counter[str] = Counter()
    shortened = blocks // 2 * config.variable_length
    for run, pauses in enumerate((Pauses(), Pauses(0.2, 0.4, seed))):
        if config.sync:
            counts.update(check_streams(config, design, blocks, 2 * seed + run, pauses, plusargs))
            continue
        with Simulation(config, pauses=pauses, design=design, plusargs=plusargs) as simulation:
            for cases in _cases(config, blocks - shortened, 2 * seed + run):
                counts.update(run_cases(simulation, cases))
            if pauses == Pauses():
                check_clocks(simulation)
            if shortened:
                rng, options = (
                    np.random.default_rng([seed, run]),
                    (config.erasures, bool(config.forecast)),
                )
                cases = make_shortened_cases(config.code, shortened, rng, fast.encode, *options)
                counts.update(run_cases(simulation, cases))
    return counts


def check_streams(
    config: CoreConfig,
    design: Design,
    blocks: int,
    seed: int,
    pauses: Pauses,
    plusargs: Sequence[str] = (),
) -> Counter[str]:
    """Send about `blocks` damaged frames to a front end, in streams that end anywhere.

    Unless the output pauses, the source is as fast as the data sheet allows, and never waits.
    """
    counts: Counter[str] = Counter()
    rng, stride = np.random.default_rng(seed), config.synchronizer.stride(config.code)
    pauses = _without_drops(config, pauses)
    with Simulation(
        config,
        pauses=pauses,
        design=design,
        plusargs=plusargs,
        clocks_per_bit=None if pauses.output else pace(config).clocks_per_bit,
        input_period=rng.uniform(0.3, 1),
    ) as simulation:
        session = SyncedSession(simulation)
        for cases in _cases(config, blocks, seed):
            numbers = np.arange(len(cases.sent))
            for some in np.array_split(numbers, len(numbers) // _STREAM_BLOCKS + 1):
                data = received_stream(config, cases.some(some), rng, damaged=True)
                cut = rng.choice([0, 1, int(rng.integers(stride))]) * config.input_lanes
                frames = session.frames(data[: len(data) - cut], ends=True)
                counts.update(Status(status).name.lower() for status in frames.decoded.status)
                counts["misframed"] += int(frames.misframed.sum())
                counts["rescued"] += int(frames.decoded.rescued.sum())
    counts["losses"] = session.model.losses
    return counts


def _without_drops(config: CoreConfig, pauses: Pauses) -> Pauses:
    """A free-running core drops frames if its output pauses for long, and the model does not."""
    return replace(pauses, output=0) if config.free_running else pauses


def check_stream_resets(
    config: CoreConfig,
    design: Design,
    seed: int,
    moments: Sequence[int],
    flips: int = 0,
    plusargs: Sequence[str] = (),
) -> int:
    """Reset a core that takes a stream at each of these clocks. Returns the frames after them."""
    rng, cases = np.random.default_rng(seed), _cases(config, _STREAM_BLOCKS, seed)[0]
    lost = stream_beats(config, received_stream(config, cases, rng, damaged=True), True)
    probe = received_stream(config, cases.some(np.arange(2)), rng, damaged=False)
    if config.packets and not config.inner:
        probe = _locking_on_a_group(probe)
    frames = ReceiverModel(config).push(probe, ends=True)
    pauses = _without_drops(config, Pauses(0.1, 0.3, seed))
    with Simulation(config, pauses=pauses, design=design, plusargs=plusargs) as simulation:
        for moment in moments:
            simulation.upset_beats(lost, moment, flips)
            output = simulation.ports.exchange(stream_beats(config, probe, True), frames.shown.size)
            reported = read_frames(config, frames, output)
            if difference := first_difference(reported, frames.decoded, frames.misframed):
                raise ToolError(f"after a reset at clock {moment}: {difference[1]}")
    return len(moments) * len(frames.cadus)


def _locking_on_a_group(stream: bytes) -> bytes:
    """Changes a DVB stream so that the first packet that is decoded also leaves the core.

    Packets before a group's first are dropped, and with them a reset's faults. A lock that begins
    with a group's sync byte is taken as inverted, so that byte is left for the decoder to correct.
    """
    sync = bytes([ORDINARY_SYNC])
    return sync.ljust(PACKET.n, b"\0") * (PacketSync.SIGHTINGS - 1) + sync + stream[1:]


def check_resets(
    config: CoreConfig, design: Design, seed: int, flips: int = 0, plusargs: Sequence[str] = ()
) -> int:
    """Reset at every clock of a block's life, and decode afterwards. Returns how often.

    Each moment is tried with an output that runs, and with pauses on both sides.
    """
    clocks, rng = timing(config), np.random.default_rng(seed)
    cases, life = _cases(config, _RESET_BLOCKS, seed)[0], clocks.latency + 2 * clocks.period
    # As many as the core holds, so that the probe visits every part that blocks take turns in.
    count = life // clocks.period + 1
    for pauses in (Pauses(seed=seed), Pauses(0.1, 0.5, seed)):
        with Simulation(config, pauses=pauses, design=design, plusargs=plusargs) as simulation:
            for moment in range(life):
                lost, probe = map(cases.some, rng.choice(len(cases.sent), (2, count)))
                simulation.upset(lost.received, lost.erasures, moment, flips)
                try:
                    run_cases(simulation, probe)
                    if not pauses.output:
                        check_clocks(simulation)
                except ToolError as error:
                    raise ToolError(f"after a reset at clock {moment}: {error}") from None
    return 2 * life


@lru_cache(maxsize=4)
def _cases(config: CoreConfig, blocks: int, seed: int) -> list[Cases]:
    """Drawing them takes longer than simulating them, and many mutants meet the same ones."""
    return list(mixed_cases(config, blocks, seed))


def check_config(config: CoreConfig, blocks: int, seed: int, optimize: bool) -> Counter[str]:
    """`check_design` on the generated decoder."""
    return check_design(config, replace(decoder_design(config), optimize=optimize), blocks, seed)
