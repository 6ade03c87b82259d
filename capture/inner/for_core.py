"""The inner stage for a core that takes soft symbols."""

import numpy as np

from ...model.convolutional import AMPLITUDE
from ...model.symbol_port import SymbolPort
from ..bits import Piece
from ..form import Format
from .stage import InnerStage
from .symbols import Symbols

__all__ = ["CoreScaleStage"]


class CoreScaleStage(InnerStage):
    """Scales the symbols for a core, and decodes nothing. Each byte of its pieces is a symbol."""

    def __init__(self, form: Format, port: SymbolPort) -> None:
        super().__init__(form, 1 / port.rate, scaled=port.amplitude is not None)
        self._port = port
        self._pieces: list[Piece] = []

    def _take(self, symbols: Symbols) -> None:
        if (port := self._port).amplitude:
            scaled = np.rint(symbols * np.float32(port.amplitude / AMPLITUDE))
            symbols = scaled.clip(-port.largest, port.largest).astype(np.int8)
        self._pieces.append(Piece(symbols.view(np.uint8)))

    def _give(self, *, at_end: bool) -> list[Piece]:
        pieces, self._pieces = self._pieces, []
        return pieces
