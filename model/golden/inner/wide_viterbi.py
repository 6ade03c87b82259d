"""The Viterbi decoder for several bits a clock, on one whole stream.

`model/wide_viterbi.py` describes its lanes. Each is the decoder of `viterbi_core.py`.
"""

from collections.abc import Sequence

from ...wide_viterbi import WideCore
from .convolutional import Step
from .viterbi_core import Depunctured, Output, Pair, best_path, channel_counts, packed, search

__all__ = ["decode"]


def _steps(core: WideCore, beat: Pair) -> list[Step]:
    """The symbols that were not sent are zero."""
    values = dict(zip(core.beat_places(beat.order), beat.symbols, strict=True))
    return [(values.get(2 * at, 0), values.get(2 * at + 1, 0)) for at in range(core.beat_steps)]


def decode(core: WideCore, symbols: Sequence[int]) -> Output:
    """Zeros fill up the last beat, and push the last bits out. The result has no `origins`."""
    symbols = [*symbols, *[0] * (-len(symbols) % core.beat_symbols)]
    starts = range(0, len(symbols), core.beat_symbols)
    beats = list(search(core, [symbols[at : at + core.beat_symbols] for at in starts]))
    steps = [step for beat in beats for step in _steps(core, beat)]

    bits, signs = [0] * (len(steps) + -len(steps) % 8), []
    for lane in core.lanes:
        count = lane.steps_before(len(bits))
        numbers = [lane.step(index) for index in range(count + core.narrow.delay)]
        taken = [steps[number] if number < len(steps) else (0, 0) for number in numbers]
        decoded, checked = best_path(core.narrow, taken, count)
        for index, bit in enumerate(decoded):
            if lane.margin <= index % lane.length < lane.length - lane.margin:
                bits[numbers[index]] = bit
        signs += checked if lane != core.seams else []

    tags = [
        Depunctured(
            (0, 0), (at + 7 + core.delay) % core.cycle_steps, beats[at // core.beat_steps].order
        )
        for at in range(0, len(bits), 8)
    ]
    return Output(packed(bits), tags, [], *channel_counts(beats, signs))
