"""Compiling all that a pass can need before it starts, by decoding a short, damaged one."""

from dataclasses import replace

import numpy as np

from ...capture.batch import Result
from ...capture.bits import Bytes
from ...capture.decoding.effort import effort_for
from ...capture.form import Format
from ...capture.inner.interleaver import Deinterleaver
from ...capture.receiver import Receiver
from ...capture.transmitter import Transmitter
from ...diagnose.survey import Survey
from ...model import fast
from ...model.forecast import as_forecast
from ...model.forney import ORDINARY_SYNC
from ...model.links import LINKS
from ..options.software import Method
from ..progress import compilation_notice, say
from ..summary import Summary

__all__ = ["prepare", "rehearse"]

# Enough for a lock, and for DVB's interleaver on both sides of the damage.
_BLOCKS, _PACKETS = 8, 64


def prepare(form: Format, method: Method, *, every_link: bool) -> None:
    """Do what `receive --prepare` asks."""
    with compilation_notice():
        rehearse(form, method)
        for link in LINKS if every_link else ():
            each = Format.of_link(link, "float32" if link == "trisat" else "int8")
            forecast = as_forecast(each.code.depth > 1, "auto", each.code)
            rehearse(each, Method("auto", forecast, effort_for(each, None)))
    say(f"the decoders are compiled for {'every known link' if every_link else 'this link'}")


def rehearse(form: Format, method: Method) -> None:
    if form.interleaved:
        Deinterleaver().push(np.zeros(1, np.int8))
    name = "raw" if form.kind.text else form.name
    form = replace(form, name=name, skip=0, prefix=0, suffix=0, interleaved=False)
    for inner in ("1/2", "3/4") if form.inner == "auto" else (form.inner,):
        data = _damaged_pass(replace(form, inner=inner))
        # It starts in the middle of a frame, so that the synchronizer has to search.
        data = data[len(data) // 24 * 8 :] + data if form.kind.synchronized else data
        decoder, forecast, effort = method
        receiver = Receiver(form, decoder, forecast=forecast, effort=min(effort, 1))
        summary, survey = Summary(form, decoder, forecast, on_rtl=False), Survey([data])
        for event in receiver.run(survey):
            if isinstance(event, Result):
                summary.add(event, effort)
                receiver.quality(event.batch)
        survey.excerpts()


def _damaged_pass(form: Format) -> bytes:
    """One block has an error, and the next is beyond every decoder."""
    code, rng = form.code, np.random.default_rng(0)
    count = _PACKETS if form.kind.packets else _BLOCKS

    def noise(*shape: int) -> Bytes:
        return np.asarray(rng.integers(code.field.size, size=shape), code.dtype)

    payload = noise(count, code.k * code.depth)
    if form.kind.packets:
        payload[:, 0] = ORDINARY_SYNC

    def encode(rows: Bytes) -> Bytes:
        blocks = fast.encode(code, rows)
        blocks[count // 2, 1] ^= 1
        blocks[count // 2 + 1, 1:] = noise(code.n - 1, code.depth)
        return blocks

    transmitter = Transmitter(Format(code, layout=form.layout), form, "")
    return b"".join(piece.tobytes() for piece in transmitter.run([payload.tobytes()], encode))
