"""Counts as curves: confidence intervals, and what the formulas expect beside them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import erfc, log, sqrt

from scipy.special import betaincinv

from ...model import bounds
from ...model.code import DECODERS, Code
from ...model.forecast import Forecast
from .channels import CHANNELS, Channel, noise_deviation
from .results import Results
from .task import Counts, method_name

__all__ = ["Curve", "crossing", "curves_of", "interval"]

_DOUBT = 0.05


def interval(counts: Counts) -> tuple[float, float]:
    """The error rate's 95 % Clopper-Pearson interval; without errors, the one-sided limit."""
    errors, good = counts.errors, counts.frames - counts.errors
    if not errors:
        return 0.0, float(betaincinv(1, good, 1 - _DOUBT))
    upper = betaincinv(errors + 1, good, 1 - _DOUBT / 2) if good else 1
    return float(betaincinv(errors, good + 1, _DOUBT / 2)), float(upper)


@dataclass(frozen=True)
class Curve:
    code: Code
    channel: Channel
    decoder: str
    #: By rising point, with all seeds added up.
    points: dict[float, Counts]
    forecast: Forecast | None = None
    effort: int = 0

    @property
    def method(self) -> str:
        return method_name(self.decoder, self.forecast, self.effort)

    def counted_points(self) -> list[tuple[float, float]]:
        return [(point, counts.errors / counts.frames) for point, counts in self.points.items()]

    def row_rate(self, counts: Counts) -> float:
        """The measured share of rows that reach the decoder wrong or erased."""
        return counts.bad_rows / (counts.frames * self.code.n)

    def bound(self, point: float) -> float | None:
        """The rate by formula alone, on channels without an inner code, if there is a formula."""
        code = self.code
        if self.forecast or self.effort:
            return None
        if self.channel.name == "rows":
            return bounds.frame_error_rate(code, self.decoder, point)
        if self.channel.name == "symbols":
            return self._classic(point)
        if self.channel.name == "bpsk":
            bit_rate = erfc(1 / (sqrt(2) * noise_deviation(point, code.k / code.n))) / 2
            return self._classic(1 - (1 - bit_rate) ** code.symbol_bits)
        return None

    def computed(self, counts: Counts) -> float | None:
        """The rate that follows from the inner code's measured rate, if errors are independent."""
        code, rows = self.code, counts.frames * self.code.n
        if self.forecast or self.effort:
            return None
        if self.channel.name == "conv":
            return self._classic(counts.bad_symbols / (rows * code.depth))
        # The formulas need uniform error rows, which only the permutations come close to.
        if not self.channel.option("permutation") or self.decoder == "columns":
            return None
        unnoticed = (counts.bad_rows - counts.erased_rows) / max(rows - counts.erased_rows, 1)
        return bounds.frame_error_rate(code, self.decoder, unnoticed, counts.erased_rows / rows)

    def computed_points(self) -> list[tuple[float, float]]:
        rates = ((point, self.computed(counts)) for point, counts in self.points.items())
        return [(point, rate) for point, rate in rates if rate]

    def _classic(self, symbol_rate: float) -> float | None:
        if self.decoder not in ("columns", "auto"):
            return None
        return bounds.classic_frame_error_rate(self.code, symbol_rate)


def curves_of(results: Results) -> list[Curve]:
    """In a fixed order, so that a file whose lines were sorted gives the same picture."""
    groups: dict[tuple[Code, Channel, str, Forecast | None, int], dict[float, Counts]]
    groups = defaultdict(dict)
    for task, counts in results.items():
        points = groups[task.code, task.channel, task.decoder, task.forecast, task.effort]
        points[task.point] = points.get(task.point, Counts()).plus(counts)
    curves = [
        Curve(code, channel, decoder, dict(sorted(points.items())), forecast, effort)
        for (code, channel, decoder, forecast, effort), points in groups.items()
    ]
    return sorted(curves, key=_place)


def _place(curve: Curve) -> tuple[int, str, str, int, str]:
    channel = list(CHANNELS).index(curve.channel.name), curve.channel.options_text
    return *channel, repr(curve.code), DECODERS.index(curve.decoder), curve.method


def crossing(points: Sequence[tuple[float, float]], rate: float) -> float | None:
    """Where a falling curve of (point, rate) passes `rate`, interpolating its logarithm."""
    for (left, above), (right, below) in pairwise(points):
        if above >= rate > below > 0:
            return left + (right - left) * log(above / rate) / log(above / below)
    return None
