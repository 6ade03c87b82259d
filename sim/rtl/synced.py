"""A stream through a core that has a front end, beside the model of that."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...flow.reference.receiver import Frames, ReceiverModel
from ...hdl.config import CoreConfig
from ...hdl.schedule import stream_plan
from ...model.errors import InputError, ToolError
from ...model.golden.sync import Cadu
from ...model.result import Decoded
from .beats import Reported, read_output, stream_beats
from .compare import check_result
from .session import Session
from .soft import as_effort

__all__ = ["SoftSession", "SyncedSession", "read_frames"]


def read_frames(
    config: CoreConfig, frames: Frames, beats: NDArray[np.uint8], first_block: int = 0
) -> Reported:
    """What the core's output `beats` say of the `frames` that it must have found."""
    return read_output(
        config, frames.received, beats, first_block, added=frames.added, times=frames.times
    )


class SyncedSession:
    """The core gets nothing but the stream. The model says what must come of it."""

    def __init__(self, session: Session, save_dir: Path | None = None) -> None:
        if not session.config.sync:
            raise InputError("this core takes blocks, not a bit stream; build it with --sync")
        self._session = session
        # The bytes of a block would not replay the work of a soft stage.
        self._save_dir = None if session.config.soft else save_dir
        self._held = bytearray()
        self._start()

    def _start(self) -> None:
        self.reference = ReceiverModel(self._session.config)
        self.model = self.reference.front_end
        self.symbol_port = self._session.config.symbol_port
        self._within_stream = False

    def set_link(self, link: CoreConfig) -> Frames:
        """Sets a programmable core to `link`. Gives the frames that leave with the old settings."""
        config, ends = self._session.config, self._within_stream
        config.set_to(link)  # A refusal must come before the model's stream is ended.
        frames = self.reference.push(bytes(config.input_lanes * ends), ends)
        frames = self._checked(config, frames, self._session.set_link(link, frames.shown.size))
        self._start()
        return frames

    @property
    def cut_off(self) -> bytes:
        return self.model.cut_off

    @property
    def taken(self) -> int:
        return self.model.taken

    def receive(self, data: bytes, ends: bool = False) -> tuple[list[Cadu], Decoded]:
        """The frames that `data` brings out, and the decoder's result for them."""
        frames = self.frames(data, ends)
        return frames.cadus, frames.decoded

    def frames(self, data: bytes, ends: bool = False) -> Frames:
        """`data` is bits, or a byte for each soft symbol. With `ends`, its last beat has `tlast`.

        Raises ToolError if the core differs from the model.
        """
        session, config = self._session, self._session.config
        if config.soft and session.never_waits:
            # What is abandoned depends on the input that follows, so the stream goes in one piece.
            self._held += data
            data, self._held = (bytes(self._held), bytearray()) if ends else (b"", self._held)
        beats = stream_beats(config, data, ends)
        taken = beats[~session.lost_beats(beats)]
        frames = self.reference.push(taken[:, :-1].tobytes(), bool(taken[-1:, -1].any()))
        self._within_stream = not taken[-1, -1] if len(taken) else self._within_stream
        return self._checked(config, frames, session.ports.exchange(beats, frames.shown.size))

    def _checked(self, config: CoreConfig, frames: Frames, output: NDArray[np.uint8]) -> Frames:
        session = self._session
        if len(output) < frames.shown.size:
            raise ToolError("the output was held up for so long that the core has dropped frames")
        first, session.blocks = session.blocks, session.blocks + len(frames.cadus)
        reported = read_frames(config, frames, output, first)
        for index in np.flatnonzero(reported.abandoned).tolist():
            if self._had_time(frames.cadus[index]):
                raise ToolError(f"the RTL abandoned block {first + index} without need")
        session.abandoned += int(reported.abandoned.sum())
        frames = frames.abandoning(reported.abandoned)
        check_result(
            config,
            frames.received,
            None,
            reported,
            frames.decoded,
            first,
            self._save_dir,
            misframed=frames.misframed,
        )
        return frames

    def _had_time(self, cadu: Cadu) -> bool:
        plan = stream_plan(self._session.config)
        return not plan or (plan.is_kept(cadu.waited) and not self._session.never_waits)


class SoftSession(SyncedSession):
    """For a core with the soft stage, whose results go into the software's reports."""

    def frames(self, data: bytes, ends: bool = False) -> Frames:
        frames = super().frames(data, ends)
        return frames._replace(decoded=as_effort(frames.decoded))
