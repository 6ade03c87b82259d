"""A design and its mutant side by side, in a form that a prover can manage.

Two whole cores are too much, so the mutant shares every register but those that it may disturb,
and the miter raises an alarm if it would load a shared one with another value. Of a `blurred`
register only one bit is kept, which says that the mutant's copy differs and may then hold anything.
So if no alarm can be raised, the ports cannot tell the two apart.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from .gates import Gates

__all__ = ["PORTS", "Miter", "build_miter", "registers_of"]

#: The alarm for the outputs. Their payload counts only while it is valid.
PORTS = "the ports"
_BIT = re.compile(r"\[\d+\]$")
_SWITCH = re.compile(r"(?:.*\.)?mutant\[(\d+)\]")
_PAYLOAD = re.compile(r"m_axis_t(?!valid)")


@dataclass(frozen=True)
class Miter:
    circuit: Gates
    #: `PORTS`, and each shared register that the mutant can reach.
    alarms: dict[str, int]
    #: The registers that are not shared.
    differences: dict[str, int]


def registers_of(design: Gates) -> dict[str, list[int]]:
    """Flip-flops by the name of their register, or of their word of a RAM."""
    registers: dict[str, list[int]] = {}
    for name, literal in design.flip_flops.items():
        registers.setdefault(_BIT.sub("", name), []).append(literal)
    return registers


def build_miter(
    design: Gates,
    mutant: int,
    copied: Collection[str],
    blurred: Collection[str],
    freed: Collection[str] = (),
) -> Miter:
    """Both power up in the same arbitrary state, and are reset in the first clock.

    A `freed` register may hold anything in any clock, but the same on both sides.
    """
    circuit, registers = Gates(), registers_of(design)
    started = circuit.flip_flop("started")
    circuit.loads[started] = 1

    def stored(side: str, bit: int) -> int:
        return circuit.choose(
            started, circuit.flip_flop(f"{side} {bit}"), circuit.input(f"power-up {bit}")
        )

    state = {bit: stored("original", bit) for bit in design.loads}
    for name in sorted(freed):
        state |= {bit: circuit.input(f"free {bit}") for bit in registers[name]}
    # Sorted, as a set's order changes from run to run, and the solver's luck with it.
    disturbed = {bit: stored("mutant", bit) for name in sorted(copied) for bit in registers[name]}
    for name in sorted(blurred):
        for bit in registers[name]:
            anything = circuit.input(f"anything {bit}")
            disturbed[bit] = circuit.choose(circuit.flip_flop(name), anything, state[bit])
    a = circuit.copy(design, state | _inputs(circuit, design, started, 0))
    b = circuit.copy(design, state | disturbed | _inputs(circuit, design, started, mutant))

    alarms = {PORTS: circuit.both(started, _ports_differ(circuit, design.outputs, a, b))}
    differences = {}
    for name, bits in registers.items():
        loads = {bit: design.loads[bit] for bit in bits}
        differs = circuit.differ((a[load], b[load]) for load in loads.values())
        for side, values in [("original", a), ("mutant", b)][: 1 + (name in copied)]:
            for bit, load in loads.items():
                circuit.loads[circuit.flip_flop(f"{side} {bit}")] = values[load]
        if name in blurred:
            circuit.loads[circuit.flip_flop(name)] = differs
        if name in copied or name in blurred:
            differences[name] = differs
        elif differs:
            alarms[name] = differs
    return Miter(circuit, alarms, differences)


def _inputs(circuit: Gates, design: Gates, started: int, mutant: int) -> dict[int, int]:
    def source(name: str) -> int:
        if switch := _SWITCH.fullmatch(name):
            return mutant >> int(switch[1]) & 1
        port = circuit.input(name)
        return circuit.either(port, started ^ 1) if name == "rst" else port

    return {literal: source(name) for name, literal in design.inputs.items()}


def _ports_differ(
    circuit: Gates, outputs: Mapping[str, int], a: Sequence[int], b: Sequence[int]
) -> int:
    valid = a[outputs["m_axis_tvalid"]]
    payload = [(a[bit], b[bit]) for name, bit in outputs.items() if _PAYLOAD.match(name)]
    handshake = [(a[bit], b[bit]) for name, bit in outputs.items() if not _PAYLOAD.match(name)]
    return circuit.either(circuit.differ(handshake), circuit.both(valid, circuit.differ(payload)))
