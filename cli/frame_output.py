"""What is written of each decoded frame."""

from argparse import Namespace

from ..capture.batch import Result, selected
from ..capture.bits import Bytes
from ..capture.layout import Mask
from ..capture.writer import KissWriter, writer_for
from .options.files import KISS, decoding_formats

__all__ = ["FrameOutput"]


class FrameOutput:
    """Turns results into the bytes of the output format, or of another one that is named."""

    def __init__(self, args: Namespace, format_name: str | None = None) -> None:
        args = Namespace(**vars(args) | {"output_format": format_name or args.output_format})
        written = decoding_formats(args)[1]
        self.is_text = written.kind.text
        self._writer = KissWriter(written) if args.output_format == KISS else writer_for(written)
        self._whole_blocks: bool = args.keep_parity or written.kind.synchronized
        self._drop_failed: bool = args.drop_failed

    def joined(self, result: Result) -> Bytes:
        return self._writer.blocks(*self._rows(result))

    def each(self, result: Result) -> list[bytes]:
        return self._writer.each(*self._rows(result))

    def finish(self) -> Bytes:
        """What the format has after its last frame."""
        return self._writer.finish()

    def _rows(self, result: Result) -> tuple[Bytes, Mask | None]:
        if self._drop_failed and not result.good.all():
            result = selected(result, result.good)
        return result.decoded.blocks if self._whole_blocks else result.payload, result.batch.fill
