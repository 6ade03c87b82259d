"""The generator's options."""

from dataclasses import dataclass, replace

from ...model.code import Code
from ...model.errors import InputError
from ...model.forecast import Forecast, as_forecast
from ...model.sync import Sync
from .rules import IMPLIED_BY, refuse_unbuilt
from .stages import CaduSync, RowDecoding, SerialDecoding, Stage


class _Unchosen(str):
    """A default that has been filled in. `dataclasses.replace` hands it back as still open."""


@dataclass(frozen=True)
class CoreConfig:
    """Everything that shapes a decoder core."""

    code: Code
    #: By default gauss-shift, or columns in a serial core.
    decoder: str = ""
    #: Stages of the elimination array. None is the least hardware that holds line rate.
    stages: int | None = None
    #: Take an erasure flag with each input row.
    erasures: bool = False
    #: One symbol a beat instead of one row.
    byte_wide: bool = False
    #: Check the input's `last` flag and realign to it. Otherwise rows are only counted.
    check_framing: bool = False
    #: Logic sized for one symbol a clock. It implies `byte_wide`.
    serial: bool = False
    #: A serial block ends at `last`, and is decoded as shortened. It implies `check_framing`.
    variable_length: bool = False
    #: A serial core retries failed columns. Unless a `Forecast` says how often, `depth` times.
    forecast: Forecast | bool = False
    #: Rows in a beat, the earliest in the low bits. A block's last beat may have fewer.
    rows_per_clock: int = 1
    #: Take an unframed bit stream, and find the CADUs in it. It implies `check_framing`.
    sync: Sync | bool = False
    #: Keep totals, to be read over AXI4-Lite.
    counters: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.sync, Sync | bool):
            raise InputError(f"sync must be True, False or a Sync, not {self.sync!r}")
        if self.sync is True:
            self._settle("sync", Sync())
        if not self.decoder or not self.decoder_was_chosen:
            self._settle("decoder", "columns" if self.serial else _Unchosen("gauss-shift"))
        for switch, causes in IMPLIED_BY.items():
            self._settle(switch, any(getattr(self, name) for name in (switch, *causes)))
        refuse_unbuilt(self)

        forecast = as_forecast(self.forecast, self.decoder)
        if forecast and forecast.retries is None:
            forecast = replace(forecast, retries=self.code.depth)
        self._settle("forecast", forecast or False)

    def _settle(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    @property
    def decoder_was_chosen(self) -> bool:
        return not isinstance(self.decoder, _Unchosen)

    @property
    def front_end(self) -> Sync | None:
        return self.sync if isinstance(self.sync, Sync) else None

    @property
    def beat_symbols(self) -> int:
        """Symbols in a beat at the ports."""
        return 1 if self.byte_wide else self.code.depth * self.rows_per_clock

    @property
    def row_decoding(self) -> RowDecoding:
        return RowDecoding(
            self.code,
            self.decoder,
            self.stages,
            self.erasures,
            self.rows_per_clock,
            self.byte_wide,
            self.check_framing,
        )

    @property
    def serial_decoding(self) -> SerialDecoding:
        forecast = self.forecast if isinstance(self.forecast, Forecast) else None
        return SerialDecoding(
            self.code, self.erasures, self.check_framing, self.variable_length, forecast
        )

    @property
    def chain(self) -> list[Stage]:
        """The decoder's stages, from its input to its output."""
        front_end = [CaduSync(self.code, self.front_end)] if self.front_end else []
        return [*front_end, self.serial_decoding if self.serial else self.row_decoding]
