"""The payloads and signatures that join the components."""

from amaranth import signed
from amaranth.lib import data

from ..model.code import Code
from ..model.viterbi_core import TIME_BITS

#: Clocks from a `fetch` to its `correction` in the column path.
FETCH_DELAY = 3
FETCH = data.StructLayout({"first": 1, "last": 1})
BYTE_BEAT = data.StructLayout({"data": data.ArrayLayout(8, 1), "last": 1})
#: The ends of a block at which a correction would show that it was read from the wrong place.
#: The lowest bits of the last bytes count apart from the rest of the tail.
EDGES = data.StructLayout({"head": 1, "weak_bits": 1, "tail": 1})


def beat_count(rows: int, rows_per_beat: int) -> int:
    return -(-rows // rows_per_beat)


def spare_rows(rows: int, rows_per_beat: int) -> int:
    """How many more the last beat of `rows` rows has room for."""
    return -rows % rows_per_beat


def row_layout(code: Code, rows: int = 1) -> data.ArrayLayout:
    """The symbols of a row, or of several with the earliest first."""
    return data.ArrayLayout(code.symbol_bits, code.depth * rows)


def soft_beat(soft_bits: int) -> data.StructLayout:
    """The eight soft bits of a byte, its highest first. Each is positive for 1."""
    return data.StructLayout({"data": data.ArrayLayout(signed(soft_bits), 8), "last": 1})


def planes_layout(code: Code) -> data.ArrayLayout:
    """A row after `gf.transpose`."""
    return data.ArrayLayout(code.depth, code.symbol_bits)


def status_layout(
    code: Code,
    forecast: bool = False,
    *,
    soft: bool = False,
    first: bool = False,
    time: bool = False,
) -> data.StructLayout:
    """A block's verdict, valid on all its beats, and its counts, valid on the last."""
    return data.StructLayout(
        {
            "failed": 1,
            "corrected": 1,
            "misframed": 1,
            **({"rescued": 1} if forecast or soft else {}),
            **({"abandoned": 1} if soft else {}),
            "reserved": 5 - (forecast or soft) - soft - first,
            **({"first": 1} if first else {}),
            "rows": 8 if min(code.n, code.depth * code.parity) < 256 else 16,
            "symbols": 16,
            "bits": 16,
            "failed_columns": code.depth,
            **({"time": TIME_BITS} if time else {}),
        }
    )


def input_beat(
    code: Code, symbols: int, checks_keep: bool = False, guarded: bool = False
) -> data.StructLayout:
    """A beat into a decoder: `symbols` is a multiple of the depth, or 1 on byte-wide ports.

    `ragged` says that a `last` beat of several rows has more or fewer symbols than it should.
    `guard` comes with `last`, and names the edges at which the block must need no correction.
    """
    symbol_array = data.ArrayLayout(code.symbol_bits, symbols)
    ragged = {"ragged": 1} if checks_keep else {}
    guard = {"guard": EDGES} if guarded else {}
    return data.StructLayout({"data": symbol_array, "last": 1, "erased": 1, **ragged, **guard})


def output_beat(
    code: Code, symbols: int, forecast: bool = False, **tags: bool
) -> data.StructLayout:
    """`tags` are those of `status_layout`."""
    symbol_array = data.ArrayLayout(code.symbol_bits, symbols)
    status = status_layout(code, forecast, **tags)
    return data.StructLayout({"data": symbol_array, "last": 1, "status": status})


def encoder_beat(code: Code, symbols: int) -> data.StructLayout:
    return data.StructLayout({"data": data.ArrayLayout(code.symbol_bits, symbols), "last": 1})


def framed_row(code: Code, rows: int = 1) -> data.StructLayout:
    """A beat of a block, or a row of its syndrome matrix."""
    return data.StructLayout({"data": row_layout(code, rows), "first": 1, "last": 1})


def correction_layout(code: Code, rows: int = 1) -> data.StructLayout:
    error = row_layout(code, rows)
    return data.StructLayout({"error": error, "failed_columns": code.depth, "dirty": 1})
