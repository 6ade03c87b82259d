"""The cores as a package for users who have no Python."""

from importlib.metadata import version
from math import ceil

from ..hdl.adapters.counters import counters_of
from ..hdl.adapters.crossing import InputCrossing
from ..hdl.adapters.shedding import frames_kept
from ..hdl.config import CoreConfig
from ..hdl.config.stages import FrameShedding
from ..hdl.inner.packets.decoder import packet_latency
from ..hdl.programmable import register_map
from ..hdl.schedule import first_output, pace, sync_plan, timing, waking_clocks
from ..hdl.serial.plan import Plan
from ..hdl.soft.plan import RECEIVER_CLOCKS_PER_BIT
from ..model import packet_viterbi
from ..model.errors import InputError
from ..model.viterbi_core import RACE_BEATS
from .flags import core_flags
from .measured import measured_build
from .names import check_module_name
from .parts import Part
from .ram_limit import HIGHEST_MHZ
from .rendering import render
from .vectors import bench_vectors
from .verilog import part_verilog

__all__ = ["default_name", "default_warning", "package_files"]

_TEMPLATES = {
    "bench.v": "_tb.v",
    "instance.veo": ".veo",
    "fusesoc.core": ".core",
    "datasheet.md": ".md",
}
_CROSSING_TEMPLATES = {"crossing.xdc": ".xdc", "crossing.sdc": ".sdc"}
#: The longest path between the clocks. It is less than a period of any that an FPGA reaches.
_CROSSING_NS = 2.5
_COUNTS = ("rows", "symbols", "bits")


def package_files(
    config: CoreConfig,
    name: str | None = None,
    encoder_name: str | None = None,
    command: str = "irsfec generate",
    only: str | None = None,
) -> dict[str, bytes]:
    """The contents of each file. All are named after their core, so packages can share a folder.

    `name` is the decoder's module. `command` is how the data sheet says to make it again.
    With `only`, the package has just that kind of part, and `name` is its module.
    """
    name = name if name is not None else default_name(only)
    parts = _parts(config, name, encoder_name, only)
    benches = {part.kind: bench_vectors(part) for part in parts}
    vectors: dict[str, list[str]] = {}
    for part in parts:
        vectors |= {part.takes: benches[part.kind].taken, part.gives: benches[part.kind].given}
    status, crosses = config.status, "input_clk" in parts[0].ports
    templates = _TEMPLATES | (_CROSSING_TEMPLATES if crosses else {})
    if config.programmable and parts[0].kind == "decoder":
        templates = templates | {"registers.h": ".h"}
    values = {
        "name": name,
        "parts": parts,
        "config": config,
        "command": command,
        "flags": core_flags(config),
        "version": version("irsfec"),
        "vectors": vectors,
        "plays": {kind: bench.plays for kind, bench in benches.items()},
        "first_output": first_output(config),
        "crosses": crosses,
        **_receiver_values(config),
        "clocks": timing(config),
        "retry_wait": Plan(config.serial_decoding).longest_wait,
        "serial": Plan(config.serial_decoding),
        "soft_pace": RECEIVER_CLOCKS_PER_BIT,
        "status": list(status),
        "counts": _COUNTS,
        "count_bits": status.const(dict.fromkeys(_COUNTS, -1)).as_bits(),
        "ram_mhz": HIGHEST_MHZ,
        "registers": counters_of(config),
        "measured": {part.kind: measured_build(config, part.kind) for part in parts},
        "default_warning": default_warning(config),
    }
    texts = {
        **{f"{part.name}.v": part_verilog(part) for part in parts},
        **{name + suffix: render(template, **values) for template, suffix in templates.items()},
        **{f"{name}_{stream}.hex": "\n".join(lines) + "\n" for stream, lines in vectors.items()},
    }
    return {file: text.encode() for file, text in texts.items()}


def _receiver_values(config: CoreConfig) -> dict[str, object]:
    """What the templates say of the stages around the decoder."""
    plan, terms = sync_plan(config), pace(config)
    shedding = (stage for stage in config.chain if isinstance(stage, FrameShedding))
    return {
        "bursts": plan and plan.bursts,
        "backlog": plan and plan.backlog,
        "pace": terms,
        "lock_beats": RACE_BEATS,
        "crossing": InputCrossing,
        "waking": waking_clocks(config),
        "map": register_map,
        "packet": packet_viterbi,
        "packet_latency": packet_latency,
        "crossing_ns": _CROSSING_NS,
        "clocks_per_beat": ceil(terms.clocks_per_beat) if config.free_running else 1,
        "frames_kept": next(map(frames_kept, shedding), 0),
    }


def default_name(only: str | None = None) -> str:
    return f"irsfec_{only or 'decoder'}"


def default_warning(config: CoreConfig) -> str:
    """What users should know if they have left the decoder to the default, or nothing."""
    if config.decoder_was_chosen or config.code.depth == 1:
        return ""
    options = "--serial" if config.erasures else "--decoder columns or --decoder auto"
    return (
        f"No decoder was chosen, so this is {config.decoder}, which is for errors that hit whole "
        "rows. Errors that are scattered over the columns make it lose, and at times miscorrect, "
        f"blocks that a classic decoder corrects. For those, add {options}."
    )


def _parts(config: CoreConfig, name: str, encoder_name: str | None, only: str | None) -> list[Part]:
    if only:
        if encoder_name is not None:
            raise InputError("--only gives one part, so name it with --name, not --encoder-name")
        check_module_name(name, (part := Part(config, only, name)).ports)
        return [part]
    if encoder_name is None:
        encoder_name = "irsfec_encoder" if name == default_name() else f"{name}_encoder"
    parts = [Part(config, "decoder", name), Part(config, "encoder", encoder_name)]
    for part in parts:
        check_module_name(part.name, part.ports)
    # Some file systems ignore case.
    if encoder_name.lower() in (f"{name}{suffix}".lower() for suffix in ("", "_tb", "_tb_player")):
        raise InputError(
            f"the encoder's name {encoder_name!r} is taken by the decoder or its bench"
        )
    return parts
