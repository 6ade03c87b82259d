"""One point of an error-rate curve, and what is counted for it."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import NamedTuple, Self, TypeVar

from ...model.arguments import check_decoder
from ...model.code import Code
from ...model.errors import InputError
from ...model.forecast import DEFAULT_BUDGET, Forecast, as_forecast
from ...model.soft.effort import check_effort
from .channels import Channel

__all__ = ["FORMAT", "Counts", "Limits", "Task", "method_name"]

#: Of the CSV. It must also change whenever a task would no longer give the same counts.
FORMAT = 1
_Value = TypeVar("_Value")
_FORECAST = "+forecast"
_EFFORT = "+effort"


@dataclass(frozen=True)
class Task:
    """An endless, numbered sequence of frames: frame i is the same wherever it is simulated."""

    code: Code
    channel: Channel
    point: float
    decoder: str
    seed: int = 0
    forecast: Forecast | None = None
    effort: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "point", self.point + 0.0)
        self.channel.check(self.code, self.point)
        check_decoder(self.decoder, bool(self.channel.option("erasures")), test_columns=0)
        object.__setattr__(self, "forecast", as_forecast(self.forecast, self.decoder, self.code))
        if self.forecast and self.channel.name == "dvb-burst":
            raise InputError(
                "forecasting is for block interleavers; on dvb-burst, auto decodes along the "
                "interleaver's diagonal instead"
            )
        check_effort(self.effort, self.code)
        if self.effort and not self.channel.is_soft:
            raise InputError(f"an effort above 0 is for bpsk and conv, not for {self.channel.name}")

    @property
    def method(self) -> str:
        return method_name(self.decoder, self.forecast, self.effort)

    @property
    def columns(self) -> dict[str, str]:
        """All that defines the task, as the CSV holds it."""
        described = {
            "format": FORMAT,
            "channel": self.channel.name,
            "options": self.channel.options_text,
            "decoder": self.decoder + _forecast_text(self.forecast) + _effort_text(self.effort),
            **asdict(self.code),
            "poly": hex(self.code.poly),
            "seed": self.seed,
            "point": self.point,
        }
        return {name: str(value) for name, value in described.items()}

    @classmethod
    def from_columns(cls, row: Mapping[str, str]) -> Self:
        def read(name: str, parse: Callable[[str], _Value], kind: str) -> _Value:
            try:
                return parse(row[name])
            except InputError:
                raise
            except ValueError:
                raise ValueError(f"{name} is {row[name]!r}, which is not {kind}") from None

        def whole(name: str) -> int:
            return read(name, partial(int, base=0), "a whole number")

        numbers = {f.name: whole(f.name) for f in fields(Code) if f.name != "basis"}
        code = Code(**numbers, basis=row["basis"])
        channel = read("options", partial(Channel.parse, row["channel"]), "a list of name=number")
        effort = read("decoder", _parse_effort, "a decoder with a whole effort")
        decoder, _, parameters = row["decoder"].partition(_EFFORT)[0].partition(_FORECAST)
        forecast = _parse_forecast(parameters) if parameters else None
        point = read("point", float, "a number")
        return cls(code, channel, point, decoder, whole("seed"), forecast, effort)

    @property
    def hash(self) -> str:
        return _digest(self.columns)[:16]

    @property
    def entropy(self) -> int:
        """Seeds the data and the noise. All decoders get the same, for a fair comparison."""
        return int(_digest(self.columns | {"decoder": ""}), 16)

    def __str__(self) -> str:
        unit = " dB" if self.channel.in_decibels else ""
        return f"{self.channel} + {self.method} at {self.point:g}{unit}"


def method_name(decoder: str, forecast: Forecast | None, effort: int = 0) -> str:
    """The decoder and what follows it, with the parameters that differ from the defaults."""
    if forecast is None:
        return decoder + _effort_text(effort)
    changes = [] if forecast.retries is None else [f"retries={forecast.retries}"]
    changes += [] if forecast.budget == DEFAULT_BUDGET else [f"budget={forecast.budget:g}"]
    return (
        decoder + _FORECAST + (f"({','.join(changes)})" if changes else "") + _effort_text(effort)
    )


def _effort_text(effort: int) -> str:
    return f"{_EFFORT}{effort}" if effort else ""


def _parse_effort(decoder: str) -> int:
    _, found, effort = decoder.partition(_EFFORT)
    return int(effort) if found else 0


def _forecast_text(forecast: Forecast | None) -> str:
    """Stored in full, so that a line keeps its meaning if a default changes."""
    if forecast is None:
        return ""
    return f"{_FORECAST} retries={forecast.retries or 'all'} budget={forecast.budget}"


def _parse_forecast(text: str) -> Forecast:
    match = re.fullmatch(r" retries=(\w+) budget=(\S+)", text)
    if not match:
        raise ValueError(f"{text.strip()!r} are not the parameters of forecasting")
    return Forecast(None if match[1] == "all" else int(match[1]), float(match[2]))


def _digest(columns: Mapping[str, str]) -> str:
    return hashlib.sha256(json.dumps(columns, sort_keys=True).encode()).hexdigest()


class Counts(NamedTuple):
    frames: int = 0
    #: Blocks that the decoder flagged.
    failures: int = 0
    #: Blocks that it reported good, but that are not what was sent.
    miscorrections: int = 0
    #: Wrong payload bits after the decoder.
    bit_errors: int = 0
    #: Before the decoder: rows that are wrong or erased, those erased, and wrong symbols.
    bad_rows: int = 0
    erased_rows: int = 0
    bad_symbols: int = 0

    @property
    def errors(self) -> int:
        return self.failures + self.miscorrections

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(self, other, strict=True)))

    def minus(self, other: "Counts") -> "Counts":
        return Counts(*(a - b for a, b in zip(self, other, strict=True)))


class Limits(NamedTuple):
    """A task is finished when it reaches either, counting what the file already holds."""

    errors: int
    frames: int

    def reached_by(self, counts: Counts) -> bool:
        return counts.errors >= self.errors or counts.frames >= self.frames
