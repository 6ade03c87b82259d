"""From IN to OUT through a decoder. `decode`, `sim` and `run` differ only in the engine."""

import signal
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from ..capture.batch import Result, frames_of, selected
from ..capture.notes import Leftover, Notice
from ..capture.receiver import Receiver
from ..capture.text.erasures import ErasureList
from ..capture.writer import writer_for
from ..model.errors import InputError, LinkError
from ..model.forecast import Forecast
from .engines import Engine
from .options.files import decoding_formats
from .outputs import Outputs, Sink
from .progress import Notices, count_of, say
from .report import FrameLog, Report
from .signals import SIGNALLED, Interruption
from .status import StatusLine
from .streams import check_distinct, open_source
from .summary import Summary

__all__ = ["decode_file"]

# Soft symbols make few frames of many bytes, and each batch has its overhead.
_SOFT_CHUNKS = 2


def decode_file(
    args: Namespace,
    decoder: str,
    forecast: Forecast | None,
    running_engine: AbstractContextManager[Engine],
) -> int:
    """Do what the options of `add_decoding_options` ask, and return the exit status.

    The engine starts only when all files are open, and they appear only if it stops cleanly.
    A pipe cannot be read again, so whatever ends a live run, its results are kept.
    """
    records = {"--report": args.report, "--frame-log": args.frame_log}
    check_distinct(
        {"IN": args.input, "--erasures": args.erasures},
        {"OUT": args.output, **records, "--waves": getattr(args, "waves", None)},
    )
    with ExitStack() as files:
        run = _Run(args, decoder, forecast, files)
        with run.surviving_errors(), running_engine as engine:
            run.decode(engine)
        run.finish()
    return run.conclude()


class _Run:
    def __init__(
        self, args: Namespace, decoder: str, forecast: Forecast | None, files: ExitStack
    ) -> None:
        form, written = decoding_formats(args)
        self._source = source = files.enter_context(open_source(args.input))
        self._erasures = _read_erasures(args.erasures, form.code.n)
        self._form, self._decoder, self._forecast = form, decoder, forecast
        self._summary = Summary(form, decoder, forecast, on_rtl=args.command != "decode")
        self._is_live = source.size is None
        self._interruption = Interruption()
        #: The first thing that went wrong.
        self._error: BaseException | None = None
        self._record_error: OSError | None = None
        self._input_failed = False
        self._figures: Callable[[], Mapping[str, int]] = dict
        self._kept: list[Path] = []

        self._writer = writer_for(written)
        self._whole_blocks = args.keep_parity or written.kind.synchronized
        self._drop_failed: bool = args.drop_failed
        self._outputs = outputs = files.enter_context(Outputs())
        self._sink = outputs.open(args.output, binary=not written.kind.text)
        self._report = Report(form.code)
        self._report_sink = None if args.report is None else outputs.open(args.report)
        self._log = FrameLog(timed=self._is_live)
        open_log = outputs.open_log if self._is_live else outputs.open
        self._log_sink = None if args.frame_log is None else open_log(args.frame_log)
        self._status_interval: float | None = args.status_every
        if self._is_live:
            files.enter_context(self._interruption.catching())
        if self._report_sink is not None:
            settings = {"forecast": asdict(forecast)} if forecast else {}
            self._record(self._report_sink, self._report.start({"decoder": decoder, **settings}))

    @contextmanager
    def surviving_errors(self) -> Iterator[None]:
        """A live run's error is raised by `conclude`, once its results are safe."""
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            if not self._is_live:
                raise
            self._error = self._error or error

    def decode(self, engine: Engine) -> None:
        self._figures = engine.figures
        reads_ahead = engine.threads.count > 1 and not self._is_live
        receiver = Receiver(
            self._form,
            self._decoder,
            forecast=self._forecast,
            effort=engine.effort,
            engine=engine.decode,
            erasures=self._erasures,
            threads=replace(engine.threads, reads_ahead=reads_ahead),
            name=self._source.name,
        )
        for result in self._results(receiver, engine.chunk_bytes):
            self._summary.add(result, engine.effort)
            drops = self._drop_failed and not result.good.all()
            kept = selected(result, result.good) if drops else result
            rows = kept.decoded.blocks if self._whole_blocks else kept.payload
            try:
                self._sink.write(self._writer.blocks(rows, kept.batch.fill))
            finally:
                if self._report_sink is not None:
                    self._record(self._report_sink, self._report.add(receiver, result))
                if self._log_sink is not None:
                    self._record(self._log_sink, self._log.add(receiver, result))

    def _record(self, sink: Sink, data: bytes) -> None:
        """The frames of a live run matter more than the records of them."""
        try:
            sink.write(data)
        except OSError as error:
            if not self._is_live:
                raise
            say(f"warning: {sink.name}: {error.strerror}; decoding goes on without it")
            self._record_error = error

    def _chunks(self, advance: Callable[[int], None], size: int) -> Iterator[bytes]:
        """A signal, or a device that fails, is the end of a live input."""
        try:
            yield from self._source.chunks(
                advance,
                unit=self._form.stride,
                size=size,
                stop=lambda: self._interruption.signal is not None,
            )
        except OSError as error:
            if not self._is_live:
                raise
            self._error, self._input_failed = self._error or error, True

    @property
    def _broken_off(self) -> bool:
        return self._source.stopped or self._input_failed

    def _results(self, receiver: Receiver, chunk_bytes: int) -> Iterator[Result]:
        summary, tell = self._summary, Notices()
        with StatusLine(
            receiver, summary.tally, summary.losses, self._source.size, self._status_interval
        ) as status:
            size = chunk_bytes * (1 if self._form.soft == "none" else _SOFT_CHUNKS)
            try:
                for event in receiver.run(summary.watching(self._chunks(status.advance, size))):
                    if isinstance(event, Notice):
                        tell(event)
                    if not isinstance(event, Result):
                        summary.losses.add(event)
                    elif self._broken_off and (rest := self._cut_frame(event)):
                        summary.losses.add(rest)
                    else:
                        yield event
                if self._erasures is not None and not self._broken_off:
                    self._erasures.check_within(self._summary.tally.blocks)
            except LinkError as error:
                self._error = self._error or error
            except InputError as error:
                # What broke off before any frame is not at fault for having none.
                if self._summary.tally.blocks or not self._broken_off:
                    raise self._with_hints(error) from None

    def _cut_frame(self, result: Result) -> Leftover | None:
        """The frame in which an input broke off counts as left over, and not as a failed one."""
        batch = result.batch
        if batch.fill is None or len(batch) > 1 or result.good[0]:
            return None
        return Leftover(frames_of(self._form, batch.blocks, batch.fill)[0].tobytes())

    def _with_hints(self, error: InputError) -> InputError:
        hints = self._summary.hints_on_refusal(read_on=not self._is_live)
        return InputError("\n".join([str(error), *hints]))

    @property
    def _is_complete(self) -> bool:
        """A signal that comes after the end of the input is too late to cut it short."""
        return not (self._error or self._record_error or self._source.stopped)

    def finish(self) -> None:
        with self.surviving_errors():
            self._sink.write(self._writer.finish())
        with self.surviving_errors():
            if self._report_sink is not None:
                totals = {**self._figures(), "summary": self._summary.totals()}
                self._record(self._report_sink, self._report.finish(totals))
            if self._is_complete:
                self._outputs.publish()
        if not self._is_complete and self._summary.tally.blocks:
            self._kept = self._outputs.keep_as_partial()

    def conclude(self) -> int:
        error = self._error or self._record_error
        number, blocks = self._interruption.signal, self._summary.tally.blocks
        # Ctrl-C also reaches a compiler that the engine has started, whose failure is no news.
        if isinstance(error, KeyboardInterrupt) or (number and not blocks):
            error = None
        if error and not (self._kept if isinstance(error, BrokenPipeError) else blocks):
            raise error
        if self._is_complete or blocks:
            for line in self._summary.lines(with_search=self._is_complete):
                say(line)
        if self._is_complete:
            return 0 if self._summary.all_is_well else 1
        kept = " and ".join(map(str, self._kept))
        say(f"irsfec: interrupted{kept and f'; what was decoded is in {kept}'}")
        if error is not None:
            raise error
        return SIGNALLED + (number or signal.SIGINT)


def _read_erasures(path: str | None, n: int) -> ErasureList | None:
    if path is None:
        return None
    with open_source(path) as source:
        erasures = ErasureList(source.chunks(), source.name, n)
    say(f"{source.name} lists {count_of(len(erasures), 'erased row')}")
    return erasures
