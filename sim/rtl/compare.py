"""The RTL's results against the model's."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from shlex import quote

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...flow.flags import core_flags
from ...hdl.config import CoreConfig
from ...model.atomic import atomic_write
from ...model.errors import ToolError
from ...model.result import Decoded, Status
from .beats import Reported
from .lengths import as_rows, model_result, shortened

__all__ = ["check_against_model", "check_result", "first_difference"]


def check_against_model(
    config: CoreConfig,
    received: NDArray[np.uint8],
    erasures: NDArray[np.bool_] | None,
    decoded: Decoded,
    first_block: int = 0,
    save_dir: Path | None = None,
    *,
    rows: ArrayLike | None = None,
) -> Decoded:
    """Return the model's result, or raise ToolError if the RTL's `decoded` differs from it.

    Messages count blocks from `first_block`. The first that differs is saved in `save_dir`.
    `rows` are those that `Simulation.decode` was given.
    """
    from ...model import fast

    expected = model_result(config, fast.decode, received, erasures, rows)
    check_result(config, received, erasures, decoded, expected, first_block, save_dir, rows=rows)
    return expected


def check_result(
    config: CoreConfig,
    received: NDArray[np.uint8],
    erasures: NDArray[np.bool_] | None,
    decoded: Decoded,
    expected: Decoded,
    first_block: int,
    save_dir: Path | None,
    *,
    rows: ArrayLike | None = None,
    misframed: NDArray[np.bool_] | None = None,
) -> None:
    """The same, where the model's result is at hand."""
    difference = first_difference(decoded, expected, misframed)
    if difference is None:
        return
    index, detail = difference
    length = int(as_rows(config, rows, len(received))[index])
    sent = np.s_[index, -length:]
    block, erased = received[sent], None if erasures is None else erasures[sent]
    config = replace(config.block_decoder, code=shortened(config.code, length))
    lines = [f"the RTL and the model disagree in block {first_block + index}, {detail}"]
    lines.append(_golden_view(config, block, erased))
    if save_dir is not None:
        try:
            lines.append(f"Replay it with: {_save(config, block, erased, save_dir)}")
        except OSError as error:
            lines.append(f"The block could not be saved in {save_dir}: {error.strerror}")
    raise ToolError("\n".join(lines))


def first_difference(
    actual: Decoded, expected: Decoded, misframed: NDArray[np.bool_] | None = None
) -> tuple[int, str] | None:
    """The first block in which the RTL's result is not the model's, and how it differs."""
    found = []
    for name, got, wanted in _comparisons(actual, expected, misframed):
        if np.array_equal(got, wanted):
            continue
        at = tuple(np.argwhere(got != wanted)[0])
        values = [int(got[at]), int(wanted[at])]
        if name == "symbol":
            detail = "row {}, column {}: the RTL gave {:#04x} and the model {:#04x}"
            found.append((int(at[0]), detail.format(*at[1:], *values)))
            continue
        shown = [Status(value).name.lower() for value in values] if name == "status" else values
        detail = f"{name.format(*at[1:])}: the RTL gave {shown[0]} and the model {shown[1]}"
        found.append((int(at[0]), detail))
    return min(found, key=lambda difference: difference[0], default=None)


def _comparisons(
    actual: Decoded, expected: Decoded, misframed: NDArray[np.bool_] | None
) -> Iterator[tuple[str, NDArray[np.generic], NDArray[np.generic]]]:
    yield "symbol", actual.blocks, expected.blocks
    yield "status", actual.status, expected.status
    yield "failure flag of column {}", actual.failed_columns, expected.failed_columns
    yield "rescued flag", actual.rescued, expected.rescued
    yield "count of symbols", actual.symbols, expected.symbols
    yield "count of bits", actual.bits, expected.bits
    if isinstance(actual, Reported):
        yield "count of rows", actual.row_counts, expected.rows.sum(axis=1)
        yield "corrected flag", actual.corrected, expected.status == Status.CORRECTED
        none = np.zeros_like(actual.misframed)
        yield "misframed flag", actual.misframed, none if misframed is None else misframed


def _golden_view(
    config: CoreConfig, block: NDArray[np.uint8], erased: NDArray[np.bool_] | None
) -> str:
    from ...model import golden

    erased_rows = [] if erased is None else np.flatnonzero(erased).tolist()
    if config.serial:
        trace = golden.trace(config.code, block, "columns", erased_rows, forecast=config.forecast)
        failed = np.flatnonzero(trace.failed_columns).tolist()
        retried = [retry.column for retry in trace.retries]
        return f"In the golden model the columns {failed} fail, after retries of {retried}."
    decoder = "gauss" if config.decoder == "gauss" else "gauss-shift"
    trace = golden.trace(config.code, block, decoder, erased_rows)
    if trace.locator is None:
        return f"The golden model's {decoder} finds no locator for it."
    locator = " ".join(f"{term:02x}" for term in trace.locator.tolist())
    roots = "too few roots" if trace.failed else f"the bad rows {[int(row) for row in trace.rows]}"
    return f"The golden model's {decoder} finds the locator {locator}, with {roots}."


def _save(
    config: CoreConfig, block: NDArray[np.uint8], erased: NDArray[np.bool_] | None, folder: Path
) -> str:
    """Write the block, and return the command that replays it."""
    rows = [] if erased is None else np.flatnonzero(erased).tolist()
    erasure_list = "".join(f"0 {row}\n" for row in rows).encode()
    # Named by content, so that an earlier mismatch is never overwritten by a different one.
    stem = folder / f"mismatch-{zlib.crc32(block.tobytes() + erasure_list):08x}"
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_write(f"{stem}.bin") as file:
        file.write(block.tobytes())
    flags = core_flags(config).split()
    if erasure_list:
        with atomic_write(f"{stem}.erasures") as file:
            file.write(erasure_list)
        flags += ["--erasures", f"{stem}.erasures"]
    words = ["irsfec", "sim", f"{stem}.bin", f"{stem}.out", *flags, "--waves", f"{stem}.vcd"]
    return " ".join(map(quote, words))
