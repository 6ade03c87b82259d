"""The size and clock of the cores that the manual has measured. `make bench` writes the file."""

import json
from importlib.resources import files

from ..hdl.config import CoreConfig
from .flags import core_flags

__all__ = ["measured_build", "measurement_key"]


def measurement_key(config: CoreConfig, kind: str) -> str:
    return f"{kind} {core_flags(config)}"


def measured_build(config: CoreConfig, kind: str) -> dict[str, float] | None:
    builds = json.loads(files(__package__).joinpath("measured.json").read_text())
    return dict(builds.get(measurement_key(config, kind), {})) or None
