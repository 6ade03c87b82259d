"""Bytes as hexadecimal text, as $readmemh, xxd -p and people write them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...model.symbols import Symbols
from ..stage import Chain, Stage
from .offsets import OffsetWatch
from .plain import LineError, PlainText, quoted

__all__ = [
    "HexLines",
    "HexSymbols",
    "Line",
    "format_hex",
    "format_line",
    "read_hex",
    "read_hex_lines",
]

_SYMBOLS_PER_LINE = 16
_LONGEST_HELD_WORD = 4096
_LONGEST_LINE = 1 << 23
_WORD = re.compile(r"""[^\s,;"'\[\]{}]+""")
_SEPARATORS = str.maketrans(dict.fromkeys(""",;"'[]{}""", " "))
_DIGITS = re.compile(r"(?:0x)?([0-9a-f]+)", re.IGNORECASE)
_JOINED_PAIRS = re.compile(r"[0-9a-f]{2}(?:[:-][0-9a-f]{2})+", re.IGNORECASE)
_ADDRESS = re.compile(r"@([0-9a-f]+)", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    #: How many symbols the lines before it spell.
    offset: int
    data: Symbols


def format_hex(symbols: Symbols) -> bytes:
    """Lines of symbols with spaces between them, which $readmemh loads one into each word."""
    if not len(symbols):
        return b""
    text = bytearray(f"{format_line(symbols, ' ')}\n", "ascii")
    line = (symbols.itemsize + 2) * _SYMBOLS_PER_LINE
    text[line - 1 :: line] = b"\n" * (len(symbols) // _SYMBOLS_PER_LINE)
    return bytes(text)


def format_line(symbols: Symbols, between: str = "") -> str:
    """The symbols in hex, two digits for a byte. Wide ones get three, and spaces between them."""
    if symbols.itemsize > 1:
        return f" {symbols.astype('>u2').tobytes().hex(' ', 2)}".replace(" 0", " ")[1:]
    return symbols.tobytes().hex(between) if between else symbols.tobytes().hex()


class HexSymbols(Stage[str, bytes]):
    """Gives the symbols that plain text spells, as a raw file has them."""

    def __init__(self, name: str, symbol_bits: int) -> None:
        self._parser, self._watch = _parser_for(name, symbol_bits), OffsetWatch(name)
        self._held = ""

    def push(self, piece: str) -> list[bytes]:
        text = self._held + _watched(self._watch, piece)
        cut = _safe_cut(text)
        self._held = text[cut:]
        return [self._parser.parse(text[:cut])]


class HexLines(Stage[str, list[Line]]):
    """Gives the lines of plain text that are not empty, in groups as they arrive."""

    def __init__(self, name: str, symbol_bits: int) -> None:
        self._name = name
        self._parser, self._watch = _parser_for(name, symbol_bits), OffsetWatch(name)
        self._number, self._offset, self._held = 0, 0, ""

    def push(self, piece: str) -> list[list[Line]]:
        *texts, self._held = (self._held + _watched(self._watch, piece)).split("\n")
        parser, lines = self._parser, []
        for text in texts:
            self._number += 1
            if data := parser.parse(f"{text}\n"):
                lines.append(Line(self._number, self._offset, np.frombuffer(data, parser.dtype)))
                self._offset += len(lines[-1].data)
        if len(self._held) > _LONGEST_LINE:
            raise LineError(self._name, self._number + 1, "this is too long to be one frame")
        return [lines]


def read_hex(chunks: Iterable[bytes], name: str, symbol_bits: int = 8) -> Iterator[bytes]:
    return Chain[bytes, bytes](PlainText(name), HexSymbols(name, symbol_bits)).data(chunks)


def read_hex_lines(
    chunks: Iterable[bytes], name: str, symbol_bits: int = 8
) -> Iterator[list[Line]]:
    return Chain[bytes, list[Line]](PlainText(name), HexLines(name, symbol_bits)).data(chunks)


def _watched(watch: OffsetWatch, piece: str) -> str:
    text = piece.replace("_", "")
    if not watch.done:
        watch.see(text.translate(_SEPARATORS))
    return text


def _safe_cut(text: str) -> int:
    """The place to cut `text` so that no word is split. A very long one is cut between bytes."""
    last_word = _WORD.match(text[::-1])
    length = last_word.end() if last_word else 0
    return len(text) - (length if length <= _LONGEST_HELD_WORD else 2 + length % 2)


def _parser_for(name: str, symbol_bits: int) -> "_Parser":
    return (_WideParser if symbol_bits > 8 else _Parser)(name, symbol_bits)


class _Parser:
    dtype, units = "u1", "bytes"

    def __init__(self, name: str, symbol_bits: int) -> None:
        self._name = name
        self._symbol_bits = symbol_bits
        self._line = 1
        self._count = 0
        self._word_bytes = 1

    def parse(self, text: str) -> bytes:
        with suppress(ValueError):
            data = bytes.fromhex(text)
            if self._in_range(data):
                self._line += text.count("\n")
                self._count += len(data)
                if data:
                    self._word_bytes = len(text.rsplit(maxsplit=1)[-1]) // 2
                return data
        return self._parse_word_by_word(text)

    def _in_range(self, data: bytes) -> bool:
        return self._symbol_bits == 8 or max(data, default=0) >> self._symbol_bits == 0

    def _parse_word_by_word(self, text: str) -> bytes:
        data = bytearray()
        for number, line in enumerate(text.split("\n"), self._line):
            self._line = number
            for word in _WORD.findall(line):
                data += self._parse_word(word)
        return bytes(data)

    def _parse_word(self, word: str) -> bytes:
        if address := _ADDRESS.fullmatch(word):
            if self._count not in (int(address[1], 16) * size for size in (1, self._word_bytes)):
                raise self._error(
                    word, f"does not follow on from the {self._count} {self.units} so far"
                )
            return b""
        return self._spelled(word, self._digits(word))

    def _spelled(self, word: str, digits: str) -> bytes:
        if len(digits) > 1 and len(digits) % 2:
            raise self._error(word, f"has {len(digits)} digits, which is not whole bytes")
        data = bytes.fromhex(digits.zfill(2))
        if not self._in_range(data):
            raise self._error(word, f"does not fit symbols of {self._symbol_bits} bits")
        self._count += len(data)
        self._word_bytes = len(data)
        return data

    def _digits(self, word: str) -> str:
        if match := _DIGITS.fullmatch(word):
            return match[1]
        if _JOINED_PAIRS.fullmatch(word):
            return re.sub("[:-]", "", word)
        if word.endswith(":"):
            raise self._error(word, "looks like a dump's offset; make the dump with xxd -p")
        if "\ufffd" in word or not word.isprintable():
            raise self._error(word, "is not text; a binary file needs --format raw")
        raise self._error(word, "is not hexadecimal")

    def _error(self, word: str, problem: str) -> LineError:
        return LineError(self._name, self._line, f"{quoted(word)} {problem}")


class _WideParser(_Parser):
    """The parser for symbols above 8 bits, each of which is one word."""

    dtype, units = "<u2", "symbols"

    def parse(self, text: str) -> bytes:
        return self._parse_word_by_word(text)

    def _spelled(self, word: str, digits: str) -> bytes:
        if len(digits) > 4 or int(digits, 16) >> self._symbol_bits:
            problem = f"does not fit symbols of {self._symbol_bits} bits; each word is one symbol"
            raise self._error(word, problem)
        self._count += 1
        return int(digits, 16).to_bytes(2, "little")
