"""The registers of a programmable receiver, and what to write to them for a link."""

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from ...model.convolutional import RATES
from ...model.errors import InputError
from ...model.links import LINKS
from ...model.modes import DEPTHS, LENGTHS, MARKER_BITS, PARITIES
from ...model.sync import RANDOMIZERS
from ..config import CoreConfig

__all__ = [
    "ADDRESSES",
    "BUSY",
    "CAUSES",
    "REFUSED",
    "SETTINGS",
    "known_links",
    "settings_of",
    "writes_for",
]


class Setting(NamedTuple):
    bits: int
    #: None where that depends on more than a range.
    allowed: Collection[int] | None
    meaning: str


_SWITCH = range(2)
_RATES = ", ".join(f"{number} for {rate}" for number, rate in enumerate(RATES, 1))
SETTINGS = {
    "depth": Setting(4, DEPTHS, "The codewords in a frame, 1 to 8"),
    "length": Setting(8, LENGTHS, "The bytes in a codeword, 64 to 255"),
    "parity": Setting(6, PARITIES, "Its parity bytes: 32 with the first root 112, or 16 with 120"),
    "dual_basis": Setting(1, _SWITCH, "1 for the dual basis, 0 for the conventional one"),
    "marker": Setting(MARKER_BITS, None, "The marker. It must not repeat itself within 7 bits"),
    "randomizer": Setting(2, range(3), "0 for none, 1 for the period 255, 2 for the period 131071"),
    "nrzm": Setting(1, _SWITCH, "1 if the bits are sent in NRZ-M"),
    "inner": Setting(3, range(len(RATES) + 1), f"The inner code's rate: 0 for none, {_RATES}"),
    "payload_randomizer": Setting(
        1, _SWITCH, "1 if the payload was randomized before it was encoded"
    ),
    "randomized_from": Setting(11, None, "The byte of the payload from which it was"),
}
#: In bytes. Any counters lie below these.
ADDRESSES = {name: 0x40 + 4 * word for word, name in enumerate(["status", "apply", *SETTINGS])}
#: The bits of `status`. From `CAUSES` up, each setting has one that says that it was at fault.
BUSY, REFUSED, CAUSES = 0, 1, 8


def settings_of(config: CoreConfig) -> dict[str, int]:
    code, sync, viterbi = config.code, config.front_end, config.viterbi
    assert sync is not None
    return {
        "depth": code.depth,
        "length": code.n,
        "parity": code.parity,
        "dual_basis": int(code.basis == "dual"),
        "marker": int.from_bytes(sync.marker),
        "randomizer": list(RANDOMIZERS).index(sync.randomizer),
        "nrzm": int(sync.nrzm),
        "inner": 1 + RATES.index(viterbi.code.rate) if viterbi else 0,
        "payload_randomizer": int(config.randomized_from is not None),
        "randomized_from": config.randomized_from or 0,
    }


def writes_for(config: CoreConfig) -> list[tuple[int, int]]:
    """The addresses and values that set a core to the link of `config`, with `apply` last."""
    return [(ADDRESSES[name], value) for name, value in {**settings_of(config), "apply": 1}.items()]


def known_links() -> dict[str, CoreConfig]:
    """Those of the catalogue that a programmable receiver can be set to."""
    configs, core = {}, CoreConfig.of_link("jpss-hrd", programmable=True)
    for name in LINKS:
        with suppress(InputError):
            configs[name] = core.set_to(CoreConfig.of_link(name))
    return configs
