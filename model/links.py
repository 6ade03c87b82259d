"""The catalogue of real links: all that a receiver must know about each, under one name."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType

from .code import PRESETS, Code
from .convolutional import Convolutional
from .errors import InputError
from .sync import CCSDS_MARKER

__all__ = ["LINKS", "MODULATIONS", "Link"]

MODULATIONS = ("BPSK", "QPSK", "OQPSK", "PSK/PM", "FSK", "MSK", "GFSK", "GMSK")


@dataclass(frozen=True)
class Link:
    """How a transmitter codes and frames its data.

    >>> print(Link.named("jpss-hrd").code)
    RS(255,223) at depth 5
    """

    name: str
    title: str
    code: Code
    _: KW_ONLY
    inner: Convolutional | None = None
    #: Whether the sender chooses the inner code's rate, so that the receiver has to find it.
    any_rate: bool = False
    #: Whether the channel symbols go through the interleaver of Meteor's 80k mode.
    interleaved: bool = False
    #: These four are the capture options of the same names.
    format: str = "cadu"
    marker: bytes = CCSDS_MARKER
    randomizer: str = "255"
    nrzm: bool = False
    #: The byte of the payload from which it is randomized *before* it is encoded, if it is.
    randomized_from: int | None = None
    #: Whether I and Q are each in NRZ-M by themselves.
    nrzm_iq: bool = False
    #: One of `MODULATIONS` if it is known, and its symbols in a second.
    modulation: str = ""
    symbol_rate: float | None = None

    @property
    def is_qpsk(self) -> bool:
        """Whether a demodulator gives two soft values for each symbol, I and then Q."""
        return self.modulation in ("QPSK", "OQPSK")

    @property
    def is_bare_qpsk(self) -> bool:
        """Whether it has I and Q but no inner code, so that only its markers tell the phase."""
        return self.inner is None and (self.is_qpsk or self.nrzm_iq)

    @classmethod
    def named(cls, name: str) -> "Link":
        if not isinstance(name, str) or name.lower() not in LINKS:
            raise InputError(f"unknown link {name!r}; the links are {', '.join(LINKS)}")
        return LINKS[name.lower()]


_PLAIN, _INVERTED = Convolutional(), Convolutional(order="A,~B")
_DEPTH_4 = Code.preset("ccsds", depth=4)
_METEOR = replace(_DEPTH_4, basis="conventional")
_DEEP_SPACE = Code.preset("ccsds", depth=1, n=252)

_CATALOGUE = (
    Link(
        "meteor-m2",
        "Meteor-M N2 LRPT",
        _METEOR,
        inner=_PLAIN,
        modulation="QPSK",
        symbol_rate=72_000,
    ),
    Link(
        "meteor-m2-x",
        "Meteor-M N2-x LRPT",
        _METEOR,
        inner=_PLAIN,
        nrzm=True,
        modulation="OQPSK",
        symbol_rate=72_000,
    ),
    Link(
        "meteor-m2-x-80k",
        "Meteor-M N2-x LRPT, 80k",
        _METEOR,
        inner=_PLAIN,
        interleaved=True,
        nrzm=True,
        modulation="OQPSK",
        symbol_rate=80_000,
    ),
    Link(
        "goes-hrit",
        "GOES-R HRIT",
        _DEPTH_4,
        inner=_PLAIN,
        nrzm=True,
        modulation="BPSK",
        symbol_rate=927_000,
    ),
    Link("gk2a-lrit", "GK-2A LRIT", _DEPTH_4, inner=_PLAIN, modulation="BPSK", symbol_rate=128_000),
    Link(
        "elektro-lrit",
        "Elektro-L LRIT",
        _DEPTH_4,
        inner=_PLAIN,
        modulation="BPSK",
        symbol_rate=294_000,
    ),
    Link(
        "metop-ahrpt",
        "MetOp AHRPT",
        _DEPTH_4,
        inner=Convolutional("metop"),
        modulation="QPSK",
        symbol_rate=2_333_333,
    ),
    Link(
        "npp-hrd",
        "Suomi NPP and JPSS-1 HRD",
        _DEPTH_4,
        inner=_PLAIN,
        nrzm=True,
        modulation="QPSK",
        symbol_rate=15_000_000,
    ),
    Link(
        "jpss-hrd",
        "JPSS-2 to JPSS-4 HRD",
        PRESETS["ccsds"],
        inner=_PLAIN,
        nrzm=True,
        modulation="OQPSK",
        symbol_rate=25_000_000,
    ),
    Link(
        "terra-db",
        "Terra direct broadcast",
        _DEPTH_4,
        inner=_INVERTED,
        randomizer="none",
        nrzm=True,
        randomized_from=6,
        # Its 13.125 Mbit/s are coded at rate 1/2, and demodulated as one stream of BPSK.
        modulation="BPSK",
        symbol_rate=26_250_000,
    ),
    Link(
        "aqua-db",
        "Aqua direct broadcast",
        _DEPTH_4,
        nrzm_iq=True,
        modulation="OQPSK",
        symbol_rate=7_500_000,
    ),
    Link(
        "sentinel-6",
        "Sentinel-6 dump",
        PRESETS["ccsds"],
        modulation="OQPSK",
        symbol_rate=75_000_000,
    ),
    Link(
        "jason-3",
        "Jason-3 S band",
        PRESETS["ccsds-e8"],
        inner=_PLAIN,
        nrzm=True,
        modulation="QPSK",
        symbol_rate=838_000,
    ),
    Link(
        "tianwen-1",
        "Tianwen-1 telemetry",
        replace(_DEEP_SPACE, basis="conventional"),
        inner=_INVERTED,
        modulation="PSK/PM",
        symbol_rate=16_384,
    ),
    Link(
        "kplo",
        "KPLO (Danuri) S band",
        _DEEP_SPACE,
        inner=_INVERTED,
        modulation="PSK/PM",
        symbol_rate=16_384,
    ),
    Link(
        "trisat",
        "TRISAT telemetry",
        Code.preset("ccsds", depth=1),
        inner=Convolutional(order="~B,A"),
        modulation="FSK",
        symbol_rate=9_766,
    ),
    Link(
        "dvb-s",
        "DVB-S",
        Code.preset("dvb", depth=1),
        inner=_PLAIN,
        any_rate=True,
        format="dvb",
        randomizer="none",
        modulation="QPSK",
    ),
)

LINKS: Mapping[str, Link] = MappingProxyType({link.name: link for link in _CATALOGUE})
