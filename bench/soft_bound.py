"""Loosen the bound on a column's cost until wrong columns can be counted.

Rewrites a table in docs/soft-decoding.md, and exits with an error if the bound does not hold.
"""

import sys

import numpy as np
from publish import publish
from soft_files import PAGE

from irsfec.model import Code
from irsfec.model.soft.frames import SoftDecoder
from irsfec.sim.link.channels import Channel
from irsfec.sim.link.frames import soft_batch
from irsfec.sim.link.task import Task

#: With so few checks the search finds most codewords that are cheap enough, also the wrong ones.
TASK = Task(Code(16, 10), Channel.named("bpsk"), 0, "columns")
MARGINS = (0, 2, 4, 6, 8, 10)
BATCHES = 5


def wrong_columns() -> tuple[int, list[int]]:
    columns, wrong = 0, [0] * len(MARGINS)
    for batch in range(BATCHES):
        sent, received, symbols = soft_batch(TASK, batch)
        columns += len(sent)
        for i in range(len(sent)):
            for index, margin in enumerate(MARGINS):
                result = SoftDecoder(1, margin=margin).decode(*symbols(i), received[i], {})
                if result is None:  # A tighter bound would only refuse more.
                    break
                wrong[index] += not np.array_equal(result[0], sent[i])
    return columns, wrong


if __name__ == "__main__":
    columns, wrong = wrong_columns()
    allowed = [columns >> margin for margin in MARGINS]
    rows = [
        ["Margin, bits", *map(str, MARGINS)],
        [f"Wrong, of {columns:,} columns", *(f"{count:,}" for count in wrong)],
        ["The bound allows", *(f"{count:,}" for count in allowed)],
    ]
    publish(PAGE, "bound", rows, timed=False)
    if not wrong[0] or any(count > most for count, most in zip(wrong, allowed, strict=True)):
        sys.exit("missed: wrong columns, and no more than the bound allows")
