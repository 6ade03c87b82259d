"""What the package's templates say of the front end and the counters, where a core has them."""

from amaranth.lib.wiring import In

from ..hdl.adapters.axi_lite import AXI_LITE, WORD_BITS
from ..hdl.adapters.counters import REGISTERS
from ..hdl.config import CoreConfig
from ..model.sync import Sync

__all__ = ["receiver_parts"]


def receiver_parts(config: CoreConfig) -> dict[str, str]:
    ports = {"locked": 1} if config.sync else {}
    tied_off = [".locked()"] * bool(config.sync)
    for name, member in AXI_LITE.members.items() if config.counters else ():
        ports[f"s_axil_{name}"] = width = member.shape
        zero = f"{width}'d0" if member.flow == In else ""
        tied_off.append(f".s_axil_{name}({zero})")

    rows = ["| `locked` | out | 1 | The front end follows a marker |"] * bool(config.sync)
    rows += ["| `s_axil_*` | | | AXI4-Lite, for the counters |"] * config.counters
    sections = [_front_end(config.front_end)] if config.front_end else []
    sections += [_counters()] * config.counters
    return {
        "input_symbols": (
            "Eight received bits, the earliest in bit 7"
            if config.sync
            else "Received symbols, each in the low bits of a byte lane"
        ),
        "bench_receiver_ports": "".join(f"\n      {port}," for port in tied_off),
        "template_receiver_wires": "".join(
            f"\nwire {f'[{width - 1}:0] ' * (width > 1)}{name};" for name, width in ports.items()
        ),
        "template_receiver_ports": "".join(f"\n    .{name}({name})," for name in ports),
        "sheet_receiver_rows": "".join(f"\n{row}" for row in rows),
        "sheet_receiver_sections": "".join(f"{section}\n\n" for section in sections),
    }


def _front_end(sync: Sync) -> str:
    randomizer = f"the randomizer of period {sync.randomizer}"
    undone = " and ".join([randomizer] * (sync.randomizer != "none") + ["NRZ-M"] * sync.nrzm)
    return (
        "## Front end\n\n"
        f"It finds the marker {sync.marker.hex().upper()} at any bit offset and in either polarity"
        f"{f', and undoes {undone}' * bool(undone)}.\n"
        "A frame is decoded only when the marker after it is where it is due. Any other, and any\n"
        "that is constant, leaves unchanged with `misframed` set. Markers are not passed on."
    )


def _counters() -> str:
    rows = [
        f"| {index * WORD_BITS // 8:#04x} | `{name}` | {meaning} |"
        for index, (name, meaning) in enumerate(REGISTERS.items())
    ]
    return "\n".join(
        [
            "## Counters\n",
            f"Each has {WORD_BITS} bits, starts at zero with `rst`, and wraps around.",
            "Reads give the latest snapshot, in which a block is in all counters or in none.",
            "A write to any address but the first gets SLVERR.\n",
            "| Address | Name | Holds |\n|---|---|---|",
            *rows,
        ]
    )
