"""What the steps of the soft stage hand to each other."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["Bytes", "Column", "Soft", "Stretch"]

Bytes = NDArray[np.uint8]
#: Soft symbols: positive where 1 is the likelier, and 0 where nothing is known.
Soft = NDArray[np.int8]


class Column(NamedTuple):
    """What an attempt knows about a column. Bytes and values are in the basis of the wire."""

    #: (rows,): the likeliest bytes.
    received: Bytes
    #: (rows, 8): independent error values of each byte, or 0 where it has fewer than eight.
    values: Bytes
    #: (rows, 8): how unlikely each of them is.
    prices: Bytes


class Stretch(NamedTuple):
    """A block on the air, from `Trellis.window` steps before it to `Trellis.traceback` after."""

    #: (steps, 2): the symbols A and B, not inverted, and 0 where one was punctured.
    steps: Soft
    #: (steps / 8,): whether each byte is pinned, and if so its value, the earliest bit highest.
    pinned: NDArray[np.bool_]
    pins: Bytes
