"""What can decode a file: the fast kernels, the RTL under Verilator, and a board."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..capture.batch import Batch
from ..capture.form import Format
from ..capture.framing.front_end import FrontEnd
from ..capture.receiver import Decode
from ..capture.threads import ONE_THREAD, Threads
from ..model.result import Decoded
from .parallel import workers
from .progress import compilation_notice, count_of, say
from .streams import CHUNK_BYTES

if TYPE_CHECKING:
    from ..flow.board_top import LinkDesign
    from ..hdl.config import CoreConfig
    from ..sim.rtl.session import Session

__all__ = ["Engine", "board_engine", "rtl_engine", "software_engine"]

_MISMATCH_FOLDER = Path("irsfec-mismatch")
#: Little is lost with a link that breaks, and the progress bar moves.
_BOARD_CHUNK = 1 << 13
# The kernels are so fast that the framing's work for each batch would show in smaller ones.
_THREAD_CHUNK = 4 * CHUNK_BYTES


@dataclass(frozen=True)
class Engine:
    """A running decoder."""

    #: None leaves the blocks to the receiver's own kernels.
    decode: Decode | FrontEnd | None
    #: Further members of the report, asked for once the engine has stopped.
    figures: Callable[[], Mapping[str, int]] = dict
    #: How much of the input it takes at a time.
    chunk_bytes: int = CHUNK_BYTES
    #: For the inner decoder and for soft decoding.
    threads: Threads = ONE_THREAD
    effort: int = 0


@contextmanager
def software_engine(jobs: int, effort: int) -> Iterator[Engine]:
    with compilation_notice(), workers(jobs) as threads:
        yield Engine(
            None, chunk_bytes=_THREAD_CHUNK * threads.count, threads=threads, effort=effort
        )


@contextmanager
def rtl_engine(
    config: "CoreConfig", waves: Path | None, form: Format, clocks_per_bit: float | None = None
) -> Iterator[Engine]:
    from ..hdl.schedule import pace
    from ..sim.rtl.runner import Simulation

    def figures() -> dict[str, int]:
        names = ("cycles", "input_stalls", "latency", *["abandoned"] * config.soft_decode)
        return {name: getattr(simulation, name) for name in names}

    simulation = Simulation(config, waves, say, clocks_per_bit=clocks_per_bit)
    with compilation_notice(), simulation:
        yield Engine(_checked(simulation, form), figures)
    if simulation.blocks:
        say(
            f"the RTL matches the model: {count_of(simulation.cycles, 'clock')}, "
            f"{count_of(simulation.input_stalls, 'input stall')}, latency {simulation.latency:,}"
        )
    if simulation.abandoned:
        say(f"the soft stage gave up {count_of(simulation.abandoned, 'block')} for lack of time")
    if clocks_per_bit and simulation.input_stalls:
        say(
            f"warning: {count_of(simulation.input_stalls, 'beat')} came too early for the core to "
            f"take; it needs --clocks-per-bit {pace(config).clocks_per_bit:g}"
        )


@contextmanager
def board_engine(
    design: "LinkDesign", form: Format, port: str | None, timeout: float
) -> Iterator[Engine]:
    """Without a `port`, the board is simulated."""
    from ..sim.board.host import BoardSession
    from ..sim.board.line import open_line
    from ..sim.board.simulated import simulated_board

    with ExitStack() as running:
        running.enter_context(compilation_notice())
        device = running.enter_context(simulated_board(design, say)) if port is None else port
        line = running.enter_context(open_line(device, design.baud, timeout))
        board = BoardSession(design, line)
        yield Engine(
            _checked(board, form), lambda: {"retries": line.retries}, chunk_bytes=_BOARD_CHUNK
        )
    if board.blocks:
        say(
            f"the {'simulated ' * (port is None)}board matches the model: "
            f"{design.baud:,} baud, {count_of(line.retries, 'packet')} sent again"
        )


def _checked(session: "Session", form: Format) -> Decode | FrontEnd:
    """A block on which the core differs from the model is saved, and raises ToolError."""
    from ..sim.rtl.compare import check_against_model

    config = session.config
    if config.soft and form.soft == "none":
        say("warning: without --soft, IN has hard bits, from which the soft stage gains little")
    if config.sync:
        from ..sim.rtl.synced import SoftSession, SyncedSession

        return (SoftSession if config.soft else SyncedSession)(session, _MISMATCH_FOLDER)
    if config.soft:
        return _soft_checked(session, form)

    def decode(batch: Batch) -> Decoded:
        first, given = session.blocks, (batch.blocks, batch.erasures)
        rows = _rows(config, batch)
        decoded = session.decode(*given, rows=rows)
        # The model's result is the same, and is free of what only a core reports.
        return check_against_model(config, *given, decoded, first, _MISMATCH_FOLDER, rows=rows)

    return decode


def _soft_checked(session: "Session", form: Format) -> Decode:
    """For a core that takes the soft bits of blocks."""
    from ..capture.decoding.soft_bits import soft_bits_of
    from ..sim.rtl.soft import as_effort, check_soft_result

    config = session.config

    def decode(batch: Batch) -> Decoded:
        assert config.soft is not None
        first, rows = session.blocks, _rows(config, batch)
        symbols = soft_bits_of(form, batch, config.soft)
        reported = session.decode(batch.blocks, rows=rows, symbols=symbols)
        return as_effort(check_soft_result(config, symbols, reported, first, rows=rows))

    return decode


def _rows(config: "CoreConfig", batch: Batch) -> NDArray[np.intp] | None:
    if not config.variable_length or batch.fill is None:
        return None
    return np.asarray((~batch.fill).any(axis=2).sum(axis=1))
