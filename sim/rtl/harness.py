"""The Python end of harness.cpp: beats in, beats out."""

import struct
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NoReturn, cast

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError, ToolError

__all__ = ["NO_PAUSES", "Harness", "Pauses"]

_REQUEST = struct.Struct("=6Q")
_REPLY = struct.Struct("=6Q")


@dataclass(frozen=True)
class Pauses:
    """Roughly what share of the clocks each side pauses for, in bursts of every length."""

    input: float = 0.0
    output: float = 0.0
    seed: int = 0
    #: One more pause of the output: the clock at which it begins, and its length.
    hold: tuple[int, int] = (0, 0)

    def __post_init__(self) -> None:
        if not (0 <= self.input < 1 and 0 <= self.output < 1):
            raise InputError("a share of pauses must be at least 0 and less than 1")


NO_PAUSES = Pauses()


class Harness:
    """One run of a program from `verilator.build_harness`.

    A beat is a row of bytes: tdata, then any tuser and tkeep, then tlast. The core counts as
    hung after `patience` clocks without a beat. `arguments` are the path for the waves, if the
    program records them, and then Verilog plusargs.
    """

    def __init__(
        self,
        program: Path,
        output_size: int,
        patience: int,
        pauses: Pauses = NO_PAUSES,
        arguments: Sequence[str] = (),
    ) -> None:
        #: Clocks from the first beat in to the last beat out, both counted.
        self.cycles = 0
        #: Clocks after the first beat in which the core refused a beat.
        self.input_stalls = 0
        #: Clocks from the first beat in to the first valid output.
        self.latency = 0
        #: By a free-running core, because its output was held up.
        self.dropped_frames = 0
        self._beats_due = 0
        self._drained = np.empty((0, output_size), np.uint8)
        self._messages = tempfile.TemporaryFile()
        settings = map(str, (pauses.seed, pauses.input, pauses.output, patience))
        self._process = subprocess.Popen(
            [program, *settings, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._messages,
            # Ctrl-C is the caller's to handle. The program ends when its input closes.
            start_new_session=True,
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def exchange(
        self, beats: NDArray[np.uint8], expected: int, settings: Sequence[str] = ()
    ) -> NDArray[np.uint8]:
        """Continue the stream with `beats`, and return the `expected` beats that they cause.

        Any `settings` take the place of those among the `arguments`, before the first beat.
        """
        self._beats_due += expected
        self._request(beats, text=" ".join(settings).encode())
        reply = _REPLY.unpack(self._read(_REPLY.size))
        settled, count, self.cycles, self.input_stalls, self.latency, self.dropped_frames = reply
        size = self._drained.shape[1]
        output = np.frombuffer(self._read(count * size), np.uint8).reshape(count, size)

        repeated = len(self._drained)
        self._check_repeat(output[:repeated])
        self._drained = output[settled:]
        return output[repeated:]

    def rehearse(self, beats: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Which of `beats` a source that never waits will lose, if they are exchanged next."""
        self._request(beats, rehearsal=True)
        return np.frombuffer(self._read(len(beats)), np.bool_)

    def upset(self, beats: NDArray[np.uint8], clocks: int, flips: int) -> None:
        """Start on `beats`, flip random bits after so many `clocks`, and reset for one."""
        self._beats_due, self._drained = 0, self._drained[:0]
        self._request(beats, clocks + 1, flips)

    def close(self) -> None:
        """End the stream and wait for the program, which then completes its files."""
        if self._messages.closed:
            return
        with suppress(BrokenPipeError):
            self._requests.close()
        self._replies.close()
        status = self._process.wait()
        with self._messages as messages:
            messages.seek(0)
            fault = messages.read().decode(errors="replace").strip()
        if status:
            raise ToolError(f"the simulation failed: {fault or f'exit status {status}'}")

    def kill(self) -> None:
        self._process.kill()
        with suppress(ToolError):
            self.close()

    @property
    def crashed(self) -> bool:
        """Whether the program was ended by a signal, so that its files may be cut off."""
        return (self._process.returncode or 0) < 0

    def _request(
        self,
        beats: NDArray[np.uint8],
        upset_after: int = 0,
        flips: int = 0,
        rehearsal: bool = False,
        text: bytes = b"",
    ) -> None:
        try:
            header = len(beats), self._beats_due, upset_after, flips, rehearsal, len(text)
            self._requests.write(_REQUEST.pack(*header))
            self._requests.write(beats.tobytes() + text)
            self._requests.flush()
        except BrokenPipeError:
            self._raise_fault()

    def _check_repeat(self, again: NDArray[np.uint8]) -> None:
        # Mid-block, tuser may hold running counts, but those depend on this block alone too.
        if not np.array_equal(again, self._drained):
            raise ToolError("a block's output depends on whether more input follows it")

    def _read(self, size: int) -> bytes:
        data = self._replies.read(size)
        if len(data) < size:
            self._raise_fault()
        return data

    def _raise_fault(self) -> NoReturn:
        self.close()
        raise ToolError("the simulation ended early")
