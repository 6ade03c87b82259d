"""The interleaver of DVB-S, -T and -C, and the constants for decoding along its diagonal.

Byte j of each packet is delayed by j mod 12 packets. `golden/diagonal.py` defines the decoding.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .code import Code
from .forecast import free_rows

PACKET = Code.preset("dvb", depth=1)
BRANCHES = 12
ORDINARY_SYNC = 0x47
#: Energy dispersal starts anew every eight packets, and inverts the sync byte of the first.
GROUP = 8
GROUP_SYNC = ORDINARY_SYNC ^ 0xFF
#: The 15 bits before the dispersal's first, and how far back those lie whose sum is the next one.
DISPERSAL = "000000010101001", (14, 15)
#: In a packet's second byte.
TRANSPORT_ERROR = 0x80

#: A packet's bytes have neighbours on the air in this many packets before it, and after it.
SPAN = 12
#: A burst of 156 bytes has this many in each packet.
BURST_BYTES = 13
#: A packet's bytes in the order in which they are sent.
AIR_ORDER = sorted(range(PACKET.n), key=lambda byte: byte % BRANCHES)
#: A packet with that many changes needs this many hints from other packets between them.
WITNESSES = 12
#: What a hint adds to the score of a byte 1, 2, ... places away on the air.
WEIGHTS = (6, 5, 4, 3, 2, 1)
#: The least score of a suspect byte.
SUSPECT = 12
#: How many bytes each retry erases, and how many checks it must leave unused.
RETRIES = (4, 6, 8, 10, 12, 14)
SPARE_CHECKS = 2
#: For packets that are decoded together, at about the risk of the last retry.
FREE_ROWS = free_rows(PACKET.field.size, PACKET.parity, budget=2e-5)

Places = TypeVar("Places", int, NDArray[np.intp])


def air_time(packet: int, byte: Places) -> Places:
    """When a byte is sent, counted in bytes from the first one of packet 0."""
    return PACKET.n * (packet + byte % BRANCHES) + byte


def sent_at(time: Places) -> tuple[Places, Places]:
    """The inverse of `air_time`: the packet and the byte."""
    byte = time % PACKET.n
    return time // PACKET.n - byte % BRANCHES, byte


def burst_windows() -> NDArray[np.intp]:
    """(192, 13): each set of a packet's bytes that one burst can cover."""
    return np.lib.stride_tricks.sliding_window_view(
        np.array(AIR_ORDER, np.intp), BURST_BYTES
    ).copy()
