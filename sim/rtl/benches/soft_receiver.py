"""The soft stage behind a synchronizer, through the core's ports in the C++ harness."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....flow.reference.receiver import Frames, ReceiverModel
from ....flow.reference.transmitter import channel_bits, encoded, on_the_line, soft_symbols
from ....hdl.schedule import pace, timing
from ....hdl.serial.plan import Plan
from ....model.errors import ToolError
from ...link.channels import noise_deviation
from ..beats import stream_beats
from ..channel import received_stream
from ..harness import Pauses
from ..patterns import Cases
from ..synced import SyncedSession
from .soft import HarnessBench, require

__all__ = ["SoftReceiverBench"]

_FRAMES, _RESETS = 4, 2
#: In dB. The search for a stream that needs the soft stage goes down through these.
_EBN0 = np.arange(9, 0, -0.1)


@dataclass(frozen=True)
class SoftReceiverBench(HarnessBench):
    def tests(self) -> Sequence[Callable[[], None]]:
        return (
            self.rescues_in_either_polarity,
            self.pauses_change_nothing,
            self.full_speed_never_stalls,
            self.a_slow_source_that_never_waits,
            self.reset_in_mid_rescue,
        )

    def rescues_in_either_polarity(self) -> None:
        """The second stream has a twin's mask too, and must not be moved by the first one's end."""
        with self._simulation("golden") as simulation:
            session = SyncedSession(simulation)
            for inverted in (False, True):
                frames = session.frames(self._weak(inverted), ends=True)
                require(frames.decoded.rescued.any(), "no frame was rescued")

    def pauses_change_nothing(self) -> None:
        """On a stream with slips, gaps and jumps of the phase."""
        code, rng = self.config.code, np.random.default_rng(self.seed)
        blocks = encoded(
            self.config, rng.integers(256, size=(_FRAMES, code.k, code.depth), dtype=np.uint8)
        )
        cases = Cases(["clean"] * _FRAMES, blocks, blocks, None, None)
        data = received_stream(self.config, cases, rng, damaged=True)
        pauses = Pauses(0.3, 0 if self.config.free_running else 0.3, self.seed)
        with self._simulation("pauses", pauses) as simulation:
            SyncedSession(simulation).frames(data + self._weak(False), ends=True)

    def full_speed_never_stalls(self) -> None:
        """The harness takes a refused beat for a fault."""
        self._hurry("line_rate", pace(self.config).clocks_per_bit)

    def a_slow_source_that_never_waits(self) -> None:
        self._hurry("slow", 3)

    def reset_in_mid_rescue(self) -> None:
        rng, data = np.random.default_rng(self.seed), self._weak(False)
        clocks = timing(self.config)
        with self._simulation("resets") as simulation:
            for delay in rng.integers(2 * _FRAMES * clocks.period, size=_RESETS).tolist():
                simulation.upset_beats(
                    stream_beats(self.config, data, True), clocks.latency + delay
                )
                SyncedSession(simulation).frames(data, ends=True)

    def _hurry(self, name: str, clocks_per_bit: float) -> None:
        """Frames that are beyond help keep the soft stage at work for longer than there is."""
        config = self.config
        kept = Plan(config.serial_decoding).store.capacity // 8
        frames = _FRAMES + kept // config.synchronizer.stride(config.code)
        data = self._weak(False) + self._stream(self._limit - 1.5, frames, False)
        with self._simulation(name, pace=clocks_per_bit) as simulation:
            SyncedSession(simulation).frames(data, ends=True)
        require(simulation.abandoned or name == "slow", "no frame was abandoned")

    def _stream(self, ebn0: float, frames: int, inverted: bool) -> bytes:
        config, rng = self.config, np.random.default_rng(self.seed)
        code, core = config.code, config.viterbi or config.soft
        assert core is not None
        payload = rng.integers(256, size=(frames, code.k, code.depth), dtype=np.uint8)
        line = on_the_line(config, encoded(config, payload)).copy()
        if inverted:
            line ^= np.uint8(0x55 if config.front_end and config.front_end.nrzm else 0xFF)
        if inverted and config.viterbi:
            twin = config.viterbi.twins(0)[-1]
            line ^= np.packbits(np.resize(twin, 8 * len(line)).astype(np.uint8))
        sent = channel_bits(config, line)
        sigma = noise_deviation(ebn0, float(core.port.rate) * code.k / code.n)
        return soft_symbols(core, sent, rng.normal(0, sigma, sent.shape)).tobytes()

    def _modelled(self, data: bytes) -> Frames:
        return ReceiverModel(self.config).push(data, ends=True)

    @cached_property
    def _limit(self) -> float:
        """The highest Eb/N0 at which some frames need the soft stage, in both polarities."""
        for ebn0 in _EBN0.tolist():
            streams = (self._stream(ebn0, _FRAMES, inverted) for inverted in (False, True))
            if all(self._modelled(data).decoded.rescued.any() for data in streams):
                return float(ebn0)
        raise ToolError("the model rescues no frame at any noise")

    def _weak(self, inverted: bool) -> bytes:
        return self._stream(self._limit, _FRAMES, inverted)
