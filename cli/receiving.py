"""A live pass from its source to its sinks. Its end, by a signal or otherwise, is no error."""

import signal
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..capture.batch import Result
from ..capture.stream import DEFAULT_DELAY
from .engines import software_engine
from .failures import BAD_INPUT
from .frame_output import FrameOutput
from .frame_times import clock_from
from .live.addresses import Address
from .live.rehearsal import rehearse
from .live.sinks import Destination, free_name, open_destination
from .options.files import decoding_formats
from .options.software import Method
from .outputs import Outputs
from .pipeline import Pipeline
from .policy import LivePolicy
from .progress import count_of, say
from .streams import CHUNK_BYTES

__all__ = ["receive"]

#: At the end, a sink that takes nothing for so long is given up. After a signal, any is by then.
_PATIENCE_SECONDS = 5


def receive(
    args: Namespace, method: Method, policy: LivePolicy, places: Sequence[Address | str]
) -> int:
    """Decode what `policy` is already reading, and return the exit status."""
    form = decoding_formats(args)[0]
    clock = clock_from(args, form, policy.arrival_before if policy.size is None else None)
    args.report = args.report and free_name(args.report)
    with Outputs() as outputs:
        pipeline = Pipeline(args, method.decoder, method.forecast, policy, outputs, clock)
        sinks = _Sinks(args, places, policy)
        policy.must_stop = sinks.are_all_dead
        with policy.surviving_errors(), software_engine(args.jobs, method.effort) as engine:
            rehearse(form, method)
            say(f"ready to decode {policy.name}")
            # The effort is set anew with each chunk, and frames leave as each is done.
            engine = replace(engine, chunk_bytes=CHUNK_BYTES // 2 * engine.threads.count)
            pipeline.run(engine, sinks.put, DEFAULT_DELAY)
        with policy.surviving_errors():
            figures = {
                "dropped_bytes": policy.dropped_bytes,
                "effort_lowered": policy.has_lowered_effort,
            }
            pipeline.finish_report(figures)
            if not policy.record_error:
                outputs.publish()
        sinks.finish()
    _tell(pipeline, policy)
    if policy.error and not isinstance(policy.error, KeyboardInterrupt):
        raise policy.error
    if policy.record_error or sinks.has_failed_file:
        return BAD_INPUT
    tally = pipeline.summary.tally
    return 0 if tally.blocks > tally.failed else 1


def _tell(pipeline: Pipeline, policy: LivePolicy) -> None:
    # The search for other options takes seconds, which a service that is stopped does not have.
    with_search = policy.interruption.signal in (None, signal.SIGINT) and not policy.error
    with suppress(KeyboardInterrupt):
        for line in pipeline.summary.lines(with_search=with_search and not pipeline.refusal):
            say(line)
        if policy.dropped_bytes:
            say(f"{count_of(policy.dropped_bytes, 'byte')} of the input found the buffer full")
        if policy.has_lowered_effort:
            say("the effort was lowered for some blocks, to keep up with the input")
        if refusal := pipeline.refusal:
            say(str(pipeline.with_hints(refusal) if with_search else refusal))


class _Sink:
    """One destination, with its own format and its own number of frames in a message."""

    def __init__(self, place: Address | str, frames: FrameOutput) -> None:
        self.destination: Destination = open_destination(place, is_text=frames.is_text)
        self.frames = frames
        self._group = place.frames if isinstance(place, Address) else 1
        self._held: list[bytes] = []

    def put(self, frames: list[bytes]) -> None:
        if (group := self._group) > 1:
            held = self._held + frames
            whole = len(held) - len(held) % group
            frames = [b"".join(held[start : start + group]) for start in range(0, whole, group)]
            self._held = held[whole:]
        self.destination.put(frames)

    def end(self, last: bytes) -> None:
        if rest := b"".join([*self._held, last]):
            self.destination.put([rest])
        self.destination.end()


class _Sinks:
    def __init__(
        self, args: Namespace, places: Sequence[Address | str], policy: LivePolicy
    ) -> None:
        def format_of(place: Address | str) -> str:
            return str((isinstance(place, Address) and place.format) or args.output_format)

        self._policy = policy
        self._formats = {name: FrameOutput(args, name) for name in map(format_of, places)}
        self._sinks: list[_Sink] = []
        try:
            # Sockets come first, so that a busy port leaves no file behind.
            for place in sorted(places, key=lambda place: isinstance(place, str)):
                self._sinks.append(_Sink(place, self._formats[format_of(place)]))
        except BaseException:
            self.finish()
            raise

    @property
    def has_failed_file(self) -> bool:
        files = (sink.destination for sink in self._sinks if sink.destination.is_file)
        return any(outlet.error or outlet.dropped for file in files for outlet in file.outlets)

    def are_all_dead(self) -> bool:
        return all(sink.destination.is_dead for sink in self._sinks)

    def put(self, result: Result) -> None:
        frames = {each: each.each(result) for each in self._formats.values()}
        for sink in self._sinks:
            sink.put(frames[sink.frames])

    def finish(self) -> None:
        """Send what still waits. A further signal gives up on all but the files."""
        last = {each: each.finish().tobytes() for each in self._formats.values()}
        for sink in self._sinks:
            sink.end(last[sink.frames])
        deadline = time.monotonic() + _PATIENCE_SECONDS

        def gives_up(stalled: float) -> bool:
            is_late = self._policy.interruption.signal is not None and time.monotonic() > deadline
            return stalled > _PATIENCE_SECONDS or is_late

        destinations = sorted(
            (sink.destination for sink in self._sinks), key=lambda d: not d.is_file
        )
        with suppress(KeyboardInterrupt):
            for destination in destinations:
                for outlet in destination.outlets:
                    outlet.wait((lambda _: False) if destination.is_file else gives_up)
