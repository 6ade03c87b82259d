"""The demo's weak link: frames through Gaussian noise and a receiver with the soft stage."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..flow.reference.receiver import Frames
from ..flow.reference.transmitter import channel_bits, on_the_line, soft_symbols
from ..hdl.config import CoreConfig
from ..sim.link.channels import noise_deviation
from ..sim.rtl.runner import Simulation
from ..sim.rtl.synced import SyncedSession
from .progress import say

__all__ = ["EBN0", "LINK", "RECEIVER", "over_the_link"]

_Blocks = NDArray[np.uint8]

LINK, EBN0 = "jpss-hrd", 1.9
RECEIVER = replace(CoreConfig.of_link(LINK), forecast=False, soft_decode=True)
#: The frames before and after the picture. The receiver needs some to find its lock.
_IDLE_FRAMES = 2


def over_the_link(sent: _Blocks, rng: np.random.Generator) -> tuple[_Blocks, _Blocks]:
    """The blocks as the core's classic decoder leaves them, and as they leave the RTL."""
    code, viterbi = RECEIVER.code, RECEIVER.viterbi
    assert viterbi is not None
    line = on_the_line(RECEIVER, np.pad(sent, [(_IDLE_FRAMES, _IDLE_FRAMES), (0, 0), (0, 0)]))
    bits = channel_bits(RECEIVER, line)
    deviation = noise_deviation(EBN0, float(viterbi.code.ratio) * code.k / code.n)
    symbols = soft_symbols(viterbi, bits, rng.normal(0, deviation, bits.shape))
    with Simulation(RECEIVER, notify=say) as simulation:
        frames = SyncedSession(simulation).frames(symbols.tobytes(), ends=True)
    say(f"the RTL matches the model: {simulation.cycles / len(bits):.1f} clocks a bit")
    return _in_place(frames.classic or frames, sent), _in_place(frames, sent)


def _in_place(frames: Frames, sent: _Blocks) -> _Blocks:
    """A frame that the synchronizer has missed stays zero."""
    blocks, stride = np.zeros_like(sent), 8 * RECEIVER.synchronizer.stride(RECEIVER.code)
    for cadu, block in zip(frames.cadus, frames.decoded.blocks, strict=True):
        if 0 <= (number := round(cadu.position / stride) - _IDLE_FRAMES) < len(sent):
            blocks[number] = block
    return blocks
