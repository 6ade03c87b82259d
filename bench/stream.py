"""`capture.Stream` in small pieces and in large ones. Rewrites a table in docs/software-speed.md.

Exits with an error if small pieces take more than twice as long.
"""

import sys
import time

import numpy as np
from publish import publish
from software import PAGE, figure

from irsfec.capture import Format, Frame, Stream, encode
from irsfec.model import PRESETS

#: Seven transport packets, as in a UDP datagram.
SMALL, LARGE = 1316, 1 << 20
SIZE, RUNS = 20_000_000, 3
CASES = {
    "`ccsds` CADUs": Format(PRESETS["ccsds"], "cadu"),
    "Broadcast DVB": Format(PRESETS["dvb"], "dvb"),
    "Soft symbols of `goes-hrit`": Format.of_link("goes-hrit"),
}


def seconds(form: Format, pieces: list[bytes], frames: int) -> float:
    stream, start = Stream(form), time.process_time()
    found = sum(isinstance(event, Frame) for piece in pieces for event in stream.push(piece))
    if found + sum(isinstance(event, Frame) for event in stream.flush()) != frames:
        sys.exit(f"frames are missing with {form.flags}")
    return time.process_time() - start


def main() -> int:
    rows, missed = [["Clean input, MB/s", f"Pieces of {SMALL:,} bytes", "Pieces of 1 MiB"]], False
    for name, form in CASES.items():
        frames = SIZE // (form.stride * (16 if form.inner else 1))
        payload = np.random.default_rng(0).integers(0, 256, (frames, form.code.k * form.code.depth))
        payload[:, 0] = 0x47
        data = b"".join(encode(form, payload.astype(np.uint8).tobytes()))
        cuts = [[data[at : at + n] for at in range(0, len(data), n)] for n in (SMALL, LARGE)]
        turns = [[seconds(form, pieces, frames) for pieces in cuts] for _ in range(RUNS)]
        small, large = np.min(turns, axis=0)
        rows.append([name, figure(len(data) / small / 1e6), figure(len(data) / large / 1e6)])
        missed |= small > 2 * large
    publish(PAGE, "stream", rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
