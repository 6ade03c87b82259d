"""Try excerpts of a capture with other parameters, the likeliest first, and rank what fits."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import chain, product
from typing import NamedTuple

from ..capture.ambiguities import most_orderly, rival_randomizers, stronger_format
from ..capture.form import Format
from ..model.code import PRESETS
from ..model.errors import InputError
from ..model.links import LINKS
from ..model.sync import CCSDS_MARKER, REFLECTED
from . import candidates
from .marked import marked_formats, shortened_formats
from .offsets import formats_at_any_offset
from .readings import Reading, Readings
from .recurring import formats_with_any_marker
from .survey import Excerpt
from .trial import Fit, fits_among

__all__ = ["Finding", "search"]

# The share of the best score that a format needs to be named. A code with only some of the true
# code's roots fits too, but with much less evidence.
_NEARLY_BEST = 0.75
# Text of wide symbols is read word by word, which is slow.
_TEXT_BYTES = 1 << 15


class Finding(NamedTuple):
    #: The formats that explain an excerpt best, those nearest to the given one first.
    formats: list[Format]
    excerpt: Excerpt
    #: The other randomizers with which the first format's blocks decode all the same.
    other_randomizers: list[str]


def search(excerpts: Sequence[Excerpt], given: Format) -> Finding | None:
    """The best formats for the first excerpt that any step of the search explains, or None.

    The search starts from the known links, the presets and `given`.
    """
    steps = (
        _links,
        _likely,
        _qpsk,
        _bursts,
        _wide,
        _any_marker,
        _any_offset,
        _near,
        _bent,
        _rare_inner_codes,
    )
    everywhere = [Readings(excerpt, given.soft) for excerpt in excerpts]
    for step, readings in product(steps, everywhere):
        excerpt = readings.excerpt
        for fits in filter(None, step(given, readings)):
            forms = filter(None, (_from_the_start(form, excerpt) for form in _best(fits, excerpt)))
            if ranked := sorted(dict.fromkeys(forms), key=lambda form: _distance(given, form)):
                return Finding(ranked, excerpt, _other_randomizers(ranked[0], fits))
    return None


def _links(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    if readings.soft == "none":
        return
    forms = [Format.of_link(link, readings.soft) for link in LINKS.values()]
    if readings.is_interleaved:
        yield [Fit(form) for form in forms if form.interleaved]
    elif readings.decoded:
        rate = readings.decoded[0].carrier.inner_codes[0].rate
        forms = [form for form in forms if any(code.rate == rate for code in form.inner_codes)]
        yield fits_among((form for form in forms if not form.interleaved), readings.excerpt.data)
    else:
        yield fits_among((form for form in forms if form.qpsk), readings.excerpt.data)


def _likely(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    excerpt, lines = readings.excerpt, readings.lines
    # Hex lines and the given format need no reading. Their fits compete with the first reading's.
    fits = fits_among(candidates.line_formats(given.code, given.marker), lines) if lines else []
    if excerpt.is_head and not given.interleaved:
        fits += fits_among([given], lines if given.kind.lines else excerpt.data)
    for reading in readings:
        yield fits + _usual_fits(given, reading, excerpt)
        fits = []


def _usual_fits(given: Format, reading: Reading, excerpt: Excerpt) -> list[Fit]:
    code, known = given.code, (given.marker, CCSDS_MARKER)
    markers = dict.fromkeys([*known, *(marker.translate(REFLECTED) for marker in known)])
    marked = (marked_formats(code, marker, reading.bits) for marker in markers)
    plain = candidates.plain_formats(code, reading.bits) if excerpt.is_head else ()
    unmarked = chain(candidates.packet_formats(code), plain)
    return _carried(reading, chain(*marked)) or _carried(reading, unmarked)


def _qpsk(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    for reading in readings.as_qpsk():
        yield _carried(reading, marked_formats(given.code, CCSDS_MARKER, reading.bits))


def _bursts(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    for reading, marker in product(readings, dict.fromkeys([given.marker, CCSDS_MARKER])):
        yield _carried(reading, shortened_formats(given.code, marker, reading.bits))


def _wide(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    excerpt = readings.excerpt
    if excerpt.is_head:
        yield fits_among(candidates.wide_formats(given.code, ["raw"]), excerpt.data)
        if excerpt.data[:_TEXT_BYTES].isascii():
            texts = candidates.wide_formats(given.code, ["hex", "hex-lines"])
            yield fits_among(texts, excerpt.data[:_TEXT_BYTES])


def _bent(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    """The fits of unmarked frames with the other bit order, and of lines with restarted parity."""
    code = given.code
    for reading in readings if readings.excerpt.is_head else ():
        plain = candidates.plain_formats(code, reading.bits.translate(REFLECTED))
        yield _carried(reading, _lsb_first(plain))
    if lines := readings.lines:
        forms = list(candidates.line_formats(code, given.marker))
        restarting = (replace(f, parity_order="restart") for f in forms if f.code.depth > 1)
        yield fits_among(restarting, lines)
        yield fits_among(_lsb_first(forms), lines)


def _lsb_first(forms: Iterable[Format]) -> Iterator[Format]:
    return (replace(form, lsb_first=True) for form in forms if form.code.symbol_bits == 8)


def _any_marker(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    for reading in readings:
        yield _carried(reading, formats_with_any_marker(given.code, reading.bits))


def _any_offset(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    for reading in readings:
        carrier = reading.carrier
        if not carrier.inner and (readings.excerpt.is_head or not carrier.nrzm):
            yield _carried(reading, formats_at_any_offset(given.code, reading.bits))


def _near(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    if not readings.excerpt.is_head:
        return
    if not given.has_symbols:
        size = _TEXT_BYTES if given.code.is_wide and given.kind.text else None
        yield fits_among(candidates.near_formats(given), readings.excerpt.data[:size])
    elif readings.soft != "none":
        reading = next(each for each in readings if each.carrier.nrzm == given.nrzm)
        plain = Format(given.code, given.name, given.layout, given.marker, given.randomizer)
        plain = replace(plain, lsb_first=given.lsb_first, puncture=given.puncture)
        yield _carried(reading, candidates.near_formats(plain))


def _rare_inner_codes(given: Format, readings: Readings) -> Iterator[list[Fit]]:
    """The fits with a convolutional code on hard bits, or with the polar code."""
    excerpt = readings.excerpt
    if readings.soft == "none":
        yield from (_usual_fits(given, reading, excerpt) for reading in readings.decoded)
    elif excerpt.is_head and not readings.decoded:
        for code in dict.fromkeys([given.code, *PRESETS.values()]):
            with suppress(InputError):
                yield fits_among([Format(code, soft=readings.soft, inner="polar")], excerpt.data)


def _carried(reading: Reading, forms: Iterable[Format]) -> list[Fit]:
    """The fits to a reading's bits, as formats of the file."""
    fits = fits_among(forms, reading.bits)
    return [fit._replace(form=form) for fit in fits if (form := reading.carrying(fit.form))]


def _best(fits: list[Fit], excerpt: Excerpt) -> list[Format]:
    stronger = (stronger_format(fit.form, fit.blocks) for fit in fits if len(fit.blocks))
    fits = fits + fits_among(filter(None, stronger), excerpt.data)
    best = max(fit.score for fit in fits)
    fits = [fit for fit in fits if fit.score >= _NEARLY_BEST * best]
    # Where the code cannot tell the randomizer, the payload may.
    better = [most_orderly(fit.form, fit.blocks) if len(fit.blocks) else fit.form for fit in fits]
    return [form for form, fit in zip(better, fits, strict=True) if form == fit.form] or better


def _other_randomizers(form: Format, fits: list[Fit]) -> list[str]:
    alike = (fit for fit in fits if len(fit.blocks) and fit.form.code == form.code)
    rivals = next((rival_randomizers(fit.form, fit.blocks) for fit in alike), [])
    return [name for name in dict.fromkeys(f.randomizer for f in rivals) if name != form.randomizer]


def _from_the_start(form: Format, excerpt: Excerpt) -> Format | None:
    """The format for the whole input, given one for an excerpt, or None if that cannot be told.

    Blocks without markers are in step with the whole input only after the right `skip`.
    """
    if form.kind.synchronized or form.kind.lines or not excerpt.offset:
        return form
    skip = (excerpt.offset + form.skip) % (form.stride * form.symbol_size)
    return None if form.inner else replace(form, skip=skip)


def _distance(given: Format, form: Format) -> int:
    changed = asdict(given.code).items() - asdict(form.code).items()
    options = set(form.options) ^ set(given.options)
    return len(changed) + len(options)
