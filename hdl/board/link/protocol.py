"""The packets between a host and a board.

The host sends a request and waits for the reply, so neither side can overrun the other. Each is
a control byte, data, and the CRC-32 of both, framed by SLIP (RFC 1055). A request with the last
one's sequence number is a repeat: its data is dropped, and the same reply is sent again.
"""

from amaranth.lib import crc, data

__all__ = [
    "CRC",
    "CRC_BYTES",
    "END",
    "ESCAPE",
    "ESCAPED",
    "PACKET_BYTE",
    "REGISTER_WRITE",
    "REPLY",
    "REQUEST",
]

END, ESCAPE = 0xC0, 0xDB
#: What follows `ESCAPE` in place of each of the two.
ESCAPED = {END: 0xDC, ESCAPE: 0xDD}
CRC = crc.catalog.CRC32_ETHERNET
CRC_BYTES = 4

#: `last` is the tlast of the first data byte. `hello` resets the core, whose output then starts
#: with a line that describes it.
REQUEST = data.StructLayout({"sequence": 6, "last": 1, "hello": 1})
#: With `room`, the next request may carry data.
REPLY = data.StructLayout({"sequence": 6, "room": 1, "hello": 1})

#: After a hello, the data for a programmable core starts with those that set its link.
REGISTER_WRITE = data.StructLayout({"address": 8, "value": 32})

PACKET_BYTE = data.StructLayout({"data": 8, "last": 1})
