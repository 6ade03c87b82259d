"""The things that a core can have or be used for, which the rules speak of."""

from enum import Enum, unique

from ...model.forecast import DEFAULT_BUDGET, Forecast
from ...model.forney import PACKET
from ...model.modes import LENGTHS, MARKER_BITS, is_ccsds
from ...model.soft_core.sizes import MOST_DEPTH, PARITIES
from ...model.sync import RIVAL_SPACING
from .options import Options

__all__ = ["DECODER_FEATURES", "Feature", "features_of"]


@unique
class Feature(Enum):
    """Each value is what a message calls the feature."""

    GAUSS = "decoder gauss"
    GAUSS_SHIFT = "decoder gauss-shift"
    COLUMNS = "decoder columns"
    AUTO = "decoder auto"
    STAGES = "stages"
    ERASURES = "erasures"
    BYTE_WIDE = "byte-wide ports"
    SERIAL = "a serial core"
    VARIABLE_LENGTH = "variable length"
    FORECAST = "forecasting"
    SEVERAL_ROWS = "several rows per clock"
    SYNC = "--sync"
    COUNTERS = "counters"
    INNER = "--inner"
    SOFT_BITS = "--soft-bits"
    SOFT_DECODE = "--soft-decode"
    BARE_NRZM = "--nrzm without --inner"
    LSB_FIRST = "--lsb-first in a stream"
    OTHER_PARITY = "a number of parity rows other than 16 or 32"
    DEEP_BLOCKS = f"a depth above {MOST_DEPTH}"
    BURST = "--burst"
    PAYLOAD_ONLY = "--payload-only"
    LINE_SWITCHES = "--line-switches"
    RANDOMIZED_FROM = "--randomized-from"
    FREE_RUNNING = "--free-running"
    LEVEL_CONTROL = "--level-control"
    TIME_TAGS = "--time-tags"
    FIRST_FLAG = "--first-flag"
    FORECAST_RETRIES = "--forecast-retries"
    FORECAST_BUDGET = "--forecast-budget"
    DVB = "a DVB receiver"
    UNSYNCED_CHECK = "--check-framing without --sync"
    OTHER_CODE = "a code other than DVB's at depth 1"
    NO_BYTES = "symbols of {bits} bits"
    WIDE_SYMBOLS = "symbols wider than a byte"
    TC_RANDOMIZER = "--randomizer tc"
    TINY_BLOCKS = f"blocks of under {RIVAL_SPACING} bytes"
    PROGRAMMABLE = "--programmable"
    NOT_CCSDS = "a code that is not one of CCSDS"
    SHORT_CODE = f"codewords of under {LENGTHS[0]} bytes"
    OTHER_MARKER = f"a marker of other than {MARKER_BITS} bits"
    OTHER_PUNCTURING = "a punctured rate in an order other than A,B"
    SEVERAL_BITS = "--bits-per-clock"
    TERMINATED = "--packets"
    PUNCTURED = "a rate other than 1/2"

    # These do not follow from the options. Whoever uses a core in such a way names them.
    LINK = "a link"
    SELF_TEST = "a board's self-test"
    VITERBI_ALONE = "--only viterbi"
    OTHER_PART = "a part other than the Viterbi decoder"
    NO_MARKERS = "a format without markers"
    CODEWORD_LAYOUT = "--layout codewords"
    PUNCTURE = "--puncture"
    PARITY_ORDER = "--parity-order"
    UNSYNCED_INNER = "--inner without markers"
    PREFIX = "--prefix"
    SUFFIX = "--suffix"


DECODER_FEATURES = {
    "gauss": Feature.GAUSS,
    "gauss-shift": Feature.GAUSS_SHIFT,
    "columns": Feature.COLUMNS,
    "auto": Feature.AUTO,
}


def features_of(config: Options) -> list[Feature]:
    code = config.code
    forecast = config.forecast if isinstance(config.forecast, Forecast) else Forecast()
    inner = config.viterbi.code if config.viterbi else None
    punctured = bool(inner and inner.bits > 1)
    present = {
        DECODER_FEATURES[config.decoder]: True,
        Feature.STAGES: config.stages is not None,
        Feature.ERASURES: config.erasures,
        Feature.BYTE_WIDE: config.byte_wide,
        Feature.SERIAL: config.serial,
        Feature.VARIABLE_LENGTH: config.variable_length,
        Feature.FORECAST: config.forecast,
        Feature.SEVERAL_ROWS: config.rows_per_clock > 1,
        Feature.SYNC: config.sync,
        Feature.COUNTERS: config.counters,
        Feature.INNER: config.viterbi,
        Feature.SOFT_BITS: config.soft_bits != Options.soft_bits,
        Feature.SOFT_DECODE: config.soft_decode,
        Feature.BARE_NRZM: config.front_end and config.front_end.nrzm and not config.inner,
        Feature.LSB_FIRST: config.front_end and config.front_end.lsb_first,
        Feature.OTHER_PARITY: code.parity not in PARITIES,
        Feature.DEEP_BLOCKS: code.depth > MOST_DEPTH,
        Feature.BURST: config.burst,
        Feature.PAYLOAD_ONLY: config.payload_only,
        Feature.LINE_SWITCHES: config.line_switches,
        Feature.RANDOMIZED_FROM: config.randomized_from is not None,
        Feature.FREE_RUNNING: config.free_running,
        Feature.LEVEL_CONTROL: config.level_control,
        Feature.TIME_TAGS: config.time_tags,
        Feature.FIRST_FLAG: config.first_flag,
        Feature.FORECAST_RETRIES: forecast.retries not in (None, code.depth),
        Feature.FORECAST_BUDGET: forecast.budget != DEFAULT_BUDGET,
        Feature.DVB: config.packets,
        Feature.UNSYNCED_CHECK: config.check_framing and not config.sync,
        Feature.OTHER_CODE: code != PACKET,
        Feature.NO_BYTES: code.symbol_bits != 8,
        Feature.WIDE_SYMBOLS: code.is_wide,
        Feature.TC_RANDOMIZER: config.front_end and config.front_end.randomizer == "tc",
        Feature.TINY_BLOCKS: code.n * code.depth < RIVAL_SPACING,
        Feature.PROGRAMMABLE: config.programmable,
        Feature.NOT_CCSDS: not is_ccsds(code),
        Feature.SHORT_CODE: code.n < LENGTHS[0],
        Feature.OTHER_MARKER: config.front_end and config.front_end.width != MARKER_BITS,
        Feature.OTHER_PUNCTURING: inner and punctured and inner.order != "A,B",
        Feature.SEVERAL_BITS: config.bits_per_clock > 1,
        Feature.TERMINATED: config.terminated,
        Feature.PUNCTURED: punctured,
    }
    return [feature for feature, has in present.items() if has]
