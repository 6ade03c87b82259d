"""The formats that are worth a trial, for bytes whose bits are as they were sent."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ..capture.evidence import evidence
from ..capture.form import LAYOUTS, PARITY_ORDERS, Format
from ..capture.formats import FORMATS
from ..capture.randomizers import sequence
from ..model import fast
from ..model.code import BASES, MAX_DEPTH, PRESETS, Code
from ..model.errors import InputError
from ..model.sync import RANDOMIZERS
from .trial import spread

__all__ = [
    "COMMON_DEPTHS",
    "families",
    "line_formats",
    "near_formats",
    "packet_formats",
    "plain_formats",
    "randomizers_for",
    "variants",
    "wide_formats",
]

DEPTHS = range(1, MAX_DEPTH + 1)
COMMON_DEPTHS = (*range(1, 9), 12, 16)
_MOST_ROOTS = 255


def variants(code: Code, **choices: Iterable[int | str]) -> Iterator[Code]:
    """The valid codes among all combinations of the choices."""
    for values in product(*choices.values()):
        with suppress(InputError):
            yield replace(code, **dict(zip(choices, values, strict=True)))  # type: ignore[arg-type]


def families(given: Code, *, roots: bool = False) -> list[Code]:
    """The given code and the presets in both bases, and with `roots` at the first roots 0 and 1.

    Their symbols are single bytes. `wide_formats` has the others.
    """
    found = (
        code
        for family in (given, *PRESETS.values())
        if not family.is_wide
        for code in variants(
            family,
            basis=dict.fromkeys([family.basis, *BASES]),
            first_root=dict.fromkeys([family.first_root, *range(2 * roots)]),
        )
    )
    return list(dict.fromkeys(found))


def randomizers_for(code: Code) -> tuple[str, ...]:
    return tuple(RANDOMIZERS) if code.symbol_bits == 8 else ("none",)


def near_formats(start: Format) -> Iterator[Format]:
    """The formats that differ from `start` only in the depth, first root or puncturing.

    No classic decoder sifts them first, so they are found even if the blocks are beyond one.
    """
    code = start.code
    roots = range(min(code.field.size - 1, _MOST_ROOTS))
    codes = [*variants(code, depth=DEPTHS), *variants(code, first_root=roots)]
    punctures = range(0 if start.kind.packets or start.inner else code.parity // 2 + 1)
    yield from (replace(start, code=other) for other in codes)
    yield from (replace(start, puncture=rows) for rows in punctures)


def wide_formats(given: Code, names: Iterable[str]) -> Iterator[Format]:
    for family in (code for code in (given, *PRESETS.values()) if code.is_wide):
        depths, roots = [family.depth, *COMMON_DEPTHS], [family.first_root, 0, 1]
        for code, name in product(variants(family, depth=depths, first_root=roots), names):
            yield Format(code, name)


def _short_formats(given: Code, size: int) -> Iterator[Format]:
    """The formats in which `size` bytes are one short block."""
    for code, randomizer in _common_codes(given):
        if code.parity * code.depth < size < code.n * code.depth:
            for order in PARITY_ORDERS[: 1 + bool(size % code.depth)]:
                yield Format(code, randomizer=randomizer, parity_order=order)


def _common_codes(given: Code) -> Iterator[tuple[Code, str]]:
    """The known codes at the common depths, each paired with every randomizer that it can have."""
    for family in families(given):
        for code in variants(family, depth=dict.fromkeys([family.depth, *COMMON_DEPTHS])):
            yield from product([code], randomizers_for(code))


def packet_formats(given: Code) -> Iterator[Format]:
    names = [name for name, kind in FORMATS.items() if kind.packets]
    for code, name in product((given, PRESETS["dvb"]), names):
        with suppress(InputError):
            yield Format(code, name)


def plain_formats(given: Code, data: bytes) -> Iterator[Format]:
    for code, layout in product((given, *PRESETS.values()), LAYOUTS):
        if not code.is_wide and layout in LAYOUTS[: code.depth]:
            yield Format(code, layout=layout)
    yield from _short_formats(given, len(data))
    for code in families(given, roots=True):
        for randomizer in randomizers_for(code):
            for depth in _depths_with_codewords(code, randomizer, data):
                if depth == 1 and randomizer == "none":
                    yield Format(code, layout="codewords")
                yield Format(replace(code, depth=depth), randomizer=randomizer)


def _depths_with_codewords(code: Code, randomizer: str, data: bytes) -> list[int]:
    """The depths at which sampled columns decode. One call of the decoder tries all depths."""
    symbols = np.frombuffer(data, np.uint8)
    if len(data) < code.n or symbols.max() >= code.field.size:
        return []
    depths, columns = [], []
    for depth in range(1, min(MAX_DEPTH, len(data) // code.n) + 1):
        size = code.n * depth
        blocks = symbols[: len(data) - len(data) % size].reshape(-1, code.n, depth)
        added = sequence(randomizer, code.n * MAX_DEPTH)[:size].reshape(code.n, depth).T
        picked = spread(len(blocks))
        columns.append(blocks[picked, :, picked % depth] ^ added[picked % depth])
        depths += [depth] * len(picked)
    decoded = fast.decode(replace(code, depth=1), np.vstack(columns)[..., np.newaxis], "columns")
    return sorted({depths[index] for index in np.flatnonzero(evidence(decoded))})


def line_formats(given: Code, marker: bytes) -> Iterator[Format]:
    """The formats for one hex frame to a line, with or without a marker before it."""
    for (code, randomizer), prefix in product(_common_codes(given), (0, len(marker))):
        yield Format(code, "hex-lines", randomizer=randomizer, prefix=prefix)
