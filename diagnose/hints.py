"""What to tell a user whose input does not decode."""

from collections.abc import Iterator

from ..capture.form import Format
from ..capture.naming import is_link, link_flags
from .causes import has_signal, likely_cause, repeated_pattern
from .search import Finding, search
from .survey import Survey

__all__ = ["hints"]

_MOST_SUGGESTIONS = 2
_NOTHING_FITS = (
    "no other preset, depth, basis, layout, first root, format or framing fits either; "
    "check -n, -k, --poly and --root-step"
)
_UNKNOWN_LINK = "the symbols do not look like noise, but no known link, rate or framing fits them"
_NO_SIGNAL = "no other link or rate fits either: the input may hold no signal, or an unknown link"


def hints(survey: Survey, given: Format, *, good: int = 0, refused: bool = False) -> list[str]:
    """Other options under which some of the input decodes, or else what is wrong with it.

    `good` counts the blocks that did decode, and `refused` says that an error has been told.
    """
    excerpts = survey.excerpts()
    if not excerpts:
        return []
    if survey.is_constant and len(excerpts[0].data) > 1:
        silent = f"the input is silent: every byte is {excerpts[0].data[0]:02X}"
        return [f"hint: {silent}; check the receiver and the demodulator"]
    if pattern := repeated_pattern(excerpts):
        return [f"hint: the input holds no frames, and only repeats {pattern.hex().upper()}"]
    if finding := search(excerpts, given):
        return [] if given in finding.formats else [f"hint: {line}" for line in _lines(finding)]
    if good:
        return []
    cause = likely_cause(excerpts, given)
    if cause is None and refused and given.has_symbols:
        cause = _UNKNOWN_LINK if has_signal(excerpts, given) else _NO_SIGNAL
    # Blocks look like their payload, which may well be a WAV file.
    may_be_blocks = not refused and not (cause and given.has_symbols)
    return [f"hint: {line}" for line in (cause, may_be_blocks and _NOTHING_FITS) if line]


def _lines(finding: Finding) -> Iterator[str]:
    offset, data, _ = finding.excerpt
    forms = finding.formats[:_MOST_SUGGESTIONS]
    if forms[0].interleaved:
        lead = "the symbols have the sync words of Meteor's 80k mode; decode them"
    elif offset:
        lead = f"the blocks near byte {offset + len(data) // 2:,} decode"
    else:
        lead = "the first blocks decode"
    for form in forms:
        first, *same = link_flags(form) or [form.flags]
        yield f"{lead} with {first}"
        yield from (f"{flags} has the same settings" for flags in same)
        lead = "or"
    if finding.other_randomizers and not is_link(forms[0]):
        others = " or ".join(finding.other_randomizers)
        yield (
            "the randomizer's sequence is itself a codeword here, so check the payload: "
            f"the link may have --randomizer {others} in place of {forms[0].randomizer}"
        )
