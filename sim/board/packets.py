"""The link's packets as bytes on the line. `hdl/board/link/protocol.py` describes them."""

import zlib

from ...hdl.board.link.protocol import CRC_BYTES, END, ESCAPE, ESCAPED

__all__ = ["framed", "unframed"]

# In this order, or the escapes themselves would be escaped.
_SUBSTITUTES = [(bytes([byte]), bytes([ESCAPE, ESCAPED[byte]])) for byte in (ESCAPE, END)]


def _crc(packet: bytes) -> bytes:
    return zlib.crc32(packet).to_bytes(CRC_BYTES, "little")


def framed(packet: bytes) -> bytes:
    """The first `END` closes whatever noise came before."""
    line = packet + _crc(packet)
    for plain, escaped in _SUBSTITUTES:
        line = line.replace(plain, escaped)
    return bytes([END, *line, END])


def unframed(line: bytes) -> bytes | None:
    """The packet in what came between two `END`s, or None if it is spoiled."""
    for plain, escaped in reversed(_SUBSTITUTES):
        line = line.replace(escaped, plain)
    packet = line[:-CRC_BYTES]
    return packet if packet and line[-CRC_BYTES:] == _crc(packet) else None
