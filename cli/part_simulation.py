"""`sim --only`: a file through an encoder, a transmitter or a Viterbi decoder alone."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..capture.bits import Bytes
from ..capture.form import Format
from ..capture.framing.front_end import Feed, SymbolFeeder
from ..capture.notes import Notice
from ..capture.reader import Reader
from ..capture.stage import Chain
from ..capture.transmitter import Transmitter
from ..flow.reference.receiver import port_symbols
from ..hdl.config import CoreConfig
from ..model import fast
from ..model.errors import InputError
from ..model.symbol_port import SymbolPort
from ..sim.rtl.parts import ViterbiSession, check_packets, check_sent
from ..sim.rtl.runner import Simulation
from .options.files import decoding_formats
from .progress import Notices, compilation_notice, count_of, say
from .streams import check_distinct, open_sink, open_source

__all__ = ["simulate_part"]


def simulate_part(args: Namespace, config: CoreConfig, waves: Path | None) -> int:
    """The options that otherwise describe IN describe the coded one of the two files."""
    for option in ("report", "frame_log", "erasures", "clocks_per_bit"):
        if getattr(args, option):
            raise InputError(f"--{option.replace('_', '-')} does not apply to --only {args.only}")
    check_distinct({"IN": args.input}, {"OUT": args.output, "--waves": args.waves})
    form, run = decoding_formats(args)[0], _decoded if args.only == "viterbi" else _sent
    if config.terminated:
        run = partial(_packets, args.packet_bits)
    with (
        open_source(args.input) as source,
        open_sink(args.output, binary=True) as sink,
        compilation_notice(),
        Simulation(config, waves, say, kind=args.only) as simulation,
    ):
        for piece in run(simulation, form, source.chunks(), source.name):
            sink.write(piece)
    say(f"the RTL matches the model: {count_of(simulation.cycles, 'clock')}")
    return 0


def _feeds(port: SymbolPort, form: Format, chunks: Iterable[bytes], name: str) -> Iterator[Feed]:
    stages, tell = Reader(form, name, core=port).to_bits(undo_nrzm=False), Notices()
    for item in Chain[bytes, Feed](*stages, SymbolFeeder(port.lanes)).run(chunks):
        if isinstance(item, Feed):
            yield item
        elif isinstance(item, Notice):
            tell(item)


def _decoded(
    simulation: Simulation, form: Format, chunks: Iterable[bytes], name: str
) -> Iterator[Bytes]:
    session = ViterbiSession(simulation)
    for feed in _feeds(session.core.port, form, chunks, name):
        yield session.decode(feed.data, feed.is_last)


def _packets(
    steps: int | None, simulation: Simulation, form: Format, chunks: Iterable[bytes], name: str
) -> Iterator[Bytes]:
    port = simulation.config.inner_decoder.port
    pairs = port_symbols(port, b"".join(feed.data for feed in _feeds(port, form, chunks, name)))
    if steps and len(pairs) % steps:
        raise InputError(f"{name} has {len(pairs):,} steps, which is no multiple of --packet-bits")
    if len(pairs):
        yield check_packets(simulation, np.split(pairs, len(pairs) // steps if steps else 1))


def _sent(
    simulation: Simulation, form: Format, chunks: Iterable[bytes], name: str
) -> Iterator[Bytes]:
    """The core must give what `encode` does, and then the file is written as by `encode`."""
    code, data = form.code, b"".join(chunks)
    if len(data) % (size := code.k * code.depth * code.symbol_bytes):
        raise InputError(
            f"a core sends only whole blocks, and {name} is no multiple of {size:,} bytes"
        )
    transmitter = Transmitter(Format(code), form, name)
    pieces = list(transmitter.run([data], lambda payload: fast.encode(code, payload)))
    check_sent(simulation, np.frombuffer(data, code.dtype).reshape(-1, code.k, code.depth))
    yield from pieces
