"""Print the frames of a GomSpace AX100 radio in a file of float32 soft symbols.

    python examples/ax100.py pass.f32

A frame is the marker 930B51DE, three bytes that end in its length, and one shortened and
randomized RS(255,223) codeword. This finds the frames, and leaves the rest to `decode_soft`.
"""

import sys

import numpy as np

from irsfec import Code, decode_soft
from irsfec.model import Status

MARKER = 2.0 * np.unpackbits(np.frombuffer(bytes.fromhex("930B51DE"), np.uint8)) - 1
MOST_WRONG_BITS = 4


def frames(symbols, effort=1):
    agreement = np.correlate(np.sign(symbols), MARKER)
    for start in np.flatnonzero(abs(agreement) >= len(MARKER) - 2 * MOST_WRONG_BITS):
        frame = np.sign(agreement[start]) * symbols[start + len(MARKER) :][: 24 + 8 * 255]
        n = int.from_bytes(np.packbits(frame[16:24] > 0).tobytes())
        if n > 32 and len(frame) >= 24 + 8 * n:
            code = Code.preset("ccsds", depth=1, n=n, basis="conventional")
            decoded = decode_soft(code, frame[24:][: 8 * n], randomizer="255", effort=effort)
            if decoded.status[0] != Status.FAILED:
                yield decoded.payload.tobytes()


if __name__ == "__main__":
    for payload in frames(np.fromfile(sys.argv[1], "<f4")):
        print(payload.hex())
