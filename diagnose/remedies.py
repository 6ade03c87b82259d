"""What other options would have decoded, of the blocks that a run lost."""

from dataclasses import dataclass

import numpy as np

from ..capture.batch import Result, selected
from ..capture.form import Format
from ..capture.overrule import vetted
from ..model import fast
from ..model.diagonal import DiagonalDecoder
from ..model.forecast import Forecast
from ..model.forney import PACKET

__all__ = ["Remedy", "remedies_for"]

# The most failed blocks that are tried again. That is slow, and a hint needs no more.
_MOST_TRIED = 2000


@dataclass
class Remedy:
    decoder: str
    forecast: Forecast | None = None
    #: The diagonal decoder for broadcast DVB, which must be given every packet of the stream.
    diagonal: DiagonalDecoder | None = None
    saved: int = 0
    _failed: int = 0

    @property
    def tried_all(self) -> bool:
        return self._failed <= _MOST_TRIED

    def try_on(self, result: Result) -> int:
        """Try the remedy on the failed blocks of `result`, and return how many it saves."""
        before = self.saved
        if self.diagonal is not None:
            self.saved += int(self.diagonal.push(result.batch.blocks).rescued.sum())
        elif not result.good.all():
            failed = np.flatnonzero(~result.good & (result.causes == 0))
            batch = selected(result.batch, failed[: max(_MOST_TRIED - self._failed, 0)])
            self._failed += len(failed)
            code, forecast = result.decoded.code, self.forecast
            again = fast.decode(code, batch.blocks, self.decoder, batch.erasures, forecast=forecast)
            self.saved += int(vetted(batch, again, self.decoder).good.sum())
        return self.saved - before

    def finish(self) -> None:
        if self.diagonal is not None:
            self.saved += int(self.diagonal.flush().rescued.sum())


def remedies_for(form: Format, decoder: str, forecast: Forecast | None) -> list[Remedy]:
    """The stronger choices, the one with the fewest changes first."""
    remedies = []
    if decoder != "auto":
        is_broadcast = form.kind.broadcast and form.code == PACKET
        remedies.append(Remedy("auto", forecast, DiagonalDecoder() if is_broadcast else None))
    if forecast is None and Forecast().plan(form.code).rounds:
        remedies.append(Remedy("auto", Forecast()))
        if decoder == "columns":
            remedies.insert(1, Remedy(decoder, Forecast()))
    return remedies
