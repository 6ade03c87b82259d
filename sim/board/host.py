"""A decoder on a board, with the ports that the C++ harness has."""

import numpy as np
from numpy.typing import NDArray

from ...flow.board_top import LINK_GREETING, LinkDesign
from ...hdl.board.link.protocol import REGISTER_WRITE
from ...hdl.programmable.register_map import writes_for
from ...hdl.serial.plan import Plan
from ...model.errors import InputError, LinkError, ToolError
from ..rtl.beats import output_beats, output_size, patience
from ..rtl.session import Session
from .line import Line, Reply

__all__ = ["BoardSession"]

#: An empty request and its reply are 14 bytes, of at least 30 clocks each.
_CLOCKS_PER_POLL = 400
_LONGEST_DESCRIPTION = 1000


class BoardSession(Session):
    """Resets the board's core. Raises InputError unless the board says that it has `design`.

    A programmable core may have been built for any link, and is set to that of `design`.
    """

    def __init__(self, design: LinkDesign, line: Line) -> None:
        super().__init__(design.config)
        self.ports = self
        self._line = line
        self._packet_bytes = design.board.packet_bytes
        config = design.config
        rescuing = Plan(config.serial_decoding).most_rescue_clocks if config.soft else 0
        self._most_polls = (patience(config) + rescuing) // _CLOCKS_PER_POLL + 4
        self._received = bytearray()
        self._room = False
        self._take(line.hello())
        self._check_description(design.description)
        for address, value in writes_for(config) if config.programmable else ():
            write = REGISTER_WRITE.const({"address": address, "value": value})
            self._send(write.as_bits().to_bytes(REGISTER_WRITE.size // 8, "little"), last=False)

    def _check_description(self, wanted: str) -> None:
        for _ in range(self._most_polls):
            if b"\n" not in self._received and len(self._received) < _LONGEST_DESCRIPTION:
                self._take(self._line.request())
        text, _, self._received = self._received.partition(b"\n")
        told, port = text.decode(errors="replace"), self._line.name
        if not told.startswith(f"{LINK_GREETING} "):
            other = told.startswith(LINK_GREETING.rstrip("0123456789"))
            raise LinkError(
                f"the bitstream on {port} is of another release of irsfec; build it again"
                if other
                else f"what answers on {port} is no irsfec link; are TX and RX joined?"
            )
        if told != wanted:
            has, asked = (text.removeprefix(LINK_GREETING).strip() for text in (told, wanted))
            raise InputError(
                f"the bitstream on {port} was built with other options\n"
                f"  it has:    {has}\n  asked for: {asked}"
            )

    def exchange(self, beats: NDArray[np.uint8], expected: int) -> NDArray[np.uint8]:
        lasts = np.flatnonzero(beats[:, -1])
        # Only a request's first byte can have tlast, which a core that counts does not need.
        symbols = beats[:, : self.config.input_lanes]
        starts = (lasts * symbols.shape[1]).tolist() if self.config.check_framing else []
        for index, part in enumerate(np.split(symbols.ravel(), starts)):
            for at in range(0, len(part), self._packet_bytes):
                self._send(part[at : at + self._packet_bytes].tobytes(), bool(index and not at))

        size = output_beats(self.config)
        ends = lasts + 1 if self.config.variable_length else np.arange(size, expected + 1, size)
        return self._collect(np.diff(ends, prepend=0).tolist())

    def _send(self, data: bytes, last: bool) -> None:
        polls = 0
        while not self._room:
            polls = self._poll(polls)
        self._take(self._line.request(data, last=last))

    def _collect(self, lengths: list[int]) -> NDArray[np.uint8]:
        """The beats of blocks of these lengths. The board sends each one's status once, last."""
        width, polls = output_size(self.config), 0
        while len(self._received) < sum(lengths) + len(lengths) * (width - 2):
            polls = self._poll(polls)
        blocks = [np.zeros((length, width), np.uint8) for length in lengths]
        for beats in blocks:
            sent = np.frombuffer(self._received[: len(beats) + width - 2], np.uint8)
            del self._received[: len(sent)]
            beats[:, 0], beats[:, 1:-1], beats[-1, -1] = sent[: len(beats)], sent[len(beats) :], 1
        if self._received:
            raise ToolError(f"the board sent {len(self._received):,} bytes more than the model")
        return np.concatenate([np.zeros((0, width), np.uint8), *blocks])

    def _poll(self, fruitless: int) -> int:
        """Ask for more output, and count the times in a row that there was none."""
        if fruitless > self._most_polls:
            raise LinkError("the board answers, but its decoder has stopped")
        reply = self._line.request()
        self._take(reply)
        return 0 if reply.data else fruitless + 1

    def _take(self, reply: Reply) -> None:
        self._received += reply.data
        self._room = reply.room
