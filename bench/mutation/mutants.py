"""Small deliberate faults in the generated Verilog, to see what the benches notice.

Many mutants share one build. The plusarg +mutant=N switches on the N-th, counted from 1.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from irsfec.flow.netlist import instance_paths
from irsfec.sim.rtl.verilator import Design

__all__ = ["Mutation", "find_mutations", "plusargs_for", "with_mutants"]

_OTHER_OPERATOR = {
    **{"^": "|", "&": "|", "|": "&", "+": "-", "-": "+"},
    **{"==": "!=", "!=": "==", "<": "<=", "<=": "<", ">": ">=", ">=": ">"},
}
_OPERATOR = re.compile(r" (\^|&|\||\+|-|==|!=|<=?|>=?) ")
_INVERSION = re.compile(r"~|!(?!=)")
_ASSIGNMENT = re.compile(r" +(?!reg |initial |if )[^=]*? <?= (.*);")
_CONDITION = re.compile(r"\s*(?:end else )?if \((?!time_zero_)(.*)\)(?: begin)?$")
#: Characters on either side of a change.
_SHOWN = 40
_MODULE = re.compile(r"module (\w+)")
_SWITCH = 'integer mutant; initial if (!$value$plusargs("mutant=%d", mutant)) mutant = 0;'


@dataclass(frozen=True)
class Mutation:
    #: The path of its instance.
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
        original, changed = _around_the_change(self.original, self.changed)
        if self.register:
            return f"{self.module}, line {self.line}: {self.register} lost its reset"
        return f"{self.module}, line {self.line}: {original} became {changed}"


def _around_the_change(*texts: str) -> Iterator[str]:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    start = max(len(list(alike)) - _SHOWN, 0)
    for text in texts:
        end = start + 2 * _SHOWN
        yield "..." * bool(start) + text[start:end] + "..." * (len(text) > end)


def find_mutations(verilog: str) -> list[Mutation]:
    mutations, module, lines = [], "", verilog.splitlines()
    paths = instance_paths(verilog)
    for number, line in enumerate(lines, 1):
        if header := _MODULE.match(line):
            module = paths[header[1]]
        elif site := _CONDITION.match(line):
            kind = "reset" if site[1] == "rst" else "condition"
            constants = ("1'h0",) if kind == "reset" else ("1'h0", "1'h1")
            # What it guards tells one `if (rst)` from another.
            target = re.split("<?=", lines[number])[0].strip() if kind == "reset" else ""
            mutations += [Mutation(module, number, kind, site[1], c, target) for c in constants]
        if site := _CONDITION.match(line) or _ASSIGNMENT.match(line):
            changes = _changed_expressions(site[1])
            mutations += [Mutation(module, number, kind, site[1], text) for kind, text in changes]
    return mutations


def _changed_expressions(expression: str) -> Iterator[tuple[str, str]]:
    def changed(site: re.Match[str], text: str) -> str:
        return expression[: site.start()] + text + expression[site.end() :]

    for site in re.finditer(r" \? ", expression):
        yield "select", changed(site, " == 1'h0 ? ")
    for site in _INVERSION.finditer(expression):
        yield "inversion", changed(site, "")
    for site in _OPERATOR.finditer(expression):
        yield "operator", changed(site, f" {_OTHER_OPERATOR[site[1]]} ")


def with_mutants(
    design: Design, mutants: Sequence[Sequence[Mutation]], switch_is_input: bool = False
) -> Design:
    """`design` with a switch for each mutant, which is one mutation or several together.

    For a prover the switch is no plusarg, but an undriven wire `mutant` in each module.
    """
    switch = f"wire [{len(mutants).bit_length()}:0] mutant;" if switch_is_input else _SWITCH
    lines = design.verilog.splitlines()
    for number, mutant in enumerate(mutants, 1):
        # One mutant can have only one change to a line.
        for mutation in {mutation.line: mutation for mutation in mutant}.values():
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
