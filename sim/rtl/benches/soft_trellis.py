# amaranth: UnusedElaboratable=no
"""Scripts for the soft stage's parts behind a Viterbi decoder, up to the rescue of whole frames."""

from collections.abc import Sequence

import numpy as np
from amaranth import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....hdl.serial.layouts import address_shape
from ....hdl.serial.plan import Plan
from ....hdl.serial.ring import recall
from ....hdl.soft.frames import FrameRescuer
from ....hdl.soft.store import StorePlan, SymbolStore
from ....hdl.soft.trellis.butterflies import Butterflies
from ....hdl.soft.trellis.chain import Chain
from ....hdl.soft.trellis.layouts import METRIC_DELAY, STATES, STEP_DELAY, TrellisPlan
from ....hdl.soft.trellis.unit import MapUnit
from ....model.golden.soft_core import trellis as golden
from ....model.golden.soft_core.directions import Priced, cheapest_independent
from ....model.soft_core.arrays import Stretch
from ....model.soft_core.rescue import FrameRescue
from ....model.soft_core.sizes import BYTE_BITS, SoftCore
from ....model.sync import Sync
from ...link.soft_core import Levels, NoisyLink
from .script import ScriptWriter
from .soft_attempt import interrupt, offers_of, send_all
from .traced import as_bits

__all__ = ["frame_with_one_failure", "rescuer", "writers"]

_ROWS, _RUN_STEPS = 40, 200
#: In dB, at the trellis. Many of a byte's values are then cheap enough to be offered.
_EBN0 = 2


def frame_with_one_failure(core: SoftCore, seed: int) -> FrameRescue:
    """Its last third has only the largest symbols, which drive the metrics furthest apart."""

    def demodulator(levels: Levels) -> Levels:
        return levels * np.where(np.arange(len(levels)) > 0.6 * len(levels), 100, 1)

    ebn0, rng = _EBN0 + 10 * np.log10(core.code.n / core.code.k), np.random.default_rng(seed)
    link = NoisyLink(core, ebn0, demodulator)
    (sent,) = link.blocks(1, rng)
    frame = link.frame(sent, rng)
    frame.block, frame.failed = sent, np.arange(core.code.depth) == 0
    return frame


def writers(plan: TrellisPlan, stretch: Stretch, seed: int) -> list[ScriptWriter]:
    """All the columns of `stretch` but the first must be pinned."""
    return [bench(plan, stretch, seed) for bench in (_store, _butterflies, _chain, _unit)]


class _Stored(wiring.Component):
    """A component that asks for the `symbols` of a `step`, with a store to answer it."""

    def __init__(self, plan: TrellisPlan, user: wiring.Component) -> None:
        self._store, self._user = _store_for(plan), user
        inside = ("step", "symbols")
        self._ports = {
            name: part
            for part in (self._store, user)
            for name in part.signature.members
            if name not in inside
        }
        super().__init__({name: part.signature.members[name] for name, part in self._ports.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.store, m.submodules.user = self._store, self._user
        m.d.comb += [
            self._store.step.eq(self._user.step),
            self._user.symbols.eq(self._store.symbols),
        ]
        _pass_through(m, self, self._ports)
        return m


def _pass_through(m: Module, outer: wiring.Component, parts: dict[str, wiring.Component]) -> None:
    for name, part in parts.items():
        own, inner, member = getattr(outer, name), getattr(part, name), part.signature.members[name]
        if member.is_signature:
            wiring.connect(m, wiring.flipped(own), inner)
        else:
            m.d.comb += inner.eq(own) if member.flow == In else own.eq(inner)


def _capacity(plan: TrellisPlan) -> int:
    return 1 << plan.steps.bit_length()


def _store_for(plan: TrellisPlan) -> SymbolStore:
    trellis = plan.trellis
    core = SoftCore(plan.code, trellis.soft_bits, trellis.code, trellis.nrzm)
    return SymbolStore(StorePlan(core, _capacity(plan)))


def _send_steps(
    writer: ScriptWriter, clock: int, plan: TrellisPlan, steps: Sequence[Sequence[int]], number: int
) -> int:
    """It leaves the store the time to write its erasures."""
    writer.set(clock, "origin", number * plan.steps % _capacity(plan))
    symbols = [[[s % (1 << plan.trellis.soft_bits) for s in step]] for step in steps]
    return send_all(writer, max(clock, plan.trellis.window), "i", symbols) + 1


def _unsigned(plan: TrellisPlan, stretch: Stretch) -> list[list[int]]:
    return list((stretch.steps.astype(int) % (1 << plan.trellis.soft_bits)).tolist())


def _store(plan: TrellisPlan, stretch: Stretch, seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("symbol_store", _store_for(plan), seed), 0
    for number in range(3):
        clock = _send_steps(writer, clock, plan, stretch.steps.tolist(), number)
        for step, symbols in writer.random.sample(list(enumerate(_unsigned(plan, stretch))), 200):
            writer.set(clock, "step", step)
            writer.expect(clock + STEP_DELAY, f"step {step} of stretch {number}", symbols=symbols)
            clock += 1
        clock += STEP_DELAY
    return interrupt(writer, clock)


def _butterflies(plan: TrellisPlan, stretch: Stretch, seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("butterflies", Butterflies(plan), seed), 0
    pins, symbols = np.unpackbits(stretch.pins), _unsigned(plan, stretch)
    # The model's states have the newest bit on top, and the butterflies' the last to enter lowest.
    turned = [int(f"{state:06b}"[::-1], 2) for state in range(STATES)]
    for backward in (False, True):
        writer.pulse(clock, "clear")
        steps = range(_RUN_STEPS)[:: -1 if backward else 1]
        for step, front in zip(
            steps, golden.run(plan.trellis, stretch, steps, backward), strict=True
        ):
            clock += 1 + writer.gap()
            pin = {"pinned": stretch.pinned[step // BYTE_BITS], "pin": pins[step]}
            writer.send(clock, "i", {"symbols": symbols[step], "backward": backward, **pin})
            decisions = front.decisions if backward else front.decisions[turned]
            packed = sum(bit << state for state, bit in enumerate(decisions.tolist()))
            writer.expect(clock + METRIC_DELAY, f"step {step}", decisions=packed)
        clock += 1
    return interrupt(writer, clock)


def _chain(plan: TrellisPlan, _: Stretch, seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("chain", Chain(plan), seed), 0
    limit, draw = (1 << plan.trellis.price_bits) - 1, writer.random.randrange
    for row in range(_ROWS):
        errors = [Priced(draw(256) >> row % 3, draw(limit + 1)) for _ in range(row + 1)]
        about = {"received": draw(256), "last": row % 2}
        beats = [{**error._asdict(), **about} for error in errors]
        beats[-1]["row_end"] = 1
        clock = send_all(writer, clock, "i", beats) + BYTE_BITS
        for cell, held in enumerate(cheapest_independent(errors, limit)):
            offer = {**held._asdict(), **about, "last": about["last"] and cell == BYTE_BITS - 1}
            writer.expect_beat(clock - BYTE_BITS + 1 + cell, f"row {row}", "o", offer)
    return interrupt(writer, clock)


def _unit(plan: TrellisPlan, stretch: Stretch, seed: int) -> ScriptWriter:
    writer, depth = ScriptWriter("map_unit", _Stored(plan, MapUnit(plan)), seed), plan.code.depth
    block = range(plan.first_place, plan.first_place + plan.bits // BYTE_BITS)
    groups = np.where(stretch.pinned, depth, depth + 1)
    groups[block] = np.arange(len(block)) % depth
    pins = [
        {"place": place, "pin": {"value": value, "group": group}}
        for place, (value, group) in enumerate(zip(stretch.pins, groups, strict=True))
    ]
    writer.set(0, "decoded", (1 << depth) - 2)
    clock = send_all(writer, 0, "pins", pins)
    clock = _send_steps(writer, clock, plan, stretch.steps.tolist(), 0)

    likeliest, size = (
        golden.likeliest_bytes(plan.trellis, stretch),
        plan.trellis.segment // BYTE_BITS,
    )
    order = sorted(range(len(block)), key=lambda byte: (byte // size, -byte))
    column = golden.priced_column(plan.trellis, stretch, 0, depth)
    for _ in range(2):
        writer.pulse(clock, "start_pass")
        clock += plan.pass_clocks
        for byte in order:
            beat = {"value": likeliest[byte], "place": block[byte], "last": byte == order[-1]}
            writer.expect_beat(None, f"byte {byte} of a pass", "likeliest", beat)
        writer.send(clock, "column", 0)
        clock += plan.column_clocks
        for number, offer in enumerate(offers_of(column)):
            writer.expect_beat(None, f"offer {number}", "offers", offer)
    writer.expect(clock, "the end", **{"offers.valid": 0})
    return interrupt(writer, clock // 2)


class _Rescuing(wiring.Component):
    """The rescuer as the serial core has it: held in reset between tasks, and before a RAM."""

    def __init__(self, plan: Plan, sync: Sync) -> None:
        self._plan, self._rescuer = plan, FrameRescuer(plan, sync)
        self._ports: dict[str, wiring.Component] = {
            name: self._rescuer for name in self._rescuer.signature.members if name != "errors"
        }
        own = {"working": In(1), "address": In(address_shape(plan)), "error": Out(BYTE_BITS)}
        super().__init__(
            {name: self._rescuer.signature.members[name] for name in self._ports} | own
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rescuer = ResetInserter(~self.working)(self._rescuer)
        _pass_through(m, self, self._ports)
        errors = self._rescuer.errors
        stored = recall(m, "errors", self._plan.capacity, errors, errors.p.value, self.address)
        m.d.comb += self.error.eq(stored)
        return m


def rescuer(plan: Plan, sync: Sync, frames: Sequence[FrameRescue], seed: int) -> ScriptWriter:
    """`frames` have not been run yet. Each task is given up once before it is done in full."""
    trellis, code = plan.trellis, plan.code
    writer = ScriptWriter("rescuer", _Stored(trellis, _Rescuing(plan, sync)), seed)
    rng, clock = np.random.default_rng(seed), 0
    for number, frame in enumerate(frames):
        addresses = (writer.random.randrange(plan.capacity) + np.arange(plan.beats)) % plan.capacity
        errors = rng.integers(256, size=frame.block.shape, dtype=np.uint8)
        received, failed = frame.block ^ errors * ~frame.failed, frame.failed.copy()
        for stream, field, values in (
            ("received", "data", received),
            ("first_errors", "value", errors),
        ):
            pairs = zip(addresses, values.flat, strict=True)
            clock = send_all(writer, clock, stream, [{"address": a, field: v} for a, v in pairs])
        clock = _send_steps(writer, clock, trellis, frame.stretch().steps.tolist(), number)
        writer.set(clock, "task", {"address": addresses[0], "failed_columns": as_bits(failed)})

        frame.run()
        classic = code.depth * (code.n + plan.first_try.delay + 16)
        needed = trellis.steps // BYTE_BITS + frame.passes * (trellis.pass_clocks + classic)
        needed += frame.attempts * (trellis.column_clocks + plan.attempt.most_clocks)
        for clocks in (writer.random.randrange(1, needed // 4), needed):
            writer.set(clock + 1, "working", 1)
            clock += 1 + clocks
            writer.set(clock, "working", 0)

        rescued = failed & ~frame.failed
        outcome = {"rescued.valid": 1, "rescued.payload": as_bits(rescued)}
        writer.expect(clock, f"frame {number}", **outcome)
        for place in np.flatnonzero(np.tile(rescued, code.n)).tolist():
            writer.set(clock, "address", addresses[place])
            error = (frame.block ^ received).flat[place]
            writer.expect(clock + 2, f"byte {place} of frame {number}", error=error)
            clock += 1
    return writer
