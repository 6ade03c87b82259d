"""From IN to OUT through a decoder. `decode`, `sim` and `run` differ only in the engine."""

import signal
from argparse import Namespace
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from pathlib import Path

from ..capture.form import Format
from ..model.forecast import Forecast
from .engines import Engine
from .frame_output import FrameOutput
from .frame_times import clock_from
from .options.files import decoding_formats
from .outputs import Outputs
from .pipeline import Pipeline
from .policy import FilePolicy, LivePolicy, Policy
from .progress import say
from .signals import SIGNALLED
from .streams import Source, check_distinct, check_not_a_recording, open_source

__all__ = ["decode_file"]

# It bridges a weak frame or two. The writer of a pipe may well be a file, which would fill any.
_READ_AHEAD_BYTES = 8 << 20
_BEHIND = (
    "warning: the input comes faster than it is decoded, so its writer has to wait. "
    "A demodulator that cannot wait loses symbols: use 'irsfec receive' for that"
)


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
    if not args.force:
        check_not_a_recording(args.input, args.output)
    form, frames = decoding_formats(args)[0], FrameOutput(args)
    clock = clock_from(args, form)
    figures: Callable[[], Mapping[str, int]] = dict
    with ExitStack() as files:
        source = files.enter_context(open_source(args.input))
        outputs = files.enter_context(Outputs())
        sink = outputs.open(args.output, binary=not frames.is_text)
        policy = _policy_for(source, form, files)
        pipeline = Pipeline(args, decoder, forecast, policy, outputs, clock)
        with policy.surviving_errors(), running_engine as engine:
            figures = engine.figures
            pipeline.run(engine, lambda result: sink.write(frames.joined(result)))
        with policy.surviving_errors():
            sink.write(frames.finish())
        with policy.surviving_errors():
            pipeline.finish_report(figures())
            if pipeline.refusal:
                outputs.discard(sink)
            # A pass without a signal has a report too, but a file of the wrong format has none.
            if policy.is_complete and (form.has_symbols or not pipeline.refusal):
                outputs.publish()
        keeps = not policy.is_complete and pipeline.summary.tally.blocks
        kept = outputs.keep_as_partial() if keeps else []
    if not policy.is_complete:
        return _conclude_early(pipeline, policy, kept)
    return _conclude(pipeline, policy, is_pass=bool(args.link))


def _policy_for(source: Source, form: Format, files: ExitStack) -> Policy:
    if source.size is not None:
        return FilePolicy(source)

    @cache
    def warn_once() -> None:
        if form.has_symbols:
            say(_BEHIND)

    return files.enter_context(LivePolicy(source, _READ_AHEAD_BYTES, on_full=warn_once))


def _conclude(pipeline: Pipeline, policy: Policy, *, is_pass: bool) -> int:
    """The exit status of a run that has read all its input."""
    if pipeline.refusal:
        raise pipeline.with_hints(pipeline.refusal)
    summary = pipeline.summary
    for line in summary.lines(with_search=True):
        say(line)
    if is_pass and not summary.tally.blocks:
        say(f"{policy.name} holds no frame")
        return 1
    return 0 if summary.all_is_well else 1


def _conclude_early(pipeline: Pipeline, policy: Policy, kept: list[Path]) -> int:
    """The exit status of a run that a signal or an error has cut short."""
    error = policy.error or policy.record_error
    number, blocks = policy.interruption.signal, pipeline.summary.tally.blocks
    # Ctrl-C also reaches a compiler that the engine has started, whose failure is no news.
    if isinstance(error, KeyboardInterrupt) or (number and not blocks):
        error = None
    if error and not (kept if isinstance(error, BrokenPipeError) else blocks):
        raise error
    for line in pipeline.summary.lines(with_search=False) if blocks else ():
        say(line)
    names = " and ".join(map(str, kept))
    say(f"irsfec: interrupted{names and f'; what was decoded is in {names}'}")
    if error is not None:
        raise error
    return SIGNALLED + (number or signal.SIGINT)
