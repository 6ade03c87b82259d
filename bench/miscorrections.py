"""How often `auto` invents a frame behind a Viterbi decoder. Rewrites a table in docs/choosing.md.

Exits with an error if `decode` gives a wrong frame.
"""

import sys
from pathlib import Path

import numpy as np
from publish import publish

from irsfec.capture import Format
from irsfec.capture.decoding.hard import SoftwareDecoder
from irsfec.model import Code, Status, fast
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.transport import make_link

PAGE = Path(__file__).resolve().parents[1] / "docs" / "choosing.md"
CODE = Code.preset("ccsds-e8", basis="conventional")
EBN0, BATCHES, BATCH = 2.1, 100, 400


def main() -> int:
    rng, link = np.random.default_rng(0), make_link(CODE, Channel.named("conv"), EBN0)
    decoders = {
        "`columns`": lambda blocks: fast.decode(CODE, blocks, "columns"),
        "`auto` alone, as in a core": lambda blocks: fast.decode(CODE, blocks, "auto"),
        "`auto` in `irsfec decode`": lambda blocks: SoftwareDecoder(Format(CODE)).probe(
            blocks, None
        ),
    }
    counts = {name: np.zeros(2, np.int64) for name in decoders}
    for _ in range(BATCHES):
        sent = fast.encode(CODE, rng.integers(0, 256, (BATCH, CODE.k, CODE.depth), np.uint8))
        received, _ = link(sent, rng)
        for name, decode in decoders.items():
            decoded = decode(received)
            failed = decoded.status == Status.FAILED
            counts[name] += (
                failed.sum(),
                (~failed & (decoded.blocks != sent).any(axis=(1, 2))).sum(),
            )
    rows = [[f"Of {BATCHES * BATCH:,} frames", "Flagged", "Wrong, and called good"]]
    rows += [[name, *(f"{count:,}" for count in pair)] for name, pair in counts.items()]
    publish(PAGE, "miscorrections", rows, timed=False)
    return int(rows[-1][-1] != "0")


if __name__ == "__main__":
    sys.exit(main())
