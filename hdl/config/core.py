"""A core's options, with their defaults settled and their rules checked."""

from dataclasses import dataclass, replace

from ...model.convolutional import Convolutional
from ...model.errors import InputError
from ...model.forecast import as_forecast
from ...model.links import Link
from ...model.modes import LARGEST
from ...model.sync import PacketSync, Sync
from .chain import stages_of
from .options import Options, UsualBits
from .rules import IMPLIED_BY, refuse_unbuilt
from .stages import Stage

_DECODER_OPTIONS = (
    *("decoder", "stages", "erasures", "byte_wide", "check_framing"),
    *("serial", "variable_length", "forecast", "rows_per_clock"),
)
_LINK_OPTIONS = ("code", "sync", "inner", "randomized_from")


class _Unchosen(str):
    """A default that has been filled in. `dataclasses.replace` hands it back as still open."""


@dataclass(frozen=True)
class CoreConfig(Options):
    """Everything that shapes a decoder core."""

    @classmethod
    def of_link(cls, link: Link | str, *, programmable: bool = False) -> "CoreConfig":
        """The receiver for a link, which may be given by its name."""
        link = link if isinstance(link, Link) else Link.named(link)
        if link.is_bare_qpsk or link.nrzm_iq:
            raise InputError(
                f"{link.name} is QPSK without an inner code, which is not built in a core"
            )
        packets = link.format == "dvb"
        return cls(
            link.code,
            forecast=packets or link.code.depth > 1,
            sync=PacketSync() if packets else Sync(link.marker, link.randomizer, link.nrzm),
            inner=link.inner,
            burst=not packets,
            randomized_from=link.randomized_from,
            programmable=programmable,
        )

    def set_to(self, link: "CoreConfig") -> "CoreConfig":
        """This programmable core, once it has been set to the link that `link` receives."""
        if not self.programmable:
            raise InputError("only a core with --programmable can be set to another link")
        settings = {name: getattr(link, name) for name in _LINK_OPTIONS}
        return replace(self, **settings, forecast=True)

    @property
    def hardware(self) -> "CoreConfig":
        """The same for all programmable cores that differ only in their link. It is the largest."""
        return self.set_to(CoreConfig(LARGEST, inner="1/2")) if self.programmable else self

    def __post_init__(self) -> None:
        if not isinstance(self.sync, Sync | PacketSync | bool):
            raise InputError(f"sync must be True, False or a Sync, not {self.sync!r}")
        if self.inner is not None and not isinstance(self.inner, Convolutional):
            self._settle("inner", Convolutional.usual(self.inner, cadus=self.expects_cadus))
        for switch, causes in IMPLIED_BY.items():
            self._settle(switch, getattr(self, switch) or any(getattr(self, n) for n in causes))
        if isinstance(self.soft_bits, UsualBits):
            self._settle("soft_bits", UsualBits(self.usual_soft_bits))
        if self.sync is True:
            self._settle("sync", Sync())
        if not self.decoder or not self.decoder_was_chosen:
            self._settle("decoder", "columns" if self.serial else _Unchosen("gauss-shift"))
        refuse_unbuilt(self)

        forecast = as_forecast(self.forecast, self.decoder, self.code)
        if forecast and forecast.retries is None:
            forecast = replace(forecast, retries=self.code.depth)
        self._settle("forecast", forecast or False)

    def _settle(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    @property
    def decoder_was_chosen(self) -> bool:
        return not isinstance(self.decoder, _Unchosen)

    @property
    def block_decoder(self) -> "CoreConfig":
        """Its Reed-Solomon decoder, with nothing before or behind it."""
        if self.packets:
            return CoreConfig(self.code, serial=True)
        if self.soft_decode and self.sync:
            return CoreConfig(self.code, serial=True, check_framing=True)
        names = (*_DECODER_OPTIONS, *("soft_decode", "soft_bits") * self.soft_decode)
        return CoreConfig(self.code, **{name: getattr(self, name) for name in names})

    @property
    def chain(self) -> list[Stage]:
        """The decoder's stages, from its input to its output."""
        return list(stages_of(self))
