"""From Verilog to gates, and proofs about those."""

from collections.abc import Mapping
from pathlib import Path

from irsfec.flow.model_check import VERDICTS, run_abc
from irsfec.flow.tools import run_tool

from .gates import Gates, read_aiger

__all__ = ["never_set", "to_gates"]

_TO_GATES = """\
read_verilog {source}
hierarchy -top {top}
proc -norom -noopt
flatten
expose -input w:*{undriven}
opt_clean
memory_collect
memory_map
opt_clean -purge
techmap
setundef -undriven -zero
aigmap
opt_clean -purge
write_aiger -ascii -symbols design.aag
"""


def to_gates(source: str, top: str, undriven: str, folder: Path) -> Gates:
    """The Verilog file `source` in `folder`. Wires with the name `undriven` become inputs."""
    (folder / "gates.ys").write_text(_TO_GATES.format(source=source, top=top, undriven=undriven))
    run_tool("yosys", ["gates.ys"], folder, ["design.aag"])
    return read_aiger((folder / "design.aag").read_text())


def never_set(
    circuit: Gates, alarms: Mapping[str, int], folder: Path, seconds: int
) -> tuple[bool | None, str]:
    """Whether these literals always stay 0, or None after `seconds`; and one that does not."""
    live = {name: literal for name, literal in alarms.items() if literal}
    if not live:
        return True, ""
    (folder / "circuit.blif").write_text("".join(circuit.blif(list(live.values()))))
    status = run_abc(f"read_blif circuit.blif; strash; scleanup; pdr -t -T {seconds}", folder)
    verdict = VERDICTS.get(status[0])
    return verdict, list(live)[int(status[3])] if verdict is False else ""
