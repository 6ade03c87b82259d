"""The command-line options that shape a core."""

from dataclasses import fields
from shlex import quote

from ..capture.flags import code_flags
from ..hdl.config import CoreConfig
from ..hdl.config.rules import IMPLIED_BY
from ..model.convolutional import Convolutional
from ..model.forecast import DEFAULT_BUDGET, Forecast
from ..model.sync import PacketSync, Sync

__all__ = ["core_flags"]

_RENAMED = {"erasures": "with-erasures", "terminated": "packets"}


def core_flags(config: CoreConfig, *, as_chosen: bool = False) -> str:
    """Every option that `config` needs. `as_chosen` leaves out a decoder that nobody chose."""
    words = [code_flags(config.code)]
    for field in fields(config)[1:]:
        value = getattr(config, field.name)
        implied = any(getattr(config, other) for other in IMPLIED_BY.get(field.name, ()))
        if as_chosen and field.name == "decoder" and not config.decoder_was_chosen:
            continue
        default = config.usual_soft_bits if field.name == "soft_bits" else field.default
        if value == default or (implied and value is True):
            continue
        if isinstance(value, Forecast):
            words.append(f"--forecast-retries {value.retries}")
            words += [f"--forecast-budget {value.budget}"] * (value.budget != DEFAULT_BUDGET)
        elif isinstance(value, Sync):
            words.append("--sync")
            words += [f"--marker {value.marker.hex().upper()}"] * (value.marker != Sync.marker)
            words += [f"--randomizer {value.randomizer}"] * (value.randomizer != Sync.randomizer)
            words += ["--nrzm"] * value.nrzm + ["--lsb-first"] * value.lsb_first
        elif isinstance(value, PacketSync):
            words.append("--sync --format dvb")
        elif isinstance(value, Convolutional):
            words.append(f"--inner {value.rate}")
            usual = Convolutional.usual(value.rate, cadus=config.expects_cadus)
            words += [f"--inner-order {quote(value.order)}"] * (value != usual)
        else:
            flag = f"--{_RENAMED.get(field.name, field.name.replace('_', '-'))}"
            words.append(flag if value is True else f"{flag} {value}")
    return " ".join(words)
