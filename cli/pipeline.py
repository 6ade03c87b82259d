"""From an input to results, with all that is told of them. Every command that decodes has one."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial

from ..capture.batch import Result, frames_of
from ..capture.framing.refusal import NoFramesError
from ..capture.notes import Leftover, Notice
from ..capture.receiver import Receiver
from ..capture.stream import ResultStream
from ..capture.text.erasures import ErasureList
from ..model.errors import InputError, LinkError
from ..model.forecast import Forecast
from .engines import Engine
from .frame_times import FrameClock
from .options.files import decoding_formats
from .outputs import Outputs, Sink
from .policy import Policy
from .progress import Notices, count_of, say
from .report import FrameLog, Report
from .status import StatusLine
from .streams import open_source
from .summary import Summary

__all__ = ["Pipeline"]

# Soft symbols make few frames of many bytes, and each batch has its overhead.
_SOFT_CHUNKS = 2


class Pipeline:
    """It opens the report and the frame log among `outputs`, which its caller publishes."""

    def __init__(
        self,
        args: Namespace,
        decoder: str,
        forecast: Forecast | None,
        policy: Policy,
        outputs: Outputs,
        clock: FrameClock | None,
    ) -> None:
        self.form = form = decoding_formats(args)[0]
        self._decoder, self._forecast, self._policy = decoder, forecast, policy
        self._erasures = _read_erasures(args.erasures, form.code.n)
        self._status_interval: float | None = args.status_every
        self.summary = Summary(form, decoder, forecast, on_rtl=args.command in ("sim", "run"))
        #: What a synchronizer said of an input that ended without any frame.
        self.refusal: NoFramesError | None = None

        self._report, self._log = Report(form.code, clock), FrameLog(clock, timed=policy.is_live)
        self._report_sink = None if args.report is None else outputs.open(args.report)
        self._log_sink = (
            None if args.frame_log is None else policy.open_log(outputs, args.frame_log)
        )
        settings = {"decoder": decoder, **({"forecast": asdict(forecast)} if forecast else {})}
        self._record(self._report_sink, self._report.start, settings)

    def run(self, engine: Engine, write: Callable[[Result], None], max_delay: float = 0) -> None:
        """Decode the input, and `write` each result. `max_delay` is that of a `capture.Stream`."""
        policy, threads = self._policy, engine.threads
        receiver = Receiver(
            self.form,
            self._decoder,
            forecast=self._forecast,
            effort=engine.effort,
            effort_limit=partial(policy.effort_limit, engine.effort),
            engine=engine.decode,
            erasures=self._erasures,
            threads=replace(threads, reads_ahead=threads.count > 1 and not policy.is_live),
            name=policy.name,
        )
        policy.interruption.can_hurry = engine.effort > 0
        for result in self._results(receiver, engine.chunk_bytes, max_delay):
            self.summary.add(result, engine.effort)
            # A lower effort would not help against an output that has stalled.
            policy.interruption.can_hurry = False
            try:
                write(result)
            finally:
                self._record(self._report_sink, self._report.add, receiver, result)
                self._record(self._log_sink, self._log.add, receiver, result)
            policy.interruption.can_hurry = engine.effort > 0
        policy.interruption.can_hurry = False

    def finish_report(self, figures: Mapping[str, object]) -> None:
        totals = {**figures, "summary": self.summary.totals()}
        self._record(self._report_sink, self._report.finish, totals)

    def with_hints(self, error: InputError) -> InputError:
        hints = self.summary.hints_on_refusal(read_on=not self._policy.is_live)
        return InputError("\n".join([str(error), *hints]))

    def _record(self, sink: Sink | None, text_of: Callable[..., bytes], *things: object) -> None:
        if sink is not None:
            self._policy.record(sink, text_of(*things))

    def _results(self, receiver: Receiver, chunk_bytes: int, max_delay: float) -> Iterator[Result]:
        policy, summary, tell = self._policy, self.summary, Notices()
        size = chunk_bytes * (1 if self.form.soft == "none" else _SOFT_CHUNKS)
        watched = receiver, summary.tally, summary.losses
        with StatusLine(*watched, policy.size, self._status_interval) as status:
            chunks = summary.watching(policy.chunks(status.advance, self.form.stride, size))
            try:
                for event in ResultStream(receiver, max_delay).run(chunks):
                    if isinstance(event, Notice):
                        tell(event)
                    if not isinstance(event, Result):
                        summary.losses.add(event)
                    elif policy.has_broken_off and (rest := self._cut_frame(event)):
                        summary.losses.add(rest)
                    else:
                        yield event
                if self._erasures is not None and not policy.has_broken_off:
                    self._erasures.check_within(summary.tally.blocks)
            except LinkError as error:
                policy.fail(error)
            except NoFramesError as error:
                self.refusal = error
            except InputError as error:
                # What broke off before any frame is not at fault for having none.
                if summary.tally.blocks or not policy.has_broken_off:
                    raise self.with_hints(error) from None

    def _cut_frame(self, result: Result) -> Leftover | None:
        """The frame in which an input broke off counts as left over, and not as a failed one."""
        batch = result.batch
        if batch.fill is None or len(batch) > 1 or result.good[0]:
            return None
        return Leftover(frames_of(self.form, batch.blocks, batch.fill)[0].tobytes())


def _read_erasures(path: str | None, n: int) -> ErasureList | None:
    if path is None:
        return None
    with open_source(path) as source:
        erasures = ErasureList(source.chunks(), source.name, n)
    say(f"{source.name} lists {count_of(len(erasures), 'erased row')}")
    return erasures
