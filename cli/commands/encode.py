"""irsfec encode: add parity to a file."""

from argparse import ArgumentParser, Namespace

from ..options.code import add_code_options
from ..options.files import add_file_options, encoding_formats
from ..parallel import add_jobs_option, workers
from ..progress import compilation_notice, count_of, progress, say
from ..streams import CHUNK_BYTES, check_distinct, open_sink, open_source

__all__ = ["add_arguments", "run"]


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_file_options(parser, "the payload, of any length", "the blocks", coded="OUT")
    add_jobs_option(parser)


def run(args: Namespace) -> int:
    import numpy as np

    from ...capture.bits import Bytes
    from ...capture.transmitter import Transmitter
    from ...model import fast

    given, sent = encoding_formats(args)
    check_distinct({"IN": args.input}, {"OUT": args.output})

    def encode(payload: Bytes) -> Bytes:
        parts = threads.share(
            lambda part: fast.encode(sent.code, payload[part]), len(payload), payload.size
        )
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    with (
        open_source(args.input) as source,
        open_sink(args.output, binary=not sent.kind.text) as sink,
        progress(source.size, "B", "encoding") as bar,
        compilation_notice(),
        workers(args.jobs) as threads,
    ):
        transmitter = Transmitter(given, sent, source.name)
        chunks = source.chunks(
            bar.update, unit=sent.code.k * sent.code.depth, size=CHUNK_BYTES * threads.count
        )
        for piece in transmitter.run(chunks, encode):
            sink.write(piece)
    say(f"encoded {count_of(transmitter.blocks, 'block')} of {sent.code}")
    if transmitter.padding:
        zeros = count_of(transmitter.padding, "zero byte")
        say(f"added {zeros} to the payload, as Meteor's 80k mode sends only whole blocks")
    return 0
