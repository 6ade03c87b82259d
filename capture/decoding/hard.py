"""Hard decoding: the software's probe, and the stage that has an engine decode each frame once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.forecast import Forecast
from ...model.result import Decoded
from ..batch import Batch, Result, concatenated, loose_batch, undecoded
from ..bits import Bytes
from ..form import Format
from ..layout import Mask
from ..overrule import vetted
from ..stage import Stage
from ..text.erasures import ErasureList
from ..threads import ONE_THREAD, Threads

__all__ = ["Decode", "HardStage", "SoftwareDecoder"]

#: Whatever decodes a batch: the kernels, the RTL, or a board.
Decode = Callable[[Batch], Decoded]


@dataclass(frozen=True)
class SoftwareDecoder:
    """The software's decoder. Its two methods serve as a `Decode` and as a `Probe`."""

    form: Format
    name: str = "auto"
    forecast: Forecast | None = None
    threads: Threads = ONE_THREAD

    def decode(self, batch: Batch) -> Decoded:
        # This import loads numba, which `corrupt` can mostly do without.
        from ...model import fast

        kernel = partial(fast.decode, forecast=self.forecast) if self.forecast else fast.decode

        def work(part: slice) -> Decoded:
            erasures = None if batch.erasures is None else batch.erasures[part]
            return kernel(self.form.code, batch.blocks[part], self.name, erasures)

        return concatenated(self.threads.share(work, len(batch), batch.blocks.size))

    def probe(self, blocks: Bytes, fill: Mask | None) -> Decoded:
        batch = loose_batch(self.form, blocks, fill)
        return vetted(batch, self.decode(batch), self.name).decoded


class HardStage(Stage[Batch, Result]):
    """Adds the user's erasures and decodes. `engine` takes the software's place, if it is given."""

    def __init__(
        self, software: SoftwareDecoder, engine: Decode | None, erasures: ErasureList | None
    ) -> None:
        self._software, self._engine, self._erasures = software, engine, erasures

    def push(self, batch: Batch) -> list[Result]:
        probed, batch = batch.probed, replace(batch, probed=None)
        if batch.truncated:
            return [undecoded(self._software.form.code, batch)]
        name = self._software.name
        if probed is not None and self._engine is None and self._erasures is None:
            return [vetted(batch, probed, name, is_counted=True)]
        batch = replace(batch, erasures=self._erased(batch), softly_probed=None)
        return [vetted(batch, (self._engine or self._software.decode)(batch), name)]

    def _erased(self, batch: Batch) -> Mask | None:
        if self._erasures is None:
            return batch.erasures
        erasures = self._erasures.rows(int(batch.numbers[0]), len(batch))
        if batch.fill is not None:
            erasures &= ~batch.fill.all(axis=2)
        return erasures if batch.erasures is None else np.asarray(erasures | batch.erasures)
