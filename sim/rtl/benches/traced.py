"""A block with the golden model's result for every stage, from which the scripts are written."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ....hdl.rows.syndromes import syndrome_delay
from ....model.code import Code
from .script import ScriptWriter

if TYPE_CHECKING:
    from ....model.golden import Trace

__all__ = ["Traced", "as_bits", "by_beat", "framed", "send_erasures", "send_syndromes"]


@dataclass(frozen=True, eq=False)
class Traced:
    #: Its number and error pattern, for messages.
    about: str
    #: (n, depth), in the wire basis.
    received: NDArray[np.uint8]
    #: (n,)
    erased: NDArray[np.bool_]
    trace: "Trace"

    @property
    def dirty(self) -> bool:
        return bool(self.trace.syndromes.any())

    @property
    def errors(self) -> NDArray[np.uint8]:
        """(n, depth), in the conventional basis."""
        errors = np.zeros_like(self.received)
        errors[self.trace.rows] = self.trace.errors
        return errors

    def conventional(self, code: Code) -> NDArray[np.uint8]:
        return np.array(code.from_wire, code.dtype)[self.received]


def by_beat(block: NDArray[Any], rows: int, spare: int = 0) -> NDArray[Any]:
    """The symbols of each beat of `rows` rows, with `spare` beyond the block's end."""
    whole = np.pad(block, [(0, -len(block) % rows), (0, 0)], constant_values=spare)
    return whole.reshape(len(whole) // rows, -1)


def framed(index: int, count: int, **fields: Any) -> dict[str, Any]:
    """The payload of beat `index` of `count`."""
    return {"first": index == 0, "last": index == count - 1, **fields}


def send_syndromes(writer: ScriptWriter, start: int, block: Traced) -> None:
    syndromes = block.trace.syndromes
    for j, row in enumerate(syndromes):
        writer.send(start + j, "syndromes", framed(j, len(syndromes), data=row))


def send_erasures(writer: ScriptWriter, syndromes_start: int, block: Traced) -> None:
    """A block's erasure flags, as they pass the syndrome unit."""
    first = syndromes_start - syndrome_delay(1) - (len(block.erased) - 1)
    for index, erased in enumerate(block.erased):
        writer.send(
            first + index, "rows", {"erased": erased, "last": index == len(block.erased) - 1}
        )


def as_bits(flags: Iterable[Any]) -> int:
    return sum(int(flag) << position for position, flag in enumerate(flags))
