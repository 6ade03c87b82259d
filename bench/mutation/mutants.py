"""Small deliberate faults in the generated Verilog, to see what the benches notice.

Many mutants share one build. The plusarg +mutant=N switches on the N-th, counted from 1.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from irsfec.sim.rtl.verilator import Design

__all__ = ["Mutation", "find_mutations", "plusargs_for", "with_mutants"]

_OTHER_OPERATOR = {
    **{"^": "|", "&": "|", "|": "&", "+": "-", "-": "+"},
    **{"==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">"},
}
_OPERATOR = re.compile(r" (\^|&|\||\+|-|==|!=|<=?|>=?) ")
_ASSIGNMENT = re.compile(r"\s*assign .*? = (.*);")
_CONDITION = re.compile(r"\s*(?:end else )?if \((?!time_zero_)(.*)\)(?: begin)?$")
_MODULE = re.compile(r"module (\w+)")
_SWITCH = 'integer mutant; initial if (!$value$plusargs("mutant=%d", mutant)) mutant = 0;'


@dataclass(frozen=True)
class Mutation:
    module: str
    #: Counted from 1.
    line: int
    #: "operator", "inversion", "select", "condition" or "reset".
    kind: str
    original: str
    changed: str
    #: The register that loses its reset.
    register: str = ""

    def __str__(self) -> str:
        original, changed = (" ".join(text.split()) for text in (self.original, self.changed))
        if self.register:
            return f"{self.module}, line {self.line}: {self.register} lost its reset"
        return f"{self.module}, line {self.line}: {original} became {changed}"


def find_mutations(verilog: str) -> list[Mutation]:
    mutations, module, lines = [], "", verilog.splitlines()
    for number, line in enumerate(lines, 1):
        if header := _MODULE.match(line):
            module = header[1]
        elif site := _CONDITION.match(line):
            kind = "reset" if site[1] == "rst" else "condition"
            constants = ("1'h0",) if kind == "reset" else ("1'h0", "1'h1")
            # What it guards tells one `if (rst)` from another.
            target = re.split("<?=", lines[number])[0].strip() if kind == "reset" else ""
            mutations += [Mutation(module, number, kind, site[1], c, target) for c in constants]
        elif site := _ASSIGNMENT.match(line):
            changes = _changed_expressions(site[1])
            mutations += [Mutation(module, number, kind, site[1], text) for kind, text in changes]
    return mutations


def _changed_expressions(expression: str) -> Iterator[tuple[str, str]]:
    """Yosys writes one operator to a line."""
    if " ? " in expression:
        yield "select", f"!{expression}"
    elif expression[:2] in ("~ ", "! "):
        yield "inversion", f"{expression[0]}({expression} )"
    elif operator := _OPERATOR.search(expression):
        left, right = expression[: operator.start()], expression[operator.end() :]
        yield "operator", f"{left} {_OTHER_OPERATOR[operator[1]]} {right}"


def with_mutants(
    design: Design, mutants: Sequence[Sequence[Mutation]], switch_is_input: bool = False
) -> Design:
    """`design` with a switch for each mutant, which is one mutation or several together.

    For a prover the switch is no plusarg, but an undriven wire `mutant` in each module.
    """
    switch = f"wire [{len(mutants).bit_length()}:0] mutant;" if switch_is_input else _SWITCH
    lines = design.verilog.splitlines()
    for number, mutant in enumerate(mutants, 1):
        for mutation in mutant:
            line = lines[mutation.line - 1]
            site = _CONDITION.match(line) or _ASSIGNMENT.match(line)
            assert site
            choice = f"mutant == {number} ? ({mutation.changed} ) : ({site[1]} )"
            lines[mutation.line - 1] = line[: site.start(1)] + choice + line[site.end(1) :]
    # The switch shares a line with the list of ports, so that the lines keep their numbers.
    verilog = re.sub(r"^module [^;]*;", rf"\g<0> {switch}", "\n".join(lines), flags=re.MULTILINE)
    return replace(design, verilog=verilog + "\n")


def plusargs_for(index: int) -> list[str]:
    """What switches on `mutants[index]`."""
    return [f"+mutant={index + 1}"]
