"""How the harness feeds a core that has a synchronizer, and what the data sheet then promises."""

from dataclasses import dataclass
from math import isfinite

from ...hdl.config import CoreConfig
from ...hdl.programmable.register_map import ADDRESSES, BUSY, REFUSED, writes_for
from ...hdl.schedule import bits_per_beat, pace
from ...model.errors import InputError
from .beats import output_beats
from .harness import Pauses

__all__ = ["Demodulator"]

#: A slower source would only make a simulation run for days.
_MOST_CLOCKS = 1000


@dataclass(frozen=True)
class Demodulator:
    """The fields are the arguments of `Simulation`."""

    config: CoreConfig
    kind: str
    pauses: Pauses
    clocks_per_bit: float | None
    input_period: float

    def __post_init__(self) -> None:
        clocks = self.clocks_per_bit
        if clocks is None:
            return
        if not self._feeds_synchronizer:
            raise InputError(
                "--clocks-per-bit is for a whole receiver, which finds its frames again after a "
                "lost beat; use --sync or --link, without --only"
            )
        if not (isfinite(clocks) and 0 < clocks <= _MOST_CLOCKS):
            raise InputError(f"--clocks-per-bit must be above 0 and at most 1000, not {clocks:g}")
        if clocks * bits_per_beat(self.config) < 1:
            raise InputError(
                f"--clocks-per-bit {clocks:g} is more than a beat a clock; "
                f"this core needs {pace(self.config).clocks_per_bit:g}"
            )

    @property
    def _feeds_synchronizer(self) -> bool:
        return self.kind == "decoder" and bool(self.config.sync)

    @property
    def _clocks_per_beat(self) -> float:
        """Zero for a source that waits, which that of a free-running core cannot."""
        least = pace(self.config).clocks_per_bit * self.config.free_running
        return (self.clocks_per_bit or least) * bits_per_beat(self.config)

    @property
    def _is_promised_no_stall(self) -> bool:
        terms, pauses = pace(self.config), self.pauses
        slow_enough = max(self._clocks_per_beat, 1) >= terms.clocks_per_beat
        return slow_enough and not pauses.output and pauses.hold[1] <= terms.longest_pause

    @property
    def can_lose_beats(self) -> bool:
        """A free-running core refuses none. If it overruns, that is an error."""
        paced = self.clocks_per_bit is not None and not self.config.free_running
        return paced and not self._is_promised_no_stall

    def plusargs(self) -> list[str]:
        """The settings of harness.cpp."""
        settings: dict[str, float] = dict(zip(("hold_at", "hold"), self.pauses.hold, strict=True))
        if self._feeds_synchronizer:
            settings |= {
                "pace": self._clocks_per_beat,
                "rest": pace(self.config).rest,
                "steady": int(self._is_promised_no_stall),
                "input_period": self.input_period,
                "frame_beats": output_beats(self.config),
            }
        hurried = ["+hurried"] * (self.clocks_per_bit is not None)
        arguments = [*hurried, *(f"+set+{name}={value}" for name, value in settings.items())]
        if self.config.programmable and self._feeds_synchronizer:
            arguments += [f"+write+{address}={value}" for address, value in writes_for(self.config)]
            arguments.append(f"+await+{ADDRESSES['status']}={1 << BUSY | 1 << REFUSED}")
        return arguments
