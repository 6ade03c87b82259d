"""The soft stage through the core's ports, against the golden model.

An attempt takes tens of thousands of clocks, so these tests run in the C++ harness.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ....flow.cache import Notify, quiet
from ....hdl.config import CoreConfig
from ....hdl.serial.plan import Plan
from ....model.errors import ToolError
from ....model.soft_core.arrays import Soft
from ....model.soft_core.rescue import certain_bits, hard_bytes
from ....model.soft_core.sizes import BYTE_BITS
from ...link.soft_core import NoisyLink
from ..beats import Reported, input_beats
from ..cocotb_run import Outcome
from ..harness import NO_PAUSES, Pauses
from ..lengths import Rows, shortened
from ..runner import Simulation
from ..soft import check_soft_result
from ..verilator import Design

__all__ = ["WAVES", "HarnessBench", "SoftBench", "require", "weak_blocks"]

#: For each column in turn: its bad bytes beyond the classic decoder's reach. None is hopeless.
_EXCESS = (1, -3, 2, 0, None, 1, -8)
_BLOCKS, _RESETS = 7, 4
#: What the tests call their VCD files.
WAVES = ("golden", "pauses", "line_rate", "slow", "resets")


def weak_blocks(config: CoreConfig, count: int, rng: np.random.Generator) -> tuple[Soft, Rows]:
    """Soft bits of blocks around the classic decoder's limit, and how many rows each has."""
    assert config.soft is not None
    code, half = config.code, 1 << config.soft_bits - 1
    lengths = rng.integers(code.parity + 1, code.n + 1, count)
    rows = np.where(config.variable_length & (np.arange(count) % 2), lengths, code.n)
    symbols = np.zeros((count, code.n, code.depth, BYTE_BITS), np.int8)
    for number, (block, length) in enumerate(zip(symbols, rows.tolist(), strict=True)):
        link = NoisyLink(replace(config.soft, code=shortened(code, length)), 10)
        sent = link.blocks(1, rng)
        # Few soft bits would otherwise leave right bits as weak as the wrong ones.
        strength = abs(link.soft_bits(sent, rng)[0]).clip(2, half - 1)
        block[-length:] = np.sign(certain_bits(config.soft, sent[0])) * strength
        for column, bits in enumerate(block[-length:].swapaxes(0, 1)):
            excess = _EXCESS[(number + column * (number % 3)) % len(_EXCESS)]
            if excess is None:
                bits[:] = rng.integers(-half, half, bits.shape)
                continue
            # Most wrong bits are weak. The first two are not, and so need the matcher.
            bad = rng.choice(length, code.parity // 2 + excess, replace=False)
            for place, row in enumerate(bad):
                bit, magnitude = rng.integers(BYTE_BITS), max(1, half * 3 // 8 * (place < 2))
                bits[row, bit] = -magnitude if bits[row, bit] > 0 else magnitude
    return symbols, rows


@dataclass(frozen=True)
class HarnessBench:
    config: CoreConfig
    #: It gets any waves and coverage, in a file for each test.
    folder: Path
    seed: int = 0
    waves: bool = False
    notify: Notify = quiet
    #: In place of the generated Verilog.
    design: Design | None = None

    def tests(self) -> Sequence[Callable[[], None]]:
        raise NotImplementedError

    def run(self) -> list[Outcome]:
        return [Outcome(test.__name__, _failure(test)) for test in self.tests()]

    def _simulation(
        self, name: str, pauses: Pauses = NO_PAUSES, *plusargs: str, pace: float | None = None
    ) -> Simulation:
        return Simulation(
            self.config,
            self.folder / f"{name}.vcd" if self.waves else None,
            self.notify,
            pauses=pauses,
            design=self.design,
            plusargs=[*plusargs, f"+verilator+coverage+file+{self.folder / name}.dat"],
            clocks_per_bit=pace,
        )


@dataclass(frozen=True)
class SoftBench(HarnessBench):
    """For a core that takes blocks of soft bits."""

    def tests(self) -> Sequence[Callable[[], None]]:
        return (
            self.rescues_equal_the_golden_model,
            self.pauses_change_nothing,
            self.line_rate_never_stalls,
            self.a_slow_source_that_never_waits,
            self.reset_in_mid_attempt,
        )

    def rescues_equal_the_golden_model(self) -> None:
        with self._simulation("golden") as simulation:
            reported = self._decode(simulation, *self._blocks, engine="golden")
        require(reported.rescued.any(), "no block was rescued")
        require(reported.failed_columns.any(), "no block failed")

    def pauses_change_nothing(self) -> None:
        with self._simulation("pauses", Pauses(0.4, 0.7, self.seed)) as simulation:
            self._decode(simulation, *self._blocks)

    def line_rate_never_stalls(self) -> None:
        reported, stalls = self._hurry("line_rate", NO_PAUSES, 8 * self._plan.most_waiting)
        require(reported.abandoned.any(), "no block was abandoned")
        if self._plan.period == self._plan.beats:
            require(not stalls, f"the input stalled for {stalls} clocks")

    def a_slow_source_that_never_waits(self) -> None:
        """It leaves about as much time as one attempt takes, so the work is cut off anywhere."""
        plan = self._plan
        waiting = plan.most_waiting * plan.beats
        share = max(0.0, 1 - waiting / plan.attempt.usual_clocks)
        self._hurry("slow", Pauses(share, 0, self.seed), 4 * plan.most_waiting)

    def reset_in_mid_attempt(self) -> None:
        (symbols, rows), rng = self._blocks, np.random.default_rng(self.seed)
        beats = input_beats(self.config, hard_bytes(symbols), rows=rows, symbols=symbols)
        with self._simulation("resets") as simulation:
            for clocks in rng.integers(self._plan.attempt.usual_clocks, size=_RESETS).tolist():
                simulation.upset_beats(beats[: self._plan.beats], self._plan.latency + clocks)
                self._decode(simulation, symbols[:1], rows[:1])

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self.config.serial_decoding)

    @cached_property
    def _blocks(self) -> tuple[Soft, Rows]:
        return weak_blocks(self.config, _BLOCKS, np.random.default_rng(self.seed))

    def _hurry(self, name: str, pauses: Pauses, count: int) -> tuple[Reported, int]:
        """Blocks of the full length, of which the last ones need no attempt."""
        symbols, rows = self._blocks
        symbols = np.resize(symbols[rows == self.config.code.n], (count, *symbols.shape[1:]))
        symbols[-self._plan.most_waiting :] = -1
        with self._simulation(name, pauses, "+hurried") as simulation:
            reported = simulation.decode(hard_bytes(symbols), symbols=symbols)
        check_soft_result(self.config, symbols, reported, hurried=True)
        return reported, simulation.input_stalls

    def _decode(
        self, simulation: Simulation, symbols: Soft, rows: Rows, engine: str = "fast"
    ) -> Reported:
        reported = simulation.decode(hard_bytes(symbols), rows=rows, symbols=symbols)
        check_soft_result(self.config, symbols, reported, rows=rows, engine=engine)
        return reported


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ToolError(complaint)


def _failure(test: Callable[[], None]) -> str | None:
    try:
        test()
    except ToolError as error:
        return str(error)
    return None
