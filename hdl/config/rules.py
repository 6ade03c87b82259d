"""Which options bring others with them, and which do not go together."""

from collections.abc import Collection

from ...model.errors import InputError
from ...model.viterbi_core import SOFT_BITS
from ...model.wide_viterbi import BITS_PER_CLOCK
from ..soft.plan import MOST_STAGES
from .features import DECODER_FEATURES, features_of
from .features import Feature as F
from .options import Options

__all__ = ["HARDWARE_DECODERS", "IMPLIED_BY", "LINK", "MOST_ROWS", "SELF_TEST", "refuse_unbuilt"]

HARDWARE_DECODERS = tuple(DECODER_FEATURES)
MOST_ROWS = 6
LINK, SELF_TEST = F.LINK, F.SELF_TEST

#: The switches of a `CoreConfig` that any of some others turns on.
IMPLIED_BY = {
    "burst": ("takes_soft_cadus", "programmable"),
    "forecast": ("programmable",),
    "sync": ("burst",),
    "serial": ("burst", "packets", "soft_decode"),
    "payload_only": ("packets",),
    "byte_wide": ("serial",),
    "check_framing": ("variable_length", "sync"),
    "first_flag": ("free_running", "time_tags"),
}

#: A feature, those of which it needs one, and what to say otherwise.
_NEEDS = [
    (
        F.SOFT_BITS,
        [F.INNER, F.SOFT_DECODE, F.PROGRAMMABLE],
        "--soft-bits is the width of the symbols that --inner or --soft-decode takes",
    ),
    (F.SEVERAL_BITS, [F.INNER], "--bits-per-clock is the width of a Viterbi decoder; add --inner"),
    (F.TERMINATED, [F.INNER], "--packets needs --only viterbi"),
    (
        F.LEVEL_CONTROL,
        [F.INNER, F.PROGRAMMABLE],
        "--level-control is for the soft symbols that --inner takes",
    ),
    (F.FREE_RUNNING, [F.SYNC], "--free-running needs a core that finds the frames; add --sync"),
    (F.TIME_TAGS, [F.SYNC], "--time-tags tell where the markers are; add --sync"),
    (F.LINE_SWITCHES, [F.SYNC], "--line-switches are the front end's; add --sync"),
    (F.RANDOMIZED_FROM, [F.SYNC], "--randomized-from in a core needs --sync"),
    (F.SERIAL, [F.COLUMNS], "a serial core with {} is not built; use columns"),
    (
        F.VARIABLE_LENGTH,
        [F.SERIAL],
        "variable length is built only in the serial core; add --serial",
    ),
    (F.FORECAST, [F.SERIAL], "forecasting is built only in the serial core; add --serial"),
    (F.SYNC, [F.BYTE_WIDE], "--sync takes a byte a beat; add --serial or --byte-wide"),
    (F.LINK, [F.BYTE_WIDE], "a link carries a byte at a time; add --serial or --byte-wide"),
    (
        F.ERASURES,
        [F.GAUSS_SHIFT, F.SERIAL],
        "erasures with {} are not built in hardware; use gauss-shift, or columns with --serial",
    ),
    (
        F.STAGES,
        [F.GAUSS, F.GAUSS_SHIFT, F.AUTO, F.SOFT_DECODE],
        "decoder columns has no elimination array, so it takes no stages",
    ),
]

#: A feature, those that are not built with it, and any advice.
_CONFLICTS = [
    (F.PROGRAMMABLE, [F.SOFT_DECODE, F.SEVERAL_BITS, F.DVB, F.VITERBI_ALONE, F.TERMINATED], ""),
    (F.PROGRAMMABLE, [F.LSB_FIRST, F.TC_RANDOMIZER, F.OTHER_MARKER, F.OTHER_PUNCTURING], ""),
    (F.PROGRAMMABLE, [F.DEEP_BLOCKS, F.SHORT_CODE, F.FORECAST_RETRIES, F.FORECAST_BUDGET], ""),
    (F.PROGRAMMABLE, [F.NOT_CCSDS], "use --code ccsds or --code ccsds-e8"),
    (F.PROGRAMMABLE, [F.LINE_SWITCHES], "its registers set the randomizer and NRZ-M"),
    (F.SEVERAL_BITS, [F.SOFT_DECODE, F.LEVEL_CONTROL, F.TIME_TAGS, F.TERMINATED], ""),
    (F.TERMINATED, [F.PUNCTURED], "put zeros in place of the symbols that were not sent"),
    (F.TERMINATED, [F.LEVEL_CONTROL], ""),
    (F.TERMINATED, [F.OTHER_PART], "add --only viterbi"),
    (F.SOFT_DECODE, [F.DVB, F.LSB_FIRST, F.LINE_SWITCHES], ""),
    (F.SOFT_DECODE, [F.BARE_NRZM, F.UNSYNCED_INNER, F.VITERBI_ALONE], ""),
    (F.SOFT_DECODE, [F.FORECAST, F.ERASURES, F.NO_BYTES, F.OTHER_PARITY], ""),
    (F.SOFT_DECODE, [F.DEEP_BLOCKS], "name a lower one with --depth"),
    (F.SOFT_DECODE, [F.SELF_TEST, F.SEVERAL_ROWS], ""),
    (F.SEVERAL_ROWS, [F.SERIAL, F.BYTE_WIDE, F.ERASURES], ""),
    (F.FORECAST, [F.ERASURES], ""),
    (F.SYNC, [F.ERASURES, F.VARIABLE_LENGTH, F.NO_BYTES, F.TINY_BLOCKS], ""),
    (F.SYNC, [F.CODEWORD_LAYOUT, F.PREFIX, F.SUFFIX], "it takes the link's plain bits"),
    (F.SYNC, [F.PUNCTURE, F.PARITY_ORDER], "it takes whole blocks"),
    (F.LINE_SWITCHES, [F.TC_RANDOMIZER], ""),
    (F.SYNC, [F.NO_MARKERS], "use --format cadu or --format dvb"),
    (F.DVB, [F.OTHER_CODE, F.BURST, F.LINE_SWITCHES], ""),
    (F.DVB, [F.RANDOMIZED_FROM, F.FORECAST_RETRIES, F.FORECAST_BUDGET, F.TIME_TAGS], ""),
    (F.PAYLOAD_ONLY, [F.VARIABLE_LENGTH, F.SEVERAL_ROWS, F.UNSYNCED_CHECK], ""),
    (F.LINK, [F.ERASURES, F.COUNTERS, F.LINE_SWITCHES, F.WIDE_SYMBOLS], ""),
    (F.LINK, [F.FREE_RUNNING, F.TIME_TAGS, F.FIRST_FLAG], ""),
    (F.VITERBI_ALONE, [F.FREE_RUNNING, F.TIME_TAGS, F.FIRST_FLAG], "it finds no frames"),
    (F.SELF_TEST, [F.SYNC, F.PAYLOAD_ONLY], "use --design link or --device"),
    (F.SELF_TEST, [F.SEVERAL_ROWS, F.COUNTERS, F.FIRST_FLAG], "use --device"),
]


def refuse_unbuilt(config: Options, uses: Collection[F] = ()) -> None:
    """Raises InputError for the first rule that `config` breaks, if it is used as `uses` say."""
    _check_ranges(config)
    features = {*features_of(config), *uses}
    for feature, others, advice in _CONFLICTS:
        for other in others if feature in features else ():
            if other in features:
                advice = f"; {advice}" * bool(advice)
                named = other.value.format(bits=config.code.symbol_bits)
                raise InputError(f"{feature.value} together with {named} is not built{advice}")
    for feature, choices, message in _NEEDS:
        if feature in features and features.isdisjoint(choices):
            raise InputError(message.format(f"decoder {config.decoder}"))


def _check_ranges(config: Options) -> None:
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
    if not isinstance(config.bits_per_clock, int) or config.bits_per_clock not in BITS_PER_CLOCK:
        raise InputError(f"bits per clock must be 1, 2 or 4, not {config.bits_per_clock!r}")
    if config.soft_decode:
        _check_soft_ranges(config)
    elif config.stages is not None and not 1 <= config.stages <= code.parity:
        raise InputError(f"stages must be 1 to n - k = {code.parity}, not {config.stages}")
    start, size = config.randomized_from, code.k * code.depth
    if start is not None and not (isinstance(start, int) and 0 <= start < size):
        raise InputError(f"--randomized-from must be within the payload's {size:,} bytes")


def _check_soft_ranges(config: Options) -> None:
    bits, stages = config.soft_bits, config.stages
    if not isinstance(bits, int) or bits not in SOFT_BITS:
        raise InputError(f"soft bits must be 3 to 6, not {bits!r}")
    if stages is not None and not (isinstance(stages, int) and 1 <= stages <= MOST_STAGES):
        raise InputError(f"stages must be 1 to {MOST_STAGES} with --soft-decode, not {stages!r}")
