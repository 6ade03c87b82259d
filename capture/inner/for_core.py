"""The inner stage for a core that has a Viterbi decoder of its own."""

import numpy as np

from ...model.convolutional import AMPLITUDE
from ...model.viterbi_core import ViterbiCore
from ..bits import Piece
from ..form import Format
from .stage import InnerStage
from .symbols import Symbols

__all__ = ["CoreScaleStage"]


class CoreScaleStage(InnerStage):
    """It decodes nothing. Each byte of its pieces is a symbol, at the scale that the core needs."""

    def __init__(self, form: Format, core: ViterbiCore) -> None:
        super().__init__(form, 1 / core.code.ratio, scaled=not core.level_control)
        self._core = core
        self._pieces: list[Piece] = []

    def _take(self, symbols: Symbols) -> None:
        if not (core := self._core).level_control:
            scaled = np.rint(symbols * np.float32(core.amplitude / AMPLITUDE))
            symbols = scaled.clip(-core.largest, core.largest).astype(np.int8)
        self._pieces.append(Piece(symbols.view(np.uint8)))

    def _give(self, *, at_end: bool) -> list[Piece]:
        pieces, self._pieces = self._pieces, []
        return pieces
