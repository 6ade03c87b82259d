"""Blocks through the decoder's RTL, at the speed of the C++ harness."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...flow.cache import Notify, quiet
from ...flow.parts import Part
from ...hdl.config import CoreConfig
from ...model.atomic import atomic_write
from ...model.errors import ToolError
from .beats import input_beats, output_size, patience
from .demodulator import Demodulator
from .harness import NO_PAUSES, Harness, Pauses
from .session import Session
from .sources import part_design
from .verilator import Design, build_harness

__all__ = ["Pauses", "Simulation"]


def _beat_bytes(part: Part) -> int:
    return sum(-(-part.width(f"m_axis_{name}") // 8) for name in ("tdata", "tkeep", "tlast"))


class Simulation(Session):
    """One unbroken stream through a decoder under Verilator. Use it as a context manager.

    `waves` is a VCD file to write, and `notify` is told when a build is needed. `design` stands
    in for the generated Verilog: a netlist, for example, or a build with coverage. Another `kind`
    of part than the decoder is reached only through `ports`.

    With `clocks_per_bit`, the source of a core with a synchronizer never waits. A free-running
    core's `input_clk` has `input_period` clocks, or else is the same clock. Wherever the data sheet
    promises that the input does not stall, a stall is an error. A programmable core is built once
    for all links, and is set to that of `config` through its bus.
    """

    def __init__(
        self,
        config: CoreConfig,
        waves: Path | None = None,
        notify: Notify = quiet,
        *,
        pauses: Pauses = NO_PAUSES,
        design: Design | None = None,
        plusargs: Sequence[str] = (),
        kind: str = "decoder",
        clocks_per_bit: float | None = None,
        input_period: float = 0.0,
    ) -> None:
        super().__init__(config)
        self._demodulator = Demodulator(config, kind, pauses, clocks_per_bit, input_period)
        self.never_waits = clocks_per_bit is not None
        self._waves = waves
        self._notify = notify
        self._pauses = pauses
        self._design = design
        self._plusargs = plusargs
        self.kind = kind

    def __enter__(self) -> Self:
        with ExitStack() as files:
            # First, so that a path that cannot be written is refused before a long build.
            paths = [files.enter_context(atomic_write(self._waves)).name] if self._waves else []
            built = self.config.hardware if self.kind == "decoder" else self.config
            design = replace(self._design or part_design(built, self.kind), waves=bool(paths))
            part = Part(self.config, self.kind, design.top)
            ties = [f"+tie+{port}={value}" for port, value in part.tied.items()]
            self.ports = self._harness = Harness(
                build_harness(design, self._notify),
                output_size(self.config) if part.kind == "decoder" else _beat_bytes(part),
                max(patience(self.config), patience(built)),
                self._pauses,
                [*map(str, paths), *ties, *self._plusargs, *self._demodulator.plusargs()],
            )
            self._files = files.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None and not isinstance(error, ToolError):
            self._harness.kill()
            self._files.__exit__(kind, error, traceback)
            return
        # The waves of a run that went wrong are the ones that are wanted, so they are kept.
        try:
            with suppress(ToolError) if error else ExitStack():
                self._harness.close()
        finally:
            if self._harness.crashed:
                self._files.__exit__(ToolError, ToolError(), None)
            self._files.close()

    def set_link(self, link: CoreConfig, expected: int) -> NDArray[np.uint8]:
        """Sets a programmable core to `link`, and gives the `expected` beats that it held."""
        self.config = self.config.set_to(link)
        self._demodulator = replace(self._demodulator, config=self.config)
        return self._harness.exchange(
            np.zeros((0, 1), np.uint8), expected, self._demodulator.plusargs()
        )

    def lost_beats(self, beats: NDArray[np.uint8]) -> NDArray[np.bool_]:
        if not self._demodulator.can_lose_beats:
            return super().lost_beats(beats)
        return self._harness.rehearse(beats)

    def upset(
        self,
        blocks: NDArray[np.uint8],
        erasures: NDArray[np.bool_] | None,
        clocks: int,
        flips: int = 0,
    ) -> None:
        """Abandon `blocks` with a reset of one clock, after `clocks`. The stream starts anew.

        Just before it, `flips` random bits of state are inverted. That needs `Design.upsets`.
        """
        self.upset_beats(input_beats(self.config, blocks, erasures), clocks, flips)

    def upset_beats(self, beats: NDArray[np.uint8], clocks: int, flips: int = 0) -> None:
        self._harness.upset(beats, clocks, flips)
        self.blocks = 0

    @property
    def cycles(self) -> int:
        """Clocks from the first beat in to the last beat out, both counted."""
        return self._harness.cycles

    @property
    def input_stalls(self) -> int:
        """Clocks in which the core refused a beat."""
        return self._harness.input_stalls

    @property
    def dropped_frames(self) -> int:
        """Those that a free-running core has dropped, because its output was held up."""
        return self._harness.dropped_frames

    @property
    def latency(self) -> int:
        """Clocks from the first beat in to the first beat out, or 0 before any block."""
        return self._harness.latency
