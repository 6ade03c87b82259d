"""The picture of a pass: the signal, the corrections and the frames' fates, over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from numpy.typing import NDArray

from .frame_history import FrameHistory, Outcome
from .progress import count_of

__all__ = ["plot_pass"]

_MOST_BINS = 300
# Okabe and Ito's colours, which most colour-blind readers can tell apart.
_LOOKS = {
    Outcome.CLEAN: ("clean", "#009e73"),
    Outcome.CORRECTED: ("corrected", "#56b4e9"),
    Outcome.SAVED_BY_SOFT_DECODING: ("saved by soft decoding", "#f0e442"),
    Outcome.FAILED: ("failed", "#d55e00"),
}
_MISSING = ("no frame found", "0.82")
_LINE_COLOUR = "#0072b2"


class _Bins:
    """Runs of equally many slots, so that a pass of any length fits the picture."""

    def __init__(self, slots: NDArray[np.int64]) -> None:
        span = int(slots[-1]) + 1
        self.width = -(-span // _MOST_BINS)
        self.edges = np.append(np.arange(0, span, self.width), span)
        self._of_frame = slots // self.width

    def sums(self, values: NDArray[np.float64] | NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.bincount(self._of_frame, values).astype(np.float64)

    def means(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        known = ~np.isnan(values)
        with np.errstate(invalid="ignore"):
            return self.sums(np.where(known, values, 0)) / self.sums(known)


def plot_pass(history: FrameHistory, name: str, title: str = "") -> Figure:
    """A panel for each measure that the report has, above one of the outcomes."""
    good = history.outcomes != Outcome.FAILED
    measures = {
        "estimated $E_b/N_0$, dB": history.ebn0,
        "wrong channel\nsymbols, %": 100 * history.channel_error_rates,
        "symbols corrected\nin a good frame": np.where(good, history.symbols, np.nan),
    }
    measures = {label: values for label, values in measures.items() if not np.isnan(values).all()}
    figure = Figure(figsize=(9, 2.4 + 1.4 * len(measures)), dpi=110, layout="constrained")
    panels = figure.subplots(len(measures) + 1, sharex=True, squeeze=False)[:, 0]
    bins = _Bins(history.slots)
    for axes, (label, values) in zip(panels, measures.items(), strict=False):
        _draw_measure(axes, bins, values, from_zero=values is not history.ebn0)
        axes.set_ylabel(label)
    _draw_outcomes(panels[-1], bins, history.outcomes)
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=5, fontsize=9, frameon=False)
    counts = f"{np.count_nonzero(good):,} of {count_of(int(bins.edges[-1]), 'frame')} good"
    figure.suptitle(title or f"{name}: {counts}", parse_math=False)
    return figure


def _draw_measure(axes: Axes, bins: _Bins, values: NDArray[np.float64], from_zero: bool) -> None:
    means = bins.means(values)
    axes.stairs(means, bins.edges, baseline=None, color=_LINE_COLOUR, linewidth=1.2)
    axes.grid(color="0.9")
    axes.set_axisbelow(True)
    if from_zero:
        top = float(np.nanmax(means)) or 1
        axes.set_ylim(-0.04 * top, 1.1 * top)


def _draw_outcomes(axes: Axes, bins: _Bins, outcomes: NDArray[np.uint8]) -> None:
    slots = np.diff(bins.edges)
    counts = {look: bins.sums(outcomes == outcome) for outcome, look in _LOOKS.items()}
    counts[_MISSING] = slots - sum(counts.values())
    below = np.zeros(len(slots))
    for (label, colour), count in counts.items():
        if count.any():
            above = below + 100 * count / slots
            text = f"{label}: {count.sum():,.0f}"
            axes.stairs(above, bins.edges, baseline=below, fill=True, color=colour, label=text)
            below = above
    averaged = f" (each step is the mean of {bins.width:,})" * (bins.width > 1)
    axes.set(xlim=(0, bins.edges[-1]), ylim=(0, 100), ylabel="frames, %")
    axes.set_xlabel(f"time since the first frame, in frame lengths{averaged}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
