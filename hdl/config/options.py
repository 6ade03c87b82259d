"""The generator's options, and what follows from them."""

from dataclasses import dataclass, replace
from fractions import Fraction

from amaranth.lib import data

from ...model.code import Code
from ...model.convolutional import AMPLITUDE, Convolutional
from ...model.errors import InputError
from ...model.forecast import Forecast
from ...model.modes import LARGEST, SwitchedCore
from ...model.soft_core.sizes import SoftCore
from ...model.symbol_port import SymbolPort
from ...model.sync import PacketSync, Sync
from ...model.viterbi_core import LOOK_BACK_BEATS, ViterbiCore
from ...model.wide_viterbi import WideCore
from .. import ports
from .stages import RowDecoding, SerialDecoding

__all__ = ["Options", "UsualBits"]


class UsualBits(int):
    """A width of the soft symbols that nobody chose, and that may follow the other options."""


@dataclass(frozen=True)
class Options:
    """The fields of a `CoreConfig`, which settles their defaults and checks them."""

    code: Code
    #: By default gauss-shift, or columns in a serial core.
    decoder: str = ""
    #: Stages of the elimination array. None is the least hardware that holds line rate.
    stages: int | None = None
    #: Take an erasure flag with each input row.
    erasures: bool = False
    #: One symbol a beat instead of one row.
    byte_wide: bool = False
    #: Check the input's `last` flag and realign to it. Otherwise rows are only counted.
    check_framing: bool = False
    #: Logic sized for one symbol a clock. It implies `byte_wide`.
    serial: bool = False
    #: A serial block ends at `last`, and is decoded as shortened. It implies `check_framing`.
    variable_length: bool = False
    #: A serial core retries failed columns. Unless a `Forecast` says how often, `depth` times.
    #: A DVB receiver retries a failed packet once, with the burst that fits it erased.
    forecast: Forecast | bool = False
    #: Rows in a beat, the earliest in the low bits. A block's last beat may have fewer.
    rows_per_clock: int = 1
    #: Take an unframed bit stream, and find the CADUs in it. It implies `check_framing`.
    #: With a `PacketSync`, the stream is broadcast DVB, and transport packets come out.
    sync: Sync | PacketSync | bool = False
    #: Keep totals, to be read over AXI4-Lite.
    counters: bool = False
    #: Take soft symbols of this code, or of a rate such as "3/4". For CADUs it implies `burst`.
    inner: Convolutional | str | None = None
    #: By default 4, or 6 with `soft_decode`.
    soft_bits: int = UsualBits(4)
    #: CADUs need not follow each other. It implies `sync` and `serial`.
    burst: bool = False
    #: Keep the parity inside.
    payload_only: bool = False
    #: Take the randomizer and NRZ-M from ports, and not from `sync`.
    line_switches: bool = False
    #: The byte from which the payload was randomized before it was encoded, as Terra's is.
    randomized_from: int | None = None
    #: Take soft bits, and decode failed columns from them. It implies `serial`.
    soft_decode: bool = False
    #: The input has a clock of its own and never waits. A blocked output drops whole frames.
    free_running: bool = False
    #: Take `int8` symbols of any level and offset.
    level_control: bool = False
    #: The status has the number of the input symbol at which the frame's marker starts.
    time_tags: bool = False
    #: The status marks each block's first beat. `free_running` and `time_tags` imply it.
    first_flag: bool = False
    #: The link is set over AXI4-Lite, and the other fields give the one after a reset. It takes
    #: two soft symbols a beat in every mode, and implies `burst` and `forecast`.
    programmable: bool = False
    #: The Viterbi decoder decodes 1, 2 or 4 bits a clock, and takes two symbols a beat for each.
    bits_per_clock: int = 1
    #: The Viterbi decoder, as a part of its own, takes terminated packets.
    terminated: bool = False

    @property
    def front_end(self) -> Sync | None:
        return self.sync if isinstance(self.sync, Sync) else None

    @property
    def packets(self) -> bool:
        """Whether it is a DVB receiver."""
        return isinstance(self.sync, PacketSync)

    @property
    def expects_cadus(self) -> bool:
        """Whether an inner code is by default in the order of CCSDS."""
        return not (self.packets or self.terminated)

    @property
    def takes_soft_cadus(self) -> bool:
        return bool(self.inner) and not self.packets

    @property
    def synchronizer(self) -> Sync | PacketSync:
        if isinstance(self.sync, bool):
            raise InputError("this core takes blocks, not a stream; add --sync, --inner or --link")
        return self.sync

    @property
    def viterbi(self) -> ViterbiCore | None:
        """The receiver's Viterbi decoder, if its link has an inner code."""
        return self.built_viterbi if self.inner else None

    @property
    def built_viterbi(self) -> ViterbiCore | None:
        """The same, or the one that a programmable core is set to go round."""
        if not (isinstance(self.inner, Convolutional) or self.programmable):
            return None
        code = self.inner if isinstance(self.inner, Convolutional) else Convolutional()
        look_back = 0 if self.packets else LOOK_BACK_BEATS
        if self.bits_per_clock > 1:
            # Its beats are at least twice as long.
            return WideCore(
                code, self.soft_bits, look_back // 2, bits_per_clock=self.bits_per_clock
            )
        return (SwitchedCore if self.programmable else ViterbiCore)(
            code,
            self.soft_bits,
            look_back,
            self.level_control,
            self.time_tags,
            self.soft_decode,
        )

    @property
    def clocks_per_byte(self) -> int:
        """The fewest from one byte of a stream to the next, at the synchronizer."""
        return 8 // (self.bits_per_clock if self.inner else 2 if self.programmable else 8)

    @property
    def usual_soft_bits(self) -> int:
        return SoftCore.soft_bits if self.soft_decode else Options.soft_bits

    @property
    def soft(self) -> SoftCore | None:
        """The soft stage, if it has one."""
        if not self.soft_decode:
            return None
        inner = self.inner if isinstance(self.inner, Convolutional) else None
        return SoftCore(
            self.code, self.soft_bits, inner, bool(self.front_end and self.front_end.nrzm)
        )

    @property
    def takes_soft_bits(self) -> bool:
        """Whether a beat is the eight soft bits of a byte."""
        return self.soft_decode and not self.inner

    @property
    def symbol_port(self) -> SymbolPort | None:
        """How it takes soft symbols, if it does."""
        if not self.inner and (bypassed := self.built_viterbi):
            # Only the signs count, and no symbol loses its sign at the scale that it has in a file.
            amplitude = bypassed.port.amplitude and AMPLITUDE
            return bypassed.port._replace(amplitude=amplitude, rate=Fraction(1))
        taker = self.viterbi or self.soft
        return taker.port if taker else None

    @property
    def input_lanes(self) -> int:
        """The bytes in a beat of a stream, where each soft symbol has one."""
        return self.symbol_port.lanes if self.symbol_port else 1

    @property
    def inner_decoder(self) -> ViterbiCore:
        """The Viterbi decoder as a part of its own, which does not look back for bursts."""
        if not self.viterbi:
            raise InputError("a Viterbi decoder needs a rate, such as --inner 1/2")
        return replace(self.viterbi, look_back=0, time_tags=False, keeps_steps=False)

    @property
    def output_rows(self) -> int:
        return self.code.k if self.payload_only else self.code.n

    @property
    def beat_symbols(self) -> int:
        """Symbols in a beat at the ports."""
        return 1 if self.byte_wide else self.code.depth * self.rows_per_clock

    @property
    def output_beat(self) -> data.StructLayout:
        """A beat at the decoder's output."""
        tags = {"soft": self.soft_decode, "first": self.first_flag, "time": self.time_tags}
        code = LARGEST if self.programmable else self.code
        return ports.output_beat(code, self.beat_symbols, bool(self.forecast), **tags)

    @property
    def status(self) -> data.StructLayout:
        return self.output_beat["status"].shape

    @property
    def row_decoding(self) -> RowDecoding:
        return RowDecoding(
            self.code,
            self.decoder,
            self.stages,
            self.erasures,
            self.rows_per_clock,
            self.byte_wide,
            self.check_framing,
        )

    @property
    def serial_decoding(self) -> SerialDecoding:
        if self.packets:
            return SerialDecoding(self.code, False, False, False, None)
        forecast = self.forecast if isinstance(self.forecast, Forecast) else None
        framing = self.check_framing, self.variable_length
        return SerialDecoding(
            self.code,
            self.erasures,
            *framing,
            forecast,
            self.burst,
            self.soft,
            self.stages,
            self.front_end if self.soft_decode else None,
            self.programmable,
        )
