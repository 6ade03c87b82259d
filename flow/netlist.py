"""Reads a flattened netlist in the names of its source."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache, cached_property
from typing import Any

from .devices import Family

__all__ = ["Netlist", "instance_paths"]

#: How many levels of the hierarchy the area is broken down to.
_STAGE_LEVELS = 6
_IDENTIFIER = r"\\?([^\s(\[]+)"
_CLOCKED_TARGET = re.compile(r" +(?:\{ )?\\?(\w+) ?(?:\[[^=]*)? <= ")


class Netlist:
    """One module of Yosys's JSON, and the Verilog that it came from."""

    def __init__(self, module: Any, verilog: str, family: Family) -> None:
        self._cells = {
            name: cell for name, cell in module["cells"].items() if cell["type"] != "$scopeinfo"
        }
        self._modules, self._register_at, self._memories = _read_storage(verilog)
        self._family = family
        self._cost = cache(self._cost_of_type)

    def area(self) -> dict[str, int]:
        """The whole design's resources, as Yosys counts them."""
        return self._total(list(self._cells))

    def stage_areas(self) -> dict[str, dict[str, int]]:
        """The resources of each submodule, with those below it. Numbered siblings are one stage.

        Synthesis moves logic across module boundaries, so a LUT counts where the nearest
        register or memory that it feeds is.
        """
        members, stage_of = defaultdict(list), cache(self._stage_of)
        for cell, owner in self._owners().items():
            path = stage_of(owner)
            for level in range(1, min(len(path), _STAGE_LEVELS) + 1):
                members[".".join(path[:level])].append(cell)
        return {stage: self._total(cells) for stage, cells in sorted(members.items())}

    def source_name(self, placed_cell: str) -> str | None:
        """The register or memory behind one of nextpnr's cells, or None if that is logic."""
        if placed_cell.endswith("_LC"):
            # An iCE40 logic cell is named after its LUT, even if it holds a flip-flop too.
            return self._register_after.get(placed_cell.removesuffix("_LC"))
        return self._storage.get(
            placed_cell.split("$")[0].removesuffix("_DFFLC").removesuffix("_RAM")
        )

    def memories(self) -> dict[str, str]:
        """The type of cell that each memory became, if it did not become flip-flops."""
        return {
            name: self._cells[cell]["type"]
            for cell, name in self._storage.items()
            if name in self._memories
        }

    def write_modes(self) -> set[str]:
        """The write modes of the ports of the ECP5's block RAMs."""
        rams = [cell for cell in self._cells.values() if cell["type"] == "DP16KD"]
        return {
            ram["parameters"].get(f"WRITEMODE_{side}", "NORMAL") for ram in rams for side in "AB"
        }

    def _stage_of(self, register: str) -> list[str]:
        path = register.split(".")[:-1]
        while path and ".".join(path) not in self._modules:
            path.pop()
        return [re.sub(r"\d+$", "*", part) for part in path]

    @cached_property
    def _storage(self) -> dict[str, str]:
        """The source name of each cell that holds state."""
        names = {}
        for name, cell in self._cells.items():
            line = re.search(r"design\.v:(\d+)", cell["attributes"].get("src", ""))
            memory = re.sub(r"(\.\d+)+(\.genblk.*)?$", "", name)
            if memory in self._memories:
                names[name] = memory
            elif line and int(line[1]) in self._register_at:
                names[name] = self._register_at[int(line[1])]
            elif self._cost(cell["type"])["ff"]:
                # A register that synthesis made has no source line, only a wire's name.
                names[name] = re.split(r"_(?:TRELLIS|SB|LUT[1-4]|DFF[A-Z]*|ALU|CCU2C)_", name)[0]
        return names

    @cached_property
    def _drivers(self) -> dict[int, str]:
        return {bit: name for name in self._cells for bit in self._bits(name, "output")}

    @cached_property
    def _register_after(self) -> dict[str | None, str]:
        """For each cell that drives a flip-flop's D, the name of that flip-flop."""
        return {
            self._drivers.get(bit): name
            for cell, name in self._storage.items()
            for bit in self._cells[cell]["connections"].get("D", ())
        }

    def _owners(self) -> dict[str, str]:
        """For each cell, the nearest storage downstream, found breadth first."""
        owners = dict(self._storage)
        queue = deque(owners)
        while queue:
            cell = queue.popleft()
            for driver in map(self._drivers.get, self._bits(cell, "input")):
                if driver and driver not in owners:
                    owners[driver] = owners[cell]
                    queue.append(driver)
        return owners

    def _bits(self, name: str, direction: str) -> Iterator[int]:
        cell = self._cells[name]
        for port, bits in cell["connections"].items():
            if cell.get("port_directions", {}).get(port) == direction:
                yield from bits

    def _cost_of_type(self, cell_type: str) -> Counter[str]:
        return Counter(
            {
                resource: cost
                for resource, costs in self._family.cell_costs.items()
                for pattern, cost in costs.items()
                if fnmatchcase(cell_type, pattern)
            }
        )

    def _total(self, cells: list[str]) -> dict[str, int]:
        types = Counter(self._cells[cell]["type"] for cell in cells)
        return {
            resource: sum(count * self._cost(kind)[resource] for kind, count in types.items())
            for resource in self._family.cell_costs
        }


def instance_paths(verilog: str) -> dict[str, str]:
    """Where each module is used. Each instance has a module of its own, after its parent's."""
    paths: dict[str, str] = {}
    for module, body in re.findall(r"(?ms)^module (\w+)(.*?)^endmodule", verilog):
        parent = paths.setdefault(module, "")
        for child, name in re.findall(rf"(?m)^  (\w+) {_IDENTIFIER} +\($", body):
            paths[child] = f"{parent}.{name}".lstrip(".")
    return paths


def _read_storage(verilog: str) -> tuple[set[str], dict[int, str], set[str]]:
    """The instances, the register that each clocked block assigns by line, and the memories."""
    paths = instance_paths(verilog)
    registers, memories, prefix, clocked_from = {}, set(), "", 0
    for number, line in enumerate(verilog.splitlines(), start=1):
        if module := re.match(r"module (\w+)", line):
            prefix = f"{paths[module[1]]}.".lstrip(".")
        elif memory := re.match(rf"  reg (?:\[\S+\] )?{_IDENTIFIER} +\[\d+:\d+\];", line):
            memories.add(prefix + memory[1])
        elif line.startswith("  always @(posedge"):
            clocked_from = number
        elif clocked_from and (target := _CLOCKED_TARGET.match(line)):
            registers[clocked_from], clocked_from = prefix + target[1], 0
    return set(paths.values()), registers, memories
