"""Which options bring others with them, and which do not go together.

The tables call each *feature* what the messages call it. Most follow from a `CoreConfig`. The
others say how the core is used, such as `LINK`, and are named by whoever uses it so.
"""

from collections.abc import Collection
from typing import TYPE_CHECKING

from ...model.errors import InputError
from ...model.forecast import DEFAULT_BUDGET
from ...model.forney import PACKET
from ...model.sync import RIVAL_SPACING

if TYPE_CHECKING:
    from .core import CoreConfig

__all__ = ["HARDWARE_DECODERS", "IMPLIED_BY", "LINK", "MOST_ROWS", "SELF_TEST", "refuse_unbuilt"]

HARDWARE_DECODERS = ("gauss", "gauss-shift", "columns", "auto")
MOST_ROWS = 6
LINK, SELF_TEST = "a link", "a board's self-test"

#: The switches of a `CoreConfig` that any of some others turns on.
IMPLIED_BY = {
    "burst": ("takes_soft_cadus",),
    "sync": ("burst",),
    "serial": ("burst", "packets"),
    "payload_only": ("packets",),
    "byte_wide": ("serial",),
    "check_framing": ("variable_length", "sync"),
}

#: A feature, those of which it needs one, and what to say otherwise.
_NEEDS = [
    ("--soft-bits", ["--inner"], "--soft-bits is the width of the symbols that --inner takes"),
    ("--line-switches", ["--sync"], "--line-switches are the front end's; add --sync"),
    ("--randomized-from", ["--sync"], "--randomized-from in a core needs --sync"),
    (
        "a serial core",
        ["decoder columns"],
        "a serial core with {} is not built; use columns",
    ),
    (
        "variable length",
        ["a serial core"],
        "variable length is built only in the serial core; add --serial",
    ),
    (
        "forecasting",
        ["a serial core"],
        "forecasting is built only in the serial core; add --serial",
    ),
    ("--sync", ["byte-wide ports"], "--sync takes a byte a beat; add --serial or --byte-wide"),
    (LINK, ["byte-wide ports"], "a link carries a byte at a time; add --serial or --byte-wide"),
    (
        "erasures",
        ["decoder gauss-shift", "a serial core"],
        "erasures with {} are not built in hardware; use gauss-shift, or columns with --serial",
    ),
    (
        "stages",
        ["decoder gauss", "decoder gauss-shift", "decoder auto"],
        "decoder columns has no elimination array, so it takes no stages",
    ),
]

_NO_BYTES, _WIDE = "symbols of {bits} bits", "symbols wider than a byte"
_TINY_BLOCKS = f"blocks of under {RIVAL_SPACING} bytes"
_DVB, _UNSYNCED_CHECK = "a DVB receiver", "--check-framing without --sync"
#: A feature, those that are not built with it, and any advice.
_CONFLICTS = [
    ("several rows per clock", ["a serial core", "byte-wide ports", "erasures"], ""),
    ("forecasting", ["erasures"], ""),
    ("--sync", ["erasures", "variable length", _NO_BYTES, _TINY_BLOCKS], ""),
    ("--sync", ["--layout codewords", "--prefix", "--suffix"], "it takes the link's plain bits"),
    ("--sync", ["--puncture", "--parity-order"], "it takes whole blocks"),
    ("--line-switches", ["--randomizer tc"], ""),
    ("--sync", ["a format without markers"], "use --format cadu or --format dvb"),
    (_DVB, ["a code other than DVB's at depth 1", "--burst", "--line-switches"], ""),
    (_DVB, ["--randomized-from", "--forecast-retries", "--forecast-budget"], ""),
    ("--payload-only", ["variable length", "several rows per clock", _UNSYNCED_CHECK], ""),
    (LINK, ["erasures", "counters", "--line-switches", _WIDE], ""),
    (SELF_TEST, ["--sync", "--payload-only"], "use --design link or --device"),
    (SELF_TEST, ["several rows per clock", "counters"], "use --device"),
]


def refuse_unbuilt(config: "CoreConfig", uses: Collection[str] = ()) -> None:
    """Raises InputError for the first rule that `config` breaks, if it is used as `uses` say."""
    _check_ranges(config)
    features = {*_features(config), *uses}
    for feature, others, advice in _CONFLICTS:
        for other in others if feature in features else ():
            if other in features:
                advice = f"; {advice}" * bool(advice)
                named = other.format(bits=config.code.symbol_bits)
                raise InputError(f"{feature} together with {named} is not built{advice}")
    for feature, choices, message in _NEEDS:
        if feature in features and features.isdisjoint(choices):
            raise InputError(message.format(f"decoder {config.decoder}"))


def _check_ranges(config: "CoreConfig") -> None:
    code, rows = config.code, config.rows_per_clock
    if config.decoder not in HARDWARE_DECODERS:
        raise InputError(
            f"decoder {config.decoder!r} is not built in hardware; "
            f"choose {', '.join(HARDWARE_DECODERS)}"
        )
    if not isinstance(rows, int) or not 1 <= rows <= MOST_ROWS:
        raise InputError(f"rows per clock must be 1 to {MOST_ROWS}, not {rows!r}")
    if rows > 1 and code.n <= rows:
        raise InputError(f"{rows} rows per clock need n above {rows}, not {code.n}")
    if config.stages is not None and not 1 <= config.stages <= code.parity:
        raise InputError(f"stages must be 1 to n - k = {code.parity}, not {config.stages}")
    start, size = config.randomized_from, code.k * code.depth
    if start is not None and not (isinstance(start, int) and 0 <= start < size):
        raise InputError(f"--randomized-from must be within the payload's {size:,} bytes")


def _features(config: "CoreConfig") -> list[str]:
    code = config.code
    present = {
        f"decoder {config.decoder}": True,
        "stages": config.stages is not None,
        "erasures": config.erasures,
        "byte-wide ports": config.byte_wide,
        "a serial core": config.serial,
        "variable length": config.variable_length,
        "forecasting": config.forecast,
        "several rows per clock": config.rows_per_clock > 1,
        "--sync": config.sync,
        "counters": config.counters,
        "--inner": config.viterbi,
        "--soft-bits": config.soft_bits != type(config).soft_bits,
        "--burst": config.burst,
        "--payload-only": config.payload_only,
        "--line-switches": config.line_switches,
        "--randomized-from": config.randomized_from is not None,
        "--forecast-retries": getattr(config.forecast, "retries", None) not in (None, code.depth),
        "--forecast-budget": getattr(config.forecast, "budget", DEFAULT_BUDGET) != DEFAULT_BUDGET,
        _DVB: config.packets,
        _UNSYNCED_CHECK: config.check_framing and not config.sync,
        "a code other than DVB's at depth 1": code != PACKET,
        _NO_BYTES: code.symbol_bits != 8,
        _WIDE: code.is_wide,
        "--randomizer tc": config.front_end and config.front_end.randomizer == "tc",
        _TINY_BLOCKS: code.n * code.depth < RIVAL_SPACING,
    }
    return [feature for feature, has in present.items() if has]
