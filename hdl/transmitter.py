"""The transmitter: from payloads to all that a receiver of the same configuration takes."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..model.errors import InputError
from .config import CoreConfig
from .dvb.dispersal import Disperser
from .dvb.interleaver import Interleaver
from .encoder import Encoder
from .inner.encoder import PAIR_BEAT, ConvolutionalEncoder
from .plumbing.streams import join, through
from .ports import BYTE_BEAT
from .sync.scrambler import MarkerInserter, Scrambler

__all__ = ["Transmitter"]


class Transmitter(wiring.Component):
    """Takes payload bytes, and counts them into blocks. It gives bytes, or pairs with `inner`.

    The stream has no end, so the last bits of a frame may wait for the next frame.
    """

    def __init__(self, config: CoreConfig) -> None:
        if not config.sync:
            raise InputError("a transmitter sends frames; add --sync, --inner or --link")
        self.config = config
        sent = PAIR_BEAT if config.inner else BYTE_BEAT
        super().__init__({"i": In(stream.Signature(BYTE_BEAT)), "o": Out(stream.Signature(sent))})

    def _stages(self) -> dict[str, wiring.Component]:
        config, code, sync = self.config, self.config.code, self.config.front_end
        stages: dict[str, wiring.Component] = {}
        if not sync:
            stages["disperser"] = Disperser()
        elif (start := config.randomized_from) is not None:
            stages["payload_randomizer"] = Scrambler(BYTE_BEAT, "255", code.k * code.depth, start)
        stages["encoder"] = Encoder(CoreConfig(code, serial=True))
        if not sync:
            stages["interleaver"] = Interleaver()
        else:
            stages["randomizer"] = Scrambler(BYTE_BEAT, sync.randomizer, code.n * code.depth)
            stages["marker"] = MarkerInserter(sync)
        if config.viterbi:
            stages["convolver"] = ConvolutionalEncoder(config.viterbi.code)
        return stages

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = wiring.flipped(self.i)
        for name, stage in self._stages().items():
            m.submodules[name] = stage
            source = through(m, source, stage)
        join(m, source, self.o)
        return m
