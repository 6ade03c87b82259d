"""When each frame was received, from a start time and the link's symbol rate."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass

from ..capture.form import Format
from ..model.errors import InputError
from ..model.links import Link
from .live.read_ahead import Arrival

__all__ = ["FrameClock", "clock_from"]

# Of 80 symbols in Meteor's interleaved mode, 8 are a sync word.
_INTERLEAVED_SHARE = 72 / 80


@dataclass(frozen=True)
class FrameClock:
    bytes_per_second: float
    #: For a byte of the input, the last one before it whose time is known.
    anchor: Callable[[int], Arrival]

    def time_of(self, offset: int, bit: int) -> float:
        """The Unix time of this place in the input."""
        known = self.anchor(offset)
        return known.time + (offset + bit / 8 - known.stop) / self.bytes_per_second


def clock_from(
    args: Namespace, form: Format, arrivals: Callable[[int], Arrival] | None = None
) -> FrameClock | None:
    """The clock of `--start-time`, or else one that starts with the `arrivals` of a live input."""
    rate = _bytes_per_second(args, form)
    if args.start_time is None:
        return FrameClock(rate, arrivals) if rate and arrivals else None
    if form.kind.text:
        raise InputError(f"--start-time with the format {form.name} is not built")
    if not rate:
        raise InputError("--start-time needs --symbol-rate, or a --link that has one")
    start = Arrival(form.skip, form.skip, args.start_time)
    return FrameClock(rate, lambda _: start)


def _bytes_per_second(args: Namespace, form: Format) -> float | None:
    link: Link | None = args.known_link
    rate: float | None = args.symbol_rate or (link.symbol_rate if link else None)
    if not rate or form.kind.text:
        return None
    if args.qpsk or args.nrzm_iq or (link and link.is_qpsk):
        rate *= 2
    # Another program may have undone the link's inner code or its interleaver.
    if link and link.inner and not form.inner:
        rate *= float(link.inner.ratio)
    if link and link.interleaved and not form.interleaved:
        rate *= _INTERLEAVED_SHARE
    return rate * form.symbol_size * form.code.symbol_bytes / form.code.symbol_bits
