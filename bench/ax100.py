"""What `decode_soft` gains on the codewords of an AX100 radio. Rewrites a table in docs/api.md."""

from pathlib import Path

import numpy as np
from publish import publish

from irsfec import Code, decode_soft
from irsfec.capture import Format, encode
from irsfec.model import Status

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
FRAMES, MOST_LOST, STEP_DB = 1000, 0.01, 0.1
#: Each length, and an Eb/N0 in dB at which effort 0 loses too many.
LENGTHS = {70: 6.0, 150: 5.6, 255: 5.7}


def lost(code: Code, ebn0: float, effort: int) -> float:
    """The share of frames. The noise is the same at any Eb/N0, but for its size."""
    form, rng = Format(code, randomizer="255", soft="float32"), np.random.default_rng(code.n)
    payload = rng.integers(0, 256, (FRAMES, code.k, 1), np.uint8)
    sent = np.frombuffer(b"".join(encode(form, payload.tobytes())), "<f4").reshape(FRAMES, -1)
    symbols = rng.normal(sent, (2 * code.k / code.n * 10 ** (ebn0 / 10)) ** -0.5)
    decoded = decode_soft(code, symbols, randomizer="255", effort=effort)
    good = decoded.status != Status.FAILED
    if not np.array_equal(decoded.payload[good], payload[good]):
        raise SystemExit(f"a wrong frame of {code} at {ebn0} dB")
    return 1 - good.mean()


def needed(code: Code, ebn0: float, effort: int) -> float:
    """The lowest step from which on few enough frames are lost, searched from `ebn0`."""
    while lost(code, ebn0, effort) > MOST_LOST:
        ebn0 += 4 * STEP_DB
    while lost(code, ebn0 - STEP_DB, effort) <= MOST_LOST:
        ebn0 -= STEP_DB
    return ebn0


if __name__ == "__main__":
    rows = [["Codeword", "Effort 0 needs, dB", "Effort 1 needs, dB", "Gain, dB"]]
    for n, start in LENGTHS.items():
        code = Code.preset("ccsds", depth=1, n=n, basis="conventional")
        hard = needed(code, start, 0)
        soft = needed(code, hard - 1, 1)
        rows.append([f"RS({n},{code.k})", *(f"{db:.1f}" for db in (hard, soft, hard - soft))])
    publish(PAGE, "ax100", rows, timed=False)
