"""Whether a mutant can be told from its original at the ports."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import monotonic

from irsfec.sim.rtl.verilator import Design

from .gates import Gates
from .miter import PORTS, build_miter, registers_of
from .mutants import Mutation, with_mutants
from .prover import never_set, to_gates
from .random_simulation import ever_set, with_framed_input

__all__ = ["Comparison", "Finding"]

_CLOCKS = 1500


@dataclass(frozen=True)
class Finding:
    #: From any state, for all inputs and resets, and for all time. None if the solver gave out.
    equivalent: bool | None
    #: The registers in which the mutant was seen to differ.
    disturbed: frozenset[str]


class Comparison:
    """Of a design with each of its `mutations`. A core that checks framing needs its `beats`."""

    def __init__(
        self, design: Design, mutations: Sequence[Mutation], folder: Path, beats: int = 0
    ) -> None:
        switched = with_mutants(design, [[each] for each in mutations], switch_is_input=True)
        (folder / "switched.v").write_text(switched.verilog)
        self._design = to_gates("switched.v", design.top, "mutant", folder)
        self._driven = with_framed_input(self._design, beats) if beats else self._design
        self._registers = set(registers_of(self._design))
        self._data = _fed_by_the_data(self._design)
        self._mutations, self._folder = list(mutations), folder

    def examine(self, mutation: Mutation, seconds: int) -> Finding:
        """Simulation guesses which registers the mutant disturbs; the proof checks the guess."""
        number = self._mutations.index(mutation) + 1
        disturbed = self._simulate(number, copied=self._registers)
        if PORTS in disturbed:
            return Finding(False, frozenset(disturbed - {PORTS}))
        # The fewer registers are copied exactly, the easier the proof, if it holds at all.
        for copied in (set(), _within(mutation.module, disturbed), disturbed):
            reached = self._simulate(number, copied)
            if PORTS not in reached:
                break
        blurred = reached - copied - {PORTS}
        proved = any(
            self._holds(number, copied, blurred, freed - copied - blurred, seconds // 4)
            for freed in self._surroundings(mutation.module)
        )
        verdict = proved or self._prove(number, copied, blurred, seconds)
        return Finding(verdict, frozenset(disturbed))

    def _surroundings(self, stage: str) -> Iterator[set[str]]:
        """Registers that a proof may do without: all outside the stage, or only their data.

        Then the same for the stage around it. The timetable that stays brings its invariants.
        """
        for scope in (stage, stage.rpartition(".")[0]):
            outside = self._registers - _within(scope, self._registers)
            yield from filter(None, (outside, outside & self._data))

    def _holds(
        self, number: int, copied: set[str], blurred: set[str], freed: set[str], seconds: int
    ) -> bool:
        miter = build_miter(self._design, number, copied, blurred, freed)
        if ever_set(miter.circuit, miter.alarms, _CLOCKS // 4):
            return False
        return bool(never_set(miter.circuit, miter.alarms, self._folder, seconds)[0])

    def _simulate(self, number: int, copied: set[str]) -> set[str]:
        miter = build_miter(self._driven, number, copied, self._registers - copied)
        return ever_set(miter.circuit, miter.alarms | miter.differences, _CLOCKS)

    def _prove(self, number: int, copied: set[str], blurred: set[str], seconds: int) -> bool | None:
        deadline = monotonic() + seconds
        while (left := round(deadline - monotonic())) > 0:
            miter = build_miter(self._design, number, copied, blurred)
            quiet, raised = never_set(miter.circuit, miter.alarms, self._folder, left)
            if quiet is not False:
                return quiet
            if raised != PORTS:
                blurred = blurred | {raised}
            elif blurred:
                copied, blurred = copied | blurred, set()
            else:
                return False
        return None


def _within(stage: str, registers: set[str]) -> set[str]:
    return {name for name in registers if name.startswith(f"{stage}.".lstrip("."))}


def _fed_by_the_data(design: Gates) -> set[str]:
    """The registers that the symbols can reach. All others keep the core's timetable."""
    readers = defaultdict(list)
    for operands, gate in design.gates.items():
        for operand in operands:
            readers[operand // 2].append(gate // 2)
    for bit, load in design.loads.items():
        readers[load // 2].append(bit // 2)
    waiting = [bit // 2 for name, bit in design.inputs.items() if name.startswith("s_axis_tdata")]
    reached = set(waiting)
    while waiting:
        fresh = set(readers[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    registers = registers_of(design).items()
    return {name for name, bits in registers if any(bit // 2 in reached for bit in bits)}
