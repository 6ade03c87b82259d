"""What the stages share that cut a stream of bits into frames."""

from typing import TypeVar

from ..bits import BitBuffer, Piece
from ..form import Format
from ..notes import Note
from ..stage import Routine, Stage

__all__ = ["Framer"]

_Out = TypeVar("_Out")


class Framer(Stage[Piece, _Out]):
    """The base of the framing stages. `_run` reads `_buffer`, and puts its output in `_found`."""

    def __init__(self, form: Format) -> None:
        self._form = form
        self._buffer = BitBuffer()
        self._found: list[_Out | Note] = []
        self._routine: Routine | None = None
        #: Whether the next frame is expected where the last one ended.
        self.locked = False

    def push(self, piece: Piece) -> list[_Out | Note]:
        self._buffer.add(piece)
        return self._resume()

    def flush(self) -> list[_Out | Note]:
        self._buffer.ended = True
        return self._resume()

    async def _run(self) -> None:
        raise NotImplementedError

    def _resume(self) -> list[_Out | Note]:
        if self._routine is None:
            self._routine = Routine(self._run())
        else:
            self._routine.resume()
        found, self._found = self._found, []
        return found
