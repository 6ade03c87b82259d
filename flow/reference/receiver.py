"""The model of a core that takes a stream: of bits, or of soft symbols."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...capture.batch import selected
from ...capture.randomizers import randomize_from
from ...hdl.config import CoreConfig
from ...hdl.schedule import stream_plan, sync_plan
from ...model import fast
from ...model.fast.inner.wide_viterbi import viterbi_stream
from ...model.golden.burst_trap import trapped_burst
from ...model.golden.inner.twins import Detector, TwinChoice
from ...model.golden.packets import Dispersal, PacketFinder, SyncByteSearch
from ...model.golden.sync import SHIFTED, Cadu, FrameSync, MarkerSearch
from ...model.result import Decoded, Status
from ...model.soft_core.rescue import hard_bytes
from ...model.symbol_port import SymbolPort
from ...model.viterbi_core import TIME_BITS
from .rescue import StreamRescue

__all__ = ["Frames", "ReceiverModel", "marker_detector", "port_symbols"]

_Bytes = NDArray[np.uint8]
_Mask = NDArray[np.bool_]


class Frames(NamedTuple):
    """What leaves a core."""

    cadus: list[Cadu]
    #: (frames, n, depth): what the Reed-Solomon decoder was given, and its result.
    received: _Bytes
    decoded: Decoded
    misframed: _Mask
    #: (frames, `output_rows`, depth): the bytes at the port.
    shown: _Bytes
    #: With time tags: the number of the input symbol at which each one's marker starts.
    times: Sequence[int] = ()
    #: With a soft stage: the same frames as they leave if it abandons them.
    classic: "Frames | None" = None

    @property
    def added(self) -> _Bytes:
        """What the stages behind the decoder do to its blocks."""
        return self.shown ^ self.decoded.blocks[:, : self.shown.shape[1]]

    def abandoning(self, abandoned: _Mask) -> "Frames":
        if self.classic is None or not abandoned.any():
            return self
        rescued, classic = self.decoded, self.classic.decoded
        blocks = np.where(abandoned[:, None, None], classic.blocks, rescued.blocks)
        failed = np.where(abandoned[:, None], classic.failed_columns, rescued.failed_columns)
        decoded = Decoded.from_change(rescued.code, self.received, blocks, failed, rescued.rescued)
        both = zip(abandoned, self.classic.cadus, self.cadus, strict=True)
        return self._replace(
            cadus=[plain if is_plain else cadu for is_plain, plain, cadu in both],
            decoded=decoded,
            misframed=np.where(abandoned, self.classic.misframed, self.misframed),
            shown=np.where(abandoned[:, None, None], self.classic.shown, self.shown),
        )

    def first(self, count: int) -> "Frames":
        decoded = selected(self.decoded, np.arange(count))
        rest = self.misframed[:count], self.shown[:count], self.times[:count]
        return Frames(self.cadus[:count], self.received[:count], decoded, *rest)


def port_symbols(port: SymbolPort, data: bytes) -> NDArray[np.int8]:
    """(beats, lanes), from a byte for each symbol. A core looks only at its low bits."""
    spare = 8 - port.bits
    return np.asarray(np.frombuffer(data, np.int8).reshape(-1, port.lanes) << spare >> spare)


def marker_detector(config: CoreConfig) -> Detector:
    return MarkerSearch(config.front_end) if config.front_end else SyncByteSearch()


def _with_misframed(decoded: Decoded, received: _Bytes, misframed: _Mask) -> Decoded:
    blocks = np.where(misframed[:, None, None], received, decoded.blocks)
    failed = decoded.failed_columns | misframed[:, None]
    return Decoded.from_change(decoded.code, received, blocks, failed, decoded.rescued)


class ReceiverModel:
    """`decode` is that of the golden model or of the fast one."""

    def __init__(self, config: CoreConfig, decode: Callable[..., Decoded] = fast.decode) -> None:
        self._config, code, sync = config, config.code, config.front_end
        self._decode = partial(decode, code)
        self.viterbi = viterbi_stream(config.viterbi) if config.viterbi else None
        self._twins = config.viterbi and TwinChoice(
            config.viterbi,
            partial(marker_detector, config),
            config.synchronizer.stride(code),
            bool(sync and sync.nrzm),
        )
        plan = sync_plan(config)
        self.front_end = (
            FrameSync(code, plan.sync, plan.bursts, self._fails, plan.backlog, plan.idle_rows)
            if plan
            else PacketFinder()
        )
        #: The origins of the latest bytes, as far back as a marker that is still followed.
        self._origins = np.zeros((0, 2), np.int64)
        self._origins_kept = 1 << plan.address_bits if plan else 1
        self._dispersal = Dispersal()
        self._soft = StreamRescue(stream) if (stream := stream_plan(config)) else None
        #: Whether a burst explained the latest DVB packet.
        self._witnessed = True
        #: In a programmable core without an inner code, the signs that fill no byte yet.
        self._signs = np.zeros(0, np.bool_)

    def push(self, data: bytes, ends: bool = False) -> Frames:
        """The frames that leave because of `data`. With `ends`, its last beat has `tlast`."""
        config = self._config
        if config.viterbi and self.viterbi and self._twins:
            bits = self.viterbi.push(port_symbols(config.viterbi.port, data), ends)
            data = bits.data.tobytes()
            self._origins = np.concatenate([self._origins[-self._origins_kept :], bits.origins])
            if len(config.viterbi.twin_masks) > 1:
                data = self._twins.feed(data, bits.tags.tolist())
            if self._soft:
                self._soft.keep(bits.steps, np.frombuffer(data, np.uint8) ^ bits.data)
        elif self._soft and config.symbol_port:
            symbols = port_symbols(config.symbol_port, data)
            data = hard_bytes(symbols).tobytes()
            self._soft.keep(symbols.reshape(-1, 1), np.zeros(len(data), np.uint8))
        elif config.symbol_port:
            signs = np.append(self._signs, port_symbols(config.symbol_port, data) > 0)
            whole, self._signs = np.split(signs, [len(signs) if ends else len(signs) // 8 * 8])
            data = np.packbits(whole).tobytes()
        cadus = self.front_end.feed(data, ends)
        if config.packets:
            return self._packets(cadus)
        times = [self._time_of(cadu) % (1 << TIME_BITS) for cadu in cadus if config.time_tags]
        frames = self._frames(cadus)._replace(times=times)
        if self._soft:
            frames = self._frames(cadus, self._soft)._replace(times=times, classic=frames)
            if ends:
                self._soft.end_stream()
        return frames

    def _time_of(self, cadu: Cadu) -> int:
        byte, bits_before = cadu.anchor
        if not (core := self._config.viterbi):
            return 8 * byte - bits_before
        time, tag = self._origins[byte - self.front_end.taken].tolist()
        order, place = divmod(tag, core.cycle_steps)
        return int(time - core.symbols_back(order, place, bits_before))

    def _blocks(self, cadus: Sequence[Cadu]) -> _Bytes:
        code = self._config.code
        return np.array([cadu.block for cadu in cadus], np.uint8).reshape(-1, code.n, code.depth)

    def _fails(self, cadu: Cadu) -> bool:
        return bool(self._frames([cadu]).decoded.status[0] == Status.FAILED)

    def _frames(self, cadus: Sequence[Cadu], soft: StreamRescue | None = None) -> Frames:
        config, received = self._config, self._blocks(cadus)
        decoded = self._decode(received, config.decoder, forecast=config.forecast)
        if soft:
            decoded = soft.rescue(cadus, received, decoded)
        judged = [
            replace(cadu, cause=cadu.cause or SHIFTED * bool((change & cadu.guard).any()))
            for cadu, change in zip(cadus, decoded.blocks ^ received, strict=True)
        ]
        misframed = np.array([bool(cadu.cause) for cadu in judged], np.bool_)
        decoded = _with_misframed(decoded, received, misframed)
        shown = randomize_from(config.randomized_from, decoded.blocks)[:, : config.output_rows]
        return Frames(judged, received, decoded, misframed, shown)

    def _packets(self, cadus: Sequence[Cadu]) -> Frames:
        code, received = self._config.code, self._blocks(cadus)
        decoded = self._decode(received, "columns")
        if self._config.forecast:
            decoded = self._with_bursts_erased(received, decoded)
        results = zip(cadus, decoded.blocks[..., 0], decoded.failed_columns[:, 0], strict=True)
        restored = [self._dispersal.restore(*result) for result in results]

        kept = np.flatnonzero([packet is not None for packet in restored])
        packets = list(filter(None, restored))
        judged = [
            replace(cadus[at], cause=p.cause) for at, p in zip(kept.tolist(), packets, strict=True)
        ]
        misframed = np.array([bool(packet.cause) for packet in packets], np.bool_)
        decoded = _with_misframed(selected(decoded, kept), received[kept], misframed)
        shown = np.array([packet.packet for packet in packets], np.uint8).reshape(-1, code.k, 1)
        return Frames(judged, received[kept], decoded, misframed, shown)

    def _with_bursts_erased(self, received: _Bytes, first: Decoded) -> Decoded:
        """A burst counts only if the packet before was good, or had one too."""
        erasures = np.zeros(received.shape[:2], np.bool_)
        for packet, failed, erased in zip(received, first.failed_columns, erasures, strict=True):
            burst = trapped_burst(packet[:, 0].tolist()) if failed[0] else ()
            erased[list(burst)] = self._witnessed
            self._witnessed = bool(burst) or not failed[0]
        second = self._decode(received, "columns", erasures)
        return replace(second, rescued=np.asarray(erasures.any(axis=1)))
