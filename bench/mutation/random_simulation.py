"""Drives a circuit of gates with random streams and resets, in many runs at once.

The data is the zero codeword with errors of every density, so no encoder is needed.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from irsfec.model.fast.jit import kernel

from .gates import Gates

__all__ = ["ever_set", "with_framed_input"]

#: Each bit of a word is a run of its own.
_WORDS = 4
_RUNS = 64 * _WORDS
#: Inputs that are not ports share these streams of noise.
_NOISES = 1021


def ever_set(circuit: Gates, watched: Mapping[str, int], clocks: int) -> set[str]:
    """The names of the literals that are 1 in some clock of some run."""
    stimulus, sources = _stimulus(list(circuit.inputs), clocks)
    tables = (
        [(a, b, y) for (a, b), y in circuit.gates.items()],
        list(circuit.loads.items()),
        list(zip(circuit.inputs.values(), sources, strict=True)),
    )
    gates, loads, inputs = (np.array(table, np.int32).reshape(len(table), -1) for table in tables)
    values = np.zeros((2 * circuit.nodes, _WORDS), np.uint64)
    values[1::2] = ~values[::2]
    loaded, seen = np.zeros((len(loads), _WORDS), np.uint64), np.zeros(len(watched), np.uint64)
    _run(gates, loads, inputs, stimulus, np.array(list(watched.values())), values, loaded, seen)
    return {name for name, bits in zip(watched, seen, strict=True) if bits}


def with_framed_input(design: Gates, beats: int) -> Gates:
    """`design`, but tlast comes after every `beats` beats, and the port only inverts it."""
    framed = Gates()
    sources = {literal: framed.input(name) for name, literal in design.inputs.items()}
    sources |= {literal: framed.flip_flop(name) for name, literal in design.flip_flops.items()}
    token = [framed.flip_flop(f"token[{beat}]") for beat in range(beats)]
    last = framed.differ([(token[-1], framed.input("s_axis_tlast"))])
    ours = framed.copy(design, sources | {design.inputs["s_axis_tlast"]: last})
    framed.loads = {ours[bit]: ours[load] for bit, load in design.loads.items()}
    framed.outputs = {name: ours[bit] for name, bit in design.outputs.items()}
    taken = framed.both(framed.input("s_axis_tvalid"), framed.outputs["s_axis_tready"])
    again = framed.either(framed.input("rst"), framed.both(taken, last))
    for beat, bit in enumerate(token):
        moved = framed.choose(taken, token[beat - 1], bit)
        framed.loads[bit] = framed.choose(again, int(beat == 0), moved)
    return framed


def _stimulus(names: list[str], clocks: int) -> tuple[NDArray[np.uint64], list[int]]:
    """Words by clock and stream, and the stream of each input."""
    rng = np.random.default_rng(0)

    def rate(least: float, most: float) -> NDArray[np.float64]:
        return 0.5 ** rng.uniform(least, most, _RUNS)

    def bits(share: NDArray[np.float64]) -> NDArray[np.uint64]:
        return np.packbits(rng.random((clocks, _RUNS)) < share, axis=1).view(np.uint64)

    bad_beats, density = bits(rate(0, 5)), rate(1, 4)
    ports = {
        "rst": bits(rate(6, 12)),
        "s_axis_tvalid": ~bits(rate(1, 9)),
        "m_axis_tready": ~bits(rate(0.2, 9)),
        "s_axis_tlast": bits(rate(4, 14)),
        "s_axis_tuser": bits(rate(1, 8)),
        **{name: bad_beats & bits(density) for name in names if name.startswith("s_axis_tdata")},
    }
    noise = rng.integers(1 << 64, size=(clocks, _NOISES, _WORDS), dtype=np.uint64)
    streams = {name: _NOISES + index for index, name in enumerate(ports)}
    stimulus = np.concatenate([noise, np.stack(list(ports.values()), axis=1)], axis=1)
    return stimulus, [streams.get(name, index % _NOISES) for index, name in enumerate(names)]


@kernel
def _run(
    gates: NDArray[np.int32],
    loads: NDArray[np.int32],
    inputs: NDArray[np.int32],
    stimulus: NDArray[np.uint64],
    watched: NDArray[np.int64],
    values: NDArray[np.uint64],
    loaded: NDArray[np.uint64],
    seen: NDArray[np.uint64],
) -> None:
    for clock in range(len(stimulus)):
        for i in range(len(inputs)):
            for w in range(_WORDS):
                word = stimulus[clock, inputs[i, 1], w]
                values[inputs[i, 0], w], values[inputs[i, 0] + 1, w] = word, ~word
        for i in range(len(gates)):
            a, b, y = gates[i, 0], gates[i, 1], gates[i, 2]
            for w in range(_WORDS):
                word = values[a, w] & values[b, w]
                values[y, w], values[y + 1, w] = word, ~word
        for i in range(len(watched)):
            for w in range(_WORDS):
                seen[i] |= values[watched[i], w]
        for i in range(len(loads)):
            for w in range(_WORDS):
                loaded[i, w] = values[loads[i, 1], w]
        for i in range(len(loads)):
            for w in range(_WORDS):
                values[loads[i, 0], w], values[loads[i, 0] + 1, w] = loaded[i, w], ~loaded[i, w]
