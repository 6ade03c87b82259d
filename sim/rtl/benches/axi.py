"""A core's two AXI4-Stream ports, driven by cocotbext-axi and watched for broken rules."""

import logging
import random
from collections import deque
from collections.abc import Iterator
from itertools import count, repeat
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from numpy.typing import NDArray

__all__ = ["AxiBench", "bursts"]

Beats = NDArray[np.uint8]

_CLOCK_NS, _INPUT_CLOCK_NS = 10, 6
#: A soft stage that is still busy after so many clocks hangs.
_LONGEST_TEST = 1 << 21


def bursts(seed: int, longest: int) -> Iterator[bool]:
    """Pauses and runs, mostly of a clock or two and now and then of up to `longest`."""
    rng = random.Random(seed)
    while True:
        for paused in (False, True):
            long = rng.random() < 4 / (8 + longest)
            yield from repeat(paused, rng.randint(1, longest if long else 3))


def _paced(clocks_per_beat: float) -> Iterator[bool]:
    """The pauses of a source that has a beat in so many of its clocks."""
    due = 0.0
    for clock in count():
        yield clock < due
        due += clocks_per_beat * (clock >= due)


class _WholeBeats(AxiStreamBus):
    """Hides tkeep, with which the drivers would go byte by byte. The bench reads it itself."""

    _optional_signals = ("tvalid", "tready", "tlast", "tuser")


class AxiBench:
    """Beats are rows of bytes, as in the C++ harness: tdata, any tuser and tkeep, tlast.

    The core counts as hung when it could move a beat for `patience` clocks and does not.
    """

    def __init__(self, dut: Any, patience: int) -> None:
        self.dut = dut
        self.patience = patience
        #: The clocks at which each beat went in, and at which each first showed at the output.
        self.taken_at: list[int] = []
        self.shown_at: list[int] = []
        #: Clocks after the first beat in which the core refused a beat.
        self.input_stalls = 0
        self._payload = {
            name: getattr(dut, f"m_axis_{name}")
            for name in ("tdata", "tuser", "tkeep", "tlast")
            if hasattr(dut, f"m_axis_{name}")
        }
        self._keeps: deque[int] = deque()
        self._beats_out = 0
        self._beats_due = 0
        self._beats_framed = 0

        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        Clock(dut.clk, _CLOCK_NS, "ns", impl="gpi").start()
        #: Whether the input has a clock of its own, and no `tready`.
        self.free_running = hasattr(dut, "input_clk")
        input_clock = dut.input_clk if self.free_running else dut.clk
        if self.free_running:
            Clock(input_clock, _INPUT_CLOCK_NS, "ns", impl="gpi").start()
        # One lane makes each beat a single integer, which is much faster than bytes.
        ports = (_WholeBeats.from_prefix(dut, prefix) for prefix in ("s_axis", "m_axis"))
        self.source = AxiStreamSource(next(ports), input_clock, dut.rst, byte_lanes=1)
        self.sink = AxiStreamSink(next(ports), dut.clk, dut.rst, byte_lanes=1)

    @classmethod
    async def start(cls, dut: Any, patience: int) -> "AxiBench":
        bench = cls(dut, patience)
        await bench.begin()
        return bench

    async def begin(self) -> None:
        await self.reset()
        cocotb.start_soon(self._watch())

    async def reset(self, at_once: bool = False) -> None:
        """Hold `rst` for a single clock, and forget all that was under way.

        `at_once` it falls into the present clock, and the beat that is showing still leaves.
        """
        if not at_once:
            await RisingEdge(self.dut.clk)
        self.dut.rst.value = 1
        if at_once:
            # The driver lets go of tready in a reset, but a real sink need not be reset too.
            await Timer(1, "ns")
            self.dut.m_axis_tready.value = 1
        await RisingEdge(self.dut.clk)
        self.source.clear()
        self.sink.clear()
        self._keeps.clear()
        self.dut.rst.value = 0
        self.taken_at, self.shown_at = [], []
        self.input_stalls = self._beats_out = self._beats_due = self._beats_framed = 0

    def pace(self, clocks_per_beat: float) -> None:
        """Let the source offer a beat in so many of the core's clocks, and no more."""
        ratio = _CLOCK_NS / _INPUT_CLOCK_NS if self.free_running else 1
        self.source.set_pause_generator(_paced(clocks_per_beat * ratio))

    async def wait(self, clocks: int) -> None:
        await ClockCycles(self.dut.clk, clocks)

    def send(self, beats: Beats, expected: int | None = None) -> None:
        """Queue `beats`, which should bring `expected` beats out: by default as many."""
        self._beats_due += len(beats) if expected is None else expected
        width = len(self.dut.s_axis_tdata) // 8
        for frame in np.split(beats, np.flatnonzero(beats[:-1, -1]) + 1):
            data = [int.from_bytes(beat[:width].tobytes(), "little") for beat in frame]
            user = frame[:, width].tolist() if hasattr(self.dut, "s_axis_tuser") else None
            self.source.send_nowait(AxiStreamFrame(data, tuser=user))

    async def receive(self) -> Beats:
        """Wait for every beat that is due, and return them."""
        while self._beats_out < self._beats_due:
            await self.wait(self._beats_due - self._beats_out)
        await self.wait(2)
        frames = [self.sink.recv_nowait(compact=False) for _ in range(self.sink.count())]
        self._beats_framed += sum(map(len, frames))
        assert self._beats_framed == self._beats_due, "the last beat came without m_axis_tlast"
        return np.concatenate([self._as_beats(frame) for frame in frames])

    def _as_beats(self, frame: AxiStreamFrame) -> Beats:
        beats = len(frame.tdata)
        fields = {"tdata": frame.tdata, "tuser": frame.tuser, "tlast": [0] * (beats - 1) + [1]}
        if "tkeep" in self._payload:
            fields["tkeep"] = [self._keeps.popleft() for _ in range(beats)]
        columns = []
        for name, port in self._payload.items():
            size = (len(port) + 7) // 8
            packed = b"".join(value.to_bytes(size, "little") for value in fields[name])
            columns.append(np.frombuffer(packed, np.uint8).reshape(beats, size))
        return np.concatenate(columns, axis=1)

    async def _watch(self) -> None:
        dut, edge = self.dut, RisingEdge(self.dut.clk)
        held: list[Any] | None = None
        clock = idle = 0
        while True:
            await edge
            clock += 1
            if dut.rst.value:
                held, idle = None, 0
                continue
            offered = bool(dut.s_axis_tvalid.value)
            taken = offered and (self.free_running or bool(dut.s_axis_tready.value))
            if taken:
                self.taken_at.append(clock)
            self.input_stalls += offered and not taken and bool(self.taken_at)

            valid = bool(dut.m_axis_tvalid.value)
            assert valid or held is None, "m_axis_tvalid fell before the beat was taken"
            if valid:
                held = self._watch_beat(clock, held)

            if taken or valid or self._beats_out == self._beats_due:
                idle = 0
            elif not (hasattr(dut, "busy") and dut.busy.value and clock < _LONGEST_TEST):
                idle += offered or self.source.idle()
                assert idle <= self.patience, f"the core hangs after {self._beats_out} beats out"

    def _watch_beat(self, clock: int, held: list[Any] | None) -> list[Any] | None:
        """Check a valid output beat, and return it if it has to be held."""
        assert self._beats_out < self._beats_due, "the core sent a beat too many"
        if held is None:
            self.shown_at.append(clock)
        else:
            shown = [port.value for port in self._payload.values()]
            assert shown == held, "the output changed before the beat was taken"
        if self.dut.m_axis_tready.value:
            self._beats_out += 1
            if "tkeep" in self._payload:
                self._keeps.append(int(self._payload["tkeep"].value))
            return None
        return held or [port.value for port in self._payload.values()]
