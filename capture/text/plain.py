"""Text as editors and tools save it: any Unicode encoding, any line ends, with comments."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from ...model.errors import InputError
from ..stage import Chain, Stage

__all__ = ["LineError", "PlainText", "encoding_of", "plain_text", "quoted"]

# UTF-32's marks come first, because one of them starts with one of UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Byte-order marks (also inside joined files), zero-width spaces and DOS's end of file.
_INVISIBLE = "\ufeff\u200b\x1a"
# A spreadsheet's error value must be refused, not skipped.
_COMMENT_START = re.compile(r"#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)|//|/\*")


class LineError(InputError):
    def __init__(self, name: str, line: int, problem: str) -> None:
        super().__init__(f"{name}, line {line}: {problem}")


def quoted(text: str) -> str:
    """A short and printable quotation for a message."""
    return ascii(text if len(text) <= 32 else f"{text[:32]}...")


class PlainText(Stage[bytes, str]):
    """Gives text in pieces, with "\\n" for every line end and a space for every comment."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._comments = _CommentFilter()
        #: The first bytes, until there are enough to tell the encoding.
        self._start = b""
        self._decoder: io.IncrementalNewlineDecoder | None = None

    def push(self, chunk: bytes) -> list[str]:
        if self._decoder is None and len(self._start) + len(chunk) < len(codecs.BOM_UTF32):
            self._start += chunk
            return []
        return [self._decode(chunk, final=False)]

    def flush(self) -> list[str]:
        text = self._decode(b"", final=True) + self._comments.remove("\n")
        if (line := self._comments.open_since) is not None:
            raise LineError(self._name, line, "this /* comment is never closed")
        return [text]

    def _decode(self, chunk: bytes, *, final: bool) -> str:
        if self._decoder is None:
            chunk = self._start + chunk
            # Only comments and headings can hold other than ASCII, so any code page will do.
            characters = codecs.getincrementaldecoder(encoding_of(chunk))(errors="replace")
            self._decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        text = self._decoder.decode(chunk, final)
        for character in _INVISIBLE:
            text = text.replace(character, "")
        return self._comments.remove(text)


def plain_text(chunks: Iterable[bytes], name: str) -> Iterator[str]:
    return Chain[bytes, str](PlainText(name)).data(chunks)


def encoding_of(start: bytes) -> str:
    """The encoding of a text that starts with these bytes. It does not strip a byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[:2].count(0) == 1:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8"


class _CommentFilter:
    """Removes #, // and /* */ comments from text that arrives in pieces. Keeps the line ends."""

    def __init__(self) -> None:
        #: The line on which the current /* comment began.
        self.open_since: int | None = None
        self._closer = ""
        self._held = ""
        self._line = 1

    def remove(self, piece: str) -> str:
        text, self._held = self._held + piece, ""
        if not self._closer and "#" not in text and "/" not in text:
            self._line += text.count("\n")
            return text
        kept, position = [], 0
        while position < len(text):
            step = self._skip_comment if self._closer else self._keep_data
            part, position = step(text, position)
            self._line += part.count("\n")
            kept.append(part)
        return "".join(kept)

    def _keep_data(self, text: str, position: int) -> tuple[str, int]:
        start = _COMMENT_START.search(text, position)
        if start is None:
            self._held = "/" if text.endswith("/") else ""
            return text[position : len(text) - len(self._held)], len(text)
        self._closer = "*/" if start[0] == "/*" else "\n"
        data = text[position : start.start()]
        if start[0] == "/*":
            self.open_since = self._line + data.count("\n")
        return f"{data} ", start.end()

    def _skip_comment(self, text: str, position: int) -> tuple[str, int]:
        end = text.find(self._closer, position)
        if end < 0:
            self._held = "*" if text.endswith("*") else ""
            end = len(text)
        else:
            end += len(self._closer)
            self._closer, self.open_since = "", None
        return "\n" * text.count("\n", position, end), end
