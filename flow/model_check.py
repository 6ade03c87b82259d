"""Proofs that hold for all time, with the ABC that is built into Yosys."""

from collections.abc import Sequence
from pathlib import Path

from .tools import run_tool

__all__ = ["VERDICTS", "holds_forever", "run_abc"]

_TO_AIGER = """\
{reading}
hierarchy -top {top}
proc -norom
flatten
memory_collect
setundef -params -zero
memory_map
async2sync
chformal -cover -remove
chformal -lower
dffunmap
techmap
setundef -undriven -zero
aigmap
write_aiger -I -B -zinit design.aig
design -reset
"""
# Yosys runs ABC only on logic that it wants back, so a gate is set aside during the proof.
_GATE = "module gate(input a, b, output y); assign y = a & b; endmodule\n"
_RUN_ABC = "read_verilog gate.v\ntechmap\nabc -script prove.abc\n"
_PROOF = "strash; &get -n\n{commands}; write_status status\n&put\n"
VERDICTS = {"snl_UNSAT": True, "snl_SAT": False}


def holds_forever(reading: Sequence[str], top: str, folder: Path, seconds: int) -> bool | None:
    """Whether the assertions in `top`, which the commands of `reading` load, always hold.

    Registers that are provably equal are merged first. Then property-directed reachability looks
    for an inductive invariant, or a counterexample. None if it finds neither in `seconds`.
    """
    preparation = _TO_AIGER.format(reading="\n".join(reading), top=top)
    merge = "read_aiger design.aig; fold; strash; scorr"
    status = run_abc(f"{merge}; write_aiger merged.aig; pdr -T {seconds}", folder, preparation)
    # `pdr` declines a circuit in which merging has left no flip-flop.
    if not int((folder / "merged.aig").read_bytes().split()[3]):
        status = run_abc(f"{merge}; iprove", folder)
    return VERDICTS.get(status[0])


def run_abc(commands: str, folder: Path, preparation: str = "") -> list[str]:
    """The words of ABC's status after `commands`. `preparation` is a script for Yosys."""
    (folder / "gate.v").write_text(_GATE)
    (folder / "prove.ys").write_text(preparation + _RUN_ABC)
    (folder / "prove.abc").write_text(_PROOF.format(commands=commands))
    (folder / "status").unlink(missing_ok=True)
    run_tool("yosys", ["prove.ys"], folder, ["status"])
    return (folder / "status").read_text().split()
