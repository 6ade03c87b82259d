"""Sets the symbols' offset and scale. `model/golden/inner/level.py` has the rules."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.level_control import LevelRules
from ..plumbing.registers import Register, delayed
from ..plumbing.streams import timed
from .layouts import pair_beat

#: A symbol without its offset is smaller than 2^9, since an offset stops growing near 2^7.
_WHOLE_BITS = 9
_SIZE_BITS = _WHOLE_BITS + LevelRules.SYMBOL_FRACTION
_LEVEL_BITS = _WHOLE_BITS + LevelRules.LEVEL_FRACTION
_OFFSET = signed(_WHOLE_BITS + LevelRules.OFFSET_FRACTION)
_CENTRED = data.StructLayout({"size": _SIZE_BITS, "negative": 1})
#: A beat without its offsets, and whether it closes a block.
_MEASURED = data.StructLayout({"lanes": data.ArrayLayout(_CENTRED, 2), "closes": 1})


def level_delay(rules: LevelRules) -> int:
    return 3 + rules.soft_bits


class LevelControl(wiring.Component):
    """Gives a beat of `soft_bits` on `o` for each beat of `int8` symbols on `i`."""

    def __init__(self, rules: LevelRules) -> None:
        self._rules = rules
        super().__init__(
            {"i": In(timed(pair_beat(8))), "o": Out(timed(pair_beat(rules.soft_bits)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rules = self._rules
        m.submodules.estimator = estimator = _Estimator()

        # A block's estimates are ready long before the next block ends, and are taken over then.
        place = Signal(range(rules.BLOCK_BEATS))
        level = Signal(_LEVEL_BITS, init=rules.FIRST_LEVEL)
        offsets = Signal(data.ArrayLayout(signed(_SIZE_BITS), 2))
        with m.If(self.i.valid):
            m.d.sync += place.eq(place + 1)
            with m.If(place.all()):
                m.d.sync += level.eq(estimator.level)
                pairs = zip(offsets, estimator.offsets, strict=True)
                m.d.sync += [used.eq(latest[-_SIZE_BITS:]) for used, latest in pairs]

        # Clock 1: the offsets come off. Clock 2: signs and sizes, and the quantizer's step.
        measured = Register(_MEASURED)
        for lane, (symbol, offset) in enumerate(zip(self.i.p.data, offsets, strict=True)):
            centred = symbol.shift_left(rules.SYMBOL_FRACTION) - offset
            centred = delayed(m, centred, 1, f"centred{lane}")
            m.d.sync += measured.lanes[lane].eq(Cat(abs(centred)[:_SIZE_BITS], centred[-1]))
        m.d.sync += measured.closes.eq(delayed(m, place.all(), 1, "closes"))
        m.d.comb += [
            estimator.i.valid.eq(delayed(m, self.i.valid, 2, "measuring", reset=True)),
            estimator.i.payload.eq(measured),
        ]

        steps = [self._step(m, level)]
        for stage in range(1, rules.soft_bits):
            steps.append(delayed(m, steps[-1], 1, f"step{stage}"))
        delay = level_delay(rules)
        m.d.comb += [
            self.o.valid.eq(delayed(m, estimator.i.valid, delay - 2, "scaled", reset=True)),
            self.o.p.last.eq(delayed(m, self.i.p.last, delay, "last")),
            *(
                given.eq(self._quantized(m, f"lane{number}", lane, steps))
                for number, (given, lane) in enumerate(
                    zip(self.o.p.data, measured.lanes, strict=True)
                )
            ),
        ]
        return m

    def _step(self, m: Module, level: Value) -> Value:
        """The factor has a few bits, so that two clocks of additions need no multiplier."""
        factor, shift = self._rules.step_factor, self._rules.step_shift
        terms = [level.shift_left(bit) for bit in range(factor.bit_length()) if factor >> bit & 1]
        sums = (sum(terms[at + 1 : at + 2], terms[at]) for at in range(0, len(terms), 2))
        first, *others = (delayed(m, part, 1, f"part{at}") for at, part in enumerate(sums))
        width = ((factor << _LEVEL_BITS) - 1 >> shift).bit_length()
        return delayed(m, sum(others, first)[shift:][:width], 1, "step0")

    def _quantized(self, m: Module, name: str, lane: data.View, steps: list[Value]) -> Value:
        """Long division, a bit a clock. A quotient that is too large comes out as all ones."""
        rules = self._rules
        size = lane.size.shift_left(rules.STEP_FRACTION - rules.SYMBOL_FRACTION)
        rest = delayed(m, size + steps[0][1:], 1, f"{name}_rest")
        quotient = Cat()
        for step, bit in zip(steps[1:], reversed(range(rules.soft_bits - 1)), strict=True):
            less = Signal(signed(max(len(rest), len(step) + bit) + 1), name=f"{name}_less{bit}")
            m.d.comb += less.eq(rest - step.shift_left(bit))
            quotient = delayed(m, Cat(~less[-1], quotient), 1, f"{name}_quotient{bit}")
            if bit:
                rest = delayed(m, Mux(less[-1], rest, less[: len(rest)]), 1, f"{name}_rest{bit}")
        negative = delayed(m, lane.negative, rules.soft_bits, f"{name}_negative")
        return delayed(m, Mux(negative, -quotient, quotient), 1, f"{name}_symbol")


class _Estimator(wiring.Component):
    """Adds up each block on `i`, and changes `level` and `offsets` some clocks after its end."""

    def __init__(self) -> None:
        level, offsets = Out(_LEVEL_BITS, init=LevelRules.FIRST_LEVEL), data.ArrayLayout(_OFFSET, 2)
        super().__init__({"i": In(timed(_MEASURED)), "level": level, "offsets": Out(offsets)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, level = self.i.payload, self.level
        adding = delayed(m, self.i.valid, 1, "adding", reset=True)
        closed = delayed(m, self.i.valid & beat.closes, 2, "closed", reset=True)
        total = self._total(m, "size", beat.lanes[0].size + beat.lanes[1].size, adding, closed)

        mean = total[LevelRules.TOTAL_SHIFT :][:_LEVEL_BITS]
        floored = Mux(mean < LevelRules.LOWEST_LEVEL, LevelRules.LOWEST_LEVEL, mean)
        error = delayed(m, delayed(m, floored, 1, "mean") - level, 1, "error")
        jumps = delayed(m, delayed(m, abs(error), 1, "distance") > level[1:], 1, "jumps")
        change = delayed(
            m, Mux(jumps, error, error.shift_right(LevelRules.LEVEL_SHIFT)), 1, "change"
        )
        learning = delayed(m, closed, 6, "learning", reset=True)
        with m.If(learning):
            m.d.sync += level.eq(level + change)

        for number, (lane, offset) in enumerate(zip(beat.lanes, self.offsets, strict=True)):
            symbol = Mux(lane.negative, -lane.size, lane.size)
            drift = self._total(m, f"symbol{number}", symbol, adding, closed)
            negatives = self._total(m, f"negatives{number}", lane.negative, adding, closed)
            # From one quarter of the block to three.
            balanced = negatives[-3] ^ negatives[-2]
            shrinking = -offset.shift_right(LevelRules.SHRINK_SHIFT)
            change = delayed(m, Mux(balanced, drift, shrinking), 1, f"change{number}")
            with m.If(learning):
                m.d.sync += offset.eq(offset + change)
        return m

    def _total(self, m: Module, name: str, value: Value, adding: Value, closed: Value) -> Value:
        """The sum of `value` over the latest block."""
        term = delayed(m, value, 1, name)
        width = len(term) + (LevelRules.BLOCK_BEATS - 1).bit_length()
        shape = signed(width) if term.shape().signed else width
        running, total = (
            Signal(shape, name=f"{name}_running"),
            Register(shape, name=f"{name}_total"),
        )
        m.d.sync += running.eq(Mux(closed, 0, running) + Mux(adding, term, 0))
        with m.If(closed):
            m.d.sync += total.eq(running)
        return total
