"""What the other options imply for the core of `sim` and `run`, and for IN."""

from argparse import Namespace
from typing import TYPE_CHECKING

from ...capture.formats import FORMATS
from ...model.convolutional import RATES
from .core import core_from
from .files import decoding_formats

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["core_for_file", "prefer_serial"]


def prefer_serial(args: Namespace) -> None:
    """Bytes that come one at a time, with errors anywhere, are work for the serial core."""
    args.serial |= args.soft_decode or not (
        args.decoder or args.byte_wide or args.stages or args.rows_per_clock > 1
    )


def core_for_file(args: Namespace) -> "CoreConfig":
    """The core that takes IN."""
    from ...hdl.config.features import Feature
    from ...hdl.config.rules import refuse_unbuilt

    if args.link or args.burst or args.programmable or args.only in ("transmitter", "viterbi"):
        args.sync = True
    # Without markers, the inner code is decoded in software and the core takes the blocks.
    if args.sync or (args.inner in RATES and FORMATS[args.format].synchronized):
        args.sync = True
        args.format = "cadu" if args.format == "raw" else args.format
        prefer_serial(args)
    elif (kind := FORMATS[args.format]).packets or kind.lines:
        args.depth = decoding_formats(args)[0].code.depth
        prefer_serial(args)
        args.variable_length |= args.serial and kind.lines

    args.with_erasures |= args.erasures is not None or bool(args.puncture and not args.sync)
    config = core_from(args, with_inner=args.sync)
    uses = {
        Feature.NO_MARKERS: not (FORMATS[args.format].marked or config.packets),
        Feature.CODEWORD_LAYOUT: args.layout != "rows",
        Feature.PUNCTURE: args.puncture,
        Feature.PARITY_ORDER: args.parity_order == "restart",
        Feature.PREFIX: args.prefix,
        Feature.SUFFIX: args.suffix,
        # The software would undo these, and the soft bits would be lost on the way.
        Feature.BARE_NRZM: args.nrzm and not config.inner,
        Feature.UNSYNCED_INNER: args.inner != "none" and not config.inner,
        Feature.DVB: args.soft_decode and FORMATS[args.format].broadcast,
    }
    refuse_unbuilt(config, [use for use, given in uses.items() if given])
    return config
