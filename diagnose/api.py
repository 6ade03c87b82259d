"""The public search, which `irsfec.capture` offers as `find_formats`."""

from ..capture.chunks import Chunks, as_chunks
from ..capture.form import Format
from ..model.code import Code, as_code
from ..model.errors import InputError
from .search import search
from .survey import Survey

__all__ = ["find_formats"]


def find_formats(head: Chunks, given: Format | Code | str | None = None) -> list[Format]:
    """The formats that explain a capture best, those nearest to `given` first.

    It looks through all that it is given, in flat memory. `given` may also be a code.
    """
    if not isinstance(given, Format):
        if not isinstance(given, Code | str | None):
            raise InputError(f"given must be a Format or a Code, not {type(given).__name__}")
        given = Format(as_code("dvb" if given is None else given))
    survey = Survey(as_chunks(head, None, "head"))
    survey.read_to_the_end()
    finding = search(survey.excerpts(), given)
    return finding.formats if finding else []
