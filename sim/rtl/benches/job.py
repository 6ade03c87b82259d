"""What a bench is to do. It is prepared outside the simulator, where the model is already warm."""

import os
import pickle
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....hdl.config import CoreConfig
from ....hdl.inner.viterbi import viterbi_latency
from ....model.result import Decoded
from ....model.sync import PacketSync
from ..patterns import Cases

__all__ = [
    "Beats",
    "DecoderJob",
    "EncoderJob",
    "PartJob",
    "ReceiverJob",
    "Stream",
    "load_job",
    "store_job",
]

Beats = NDArray[np.uint8]

_VARIABLE = "IRSFEC_BENCH_JOB"


@dataclass(frozen=True, eq=False)
class DecoderJob:
    config: CoreConfig
    seed: int
    cases: Cases
    expected: Decoded
    latency: int
    period: int
    #: With variable length: blocks of changing lengths, and what they must become.
    shortened: tuple[Cases, Decoded] | None


@dataclass(frozen=True, eq=False)
class EncoderJob:
    config: CoreConfig
    seed: int
    #: (blocks, n, depth), encoded by the model.
    blocks: NDArray[np.uint8]
    #: With variable length: blocks of changing lengths.
    shortened: Cases | None


@dataclass(frozen=True, eq=False)
class Stream:
    """Input beats, and the blocks that must come of them."""

    beats: NDArray[np.uint8]
    #: The blocks as the decoder gets them, behind any front end.
    received: NDArray[np.uint8]
    expected: Decoded
    misframed: NDArray[np.bool_] | None = None
    #: What the stages behind the decoder add to the blocks.
    added: NDArray[np.uint8] | int = 0
    #: The counters that do not follow from `expected`.
    counts: Mapping[str, int] = field(default_factory=dict)
    times: Sequence[int] = ()


@dataclass(frozen=True, eq=False)
class PartJob:
    """What goes into a part after a reset, and what must come out."""

    seed: int
    taken: Beats
    given: Beats
    patience: int


@dataclass(frozen=True, eq=False)
class ReceiverJob:
    config: CoreConfig
    seed: int
    tidy: Stream
    damaged: Stream
    latency: int
    period: int
    line_rate: bool
    #: For a free-running core: a stream with more frames than it stores, and the first of those.
    crowded: Stream | None = None

    @property
    def locked_after(self) -> int:
        """Clocks into the tidy stream."""
        config = self.config
        periods = PacketSync.SIGHTINGS if config.packets else 1
        return periods * self.period + (viterbi_latency(config.viterbi) if config.viterbi else 0)


@contextmanager
def store_job(job: object) -> Iterator[dict[str, str]]:
    """Give the environment in which `load_job` finds `job`."""
    with tempfile.NamedTemporaryFile(prefix="irsfec-job-") as file:
        pickle.dump(job, file)
        file.flush()
        yield {_VARIABLE: file.name}


def load_job() -> Any:
    return pickle.loads(Path(os.environ[_VARIABLE]).read_bytes())
