"""From IN to OUT through a channel that makes errors."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from ..capture.batch import Batch
from ..capture.form import Format
from ..capture.notes import Leftover, Notice
from ..capture.reader import Reader
from ..capture.text.erasures import format_erasures
from ..capture.writer import writer_for
from ..model.errors import InputError
from ..sim.link.corruption import bad_rows, row_errors, symbol_errors
from .noise import Noise
from .options.files import corrupting_formats
from .outputs import Outputs
from .progress import Notices, count_of, progress, say
from .streams import check_distinct, open_sink, open_source

__all__ = ["add_noise", "corrupt_file"]

_Channel = Callable[[NDArray[np.uint8]], NDArray[np.uint8]]


def add_noise(args: Namespace) -> None:
    """Do what `corrupt --ebn0` asks."""
    form = _noisy_format(args)
    noise = Noise(form, args.ebn0, np.random.default_rng(args.seed))
    check_distinct({"IN": args.input}, {"OUT": args.output})
    with (
        open_source(args.input) as source,
        open_sink(args.output, binary=True) as sink,
        progress(source.size, "B", "corrupting") as bar,
    ):
        for piece in noise.added_to(source.chunks(bar.update, steady=True)):
            sink.write(piece)
        if not noise.gain and (noise.symbols or form.skip):
            raise InputError(f"{source.name} has no signal, so no Eb/N0 can be set")
    if noise.leftover:
        say(f"the input is cut off: {count_of(len(noise.leftover), 'byte')} left over")
    say(
        f"added noise for an Es/N0 of {noise.esn0:.2f} dB at the overall rate "
        f"{float(form.channel_rate):.3f}; it changed the sign of {noise.flipped:,} "
        f"of {count_of(noise.symbols, 'symbol')}"
    )


def _noisy_format(args: Namespace) -> Format:
    form, _ = corrupting_formats(args)
    if form.soft == "none" or form.kind.text:
        raise InputError(
            "--ebn0 adds noise to a binary file of soft symbols; "
            "give --soft or --link, to encode and here"
        )
    if form.inner == "auto" and not args.link:
        raise InputError("--ebn0 depends on the rate, so --inner must name it")
    unfitting = {
        "--output-format": args.output_format not in ("raw", form.name),
        "--output-layout": args.output_layout,
        "--output-randomizer": args.output_randomizer,
        "--write-erasures": args.write_erasures,
    }
    if option := next((option for option, given in unfitting.items() if given), None):
        raise InputError(f"--ebn0 writes symbols as IN has them, so {option} does not apply")
    return form


def corrupt_file(args: Namespace) -> None:
    """Do what the other options of `corrupt` ask."""
    form, output_form = corrupting_formats(args)
    channel = _channel(args, form)
    check_distinct(
        {"IN": args.input}, {"OUT": args.output, "--write-erasures": args.write_erasures}
    )
    blocks = changed_rows = changed_symbols = 0
    with ExitStack() as stack:
        source = stack.enter_context(open_source(args.input))
        outputs = stack.enter_context(Outputs())
        sink = outputs.open(args.output, binary=not output_form.kind.text)
        row_list = None if args.write_erasures is None else outputs.open(args.write_erasures)
        bar = stack.enter_context(progress(source.size, "B", "corrupting"))
        tell, leftover, writer = Notices(), b"", writer_for(output_form)
        # Steady chunks, so that the errors do not depend on the pace of a pipe.
        for batch in Reader(form, source.name).blocks(source.chunks(bar.update, steady=True)):
            if isinstance(batch, Notice):
                tell(batch)
            elif isinstance(batch, Leftover):
                leftover = batch.data + leftover
            if not isinstance(batch, Batch):
                continue
            blocks += len(batch)
            received = _send(batch, channel)
            sink.write(writer.blocks(received, batch.fill))
            changed = received != batch.blocks
            rows = np.asarray(changed.any(axis=2))
            changed_rows += int(np.count_nonzero(rows))
            changed_symbols += int(np.count_nonzero(changed))
            if row_list is not None:
                row_list.write(format_erasures(int(batch.numbers[0]), rows))
        sink.write(writer.finish())
        if leftover:
            # In a framed format these bytes would become a frame of their own.
            kind = output_form.kind
            if not (kind.synchronized or kind.lines or output_form.randomized or form.lsb_first):
                count = len(leftover) // form.code.symbol_bytes
                sink.write(writer.frames(np.frombuffer(leftover, form.code.dtype, count)[None]))
            say(f"the input is cut off: {count_of(len(leftover), 'byte')} left over")
        outputs.publish()
    say(
        f"changed {count_of(changed_symbols, 'symbol')} in {count_of(changed_rows, 'row')} "
        f"of {count_of(blocks, 'block')}"
    )


def _channel(args: Namespace, form: Format) -> _Channel:
    code, rng = form.code, np.random.default_rng(args.seed)
    if args.row_rate is not None:
        return lambda blocks: row_errors(code, blocks, args.row_rate, rng)
    if args.symbol_rate is not None:
        return lambda blocks: symbol_errors(code, blocks, args.symbol_rate, rng)
    if args.rows > form.sent_rows:
        raise InputError(f"--rows must be 0 to n = {form.sent_rows}, not {args.rows}")
    return lambda blocks: bad_rows(code, blocks, min(args.rows, blocks.shape[1]), rng)


def _send(batch: Batch, channel: _Channel) -> NDArray[np.uint8]:
    received, rows = batch.blocks.copy(), batch.blocks.shape[1] - batch.puncture
    if batch.fill is None:
        received[:, :rows] = channel(batch.blocks[:, :rows])
        return received
    for block, fill in zip(received, batch.fill, strict=True):
        sent_rows = np.flatnonzero(~fill[:rows].all(axis=1))
        block[sent_rows] = channel(block[np.newaxis, sent_rows])[0]
    received[batch.fill] = 0
    return received
