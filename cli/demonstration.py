"""The demo: a picture through a burst channel and the RTL, and over a weak CCSDS link."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..hdl.config import CoreConfig
from ..model import fast
from ..model.atomic import atomic_write
from ..model.code import Code
from ..model.result import Status
from ..sim.link.corruption import row_errors
from ..sim.rtl.compare import check_against_model
from ..sim.rtl.runner import Simulation
from ..sim.rtl.sources import decoder_design, encoder_design
from .comparison import Panel, save_comparison
from .picture import draw_picture
from .progress import say
from .weak_link import EBN0, LINK, RECEIVER, over_the_link

__all__ = ["demonstrate"]

# Exactly 165 blocks of the default code.
_SHAPE = (352, 470, 3)
# A whole receiver is slow to simulate.
_LINK_SHAPE = (176, 235, 3)
_STEPS = 6


@dataclass(frozen=True, eq=False)
class _Outcome:
    name: str
    pixels: NDArray[np.uint8]
    intact_blocks: int
    wrong_pixels: int


def demonstrate(code: Code, folder: Path, seed: int) -> bool:
    """Tell the story, write its files, and return whether the RTL decoded every block."""
    config = CoreConfig(code)
    folder.mkdir(parents=True, exist_ok=True)
    shortest, longest = max(3 * code.parity // 8, 1), max(code.radius(config.decoder), 1)

    _step(1, f"Drawing a picture and encoding it with {code}")
    sent = fast.encode(code, _payload(code))
    _step(2, f"Spoiling a burst of {shortest} to {longest} rows in each of its {len(sent)} blocks")
    received = _bursts(code, sent, shortest, longest, np.random.default_rng(seed))
    _step(3, "Decoding each codeword alone, as a classic decoder does")
    classic = fast.decode(code, received, "columns")
    _step(4, "Decoding the codewords together, on the RTL under Verilator")
    with Simulation(config, notify=say) as simulation:
        ours = simulation.decode(received)
    check_against_model(config, received, None, ours, save_dir=folder)
    say(f"the RTL matches the model: {simulation.cycles:,} clocks, latency {simulation.latency:,}")

    _step(5, f"Sending the picture over {LINK} at {EBN0} dB, to the RTL of a soft receiver")
    frames, over_link = _over_a_weak_link(np.random.default_rng(seed))

    _step(6, "Writing the Verilog and the pictures")
    outcomes = [
        _outcome("Received", code, received, sent),
        _outcome("Classic decoder (columns)", code, classic.blocks, sent),
        _outcome("irsfec RTL (gauss-shift)", code, ours.blocks, sent),
    ]
    written = [
        _write_picture(outcomes, len(sent), folder / "demo.png"),
        _write_picture(over_link, frames, folder / "weak-link.png"),
        *_write_rtl(config, folder),
    ]
    print(_table(outcomes, len(sent)))
    classic_lost, lost = (frames - outcome.intact_blocks for outcome in over_link)
    print(
        f"The link {LINK} at {EBN0} dB: a classic decoder lost {classic_lost} of "
        f"{frames} blocks, and the RTL with --soft-decode lost {lost}"
    )
    print("Wrote", ", ".join(map(str, written)))
    return not (ours.status == Status.FAILED).any()


def _step(number: int, text: str) -> None:
    say(f"[{number}/{_STEPS}] {text}")


def _payload(code: Code, shape: tuple[int, ...] = _SHAPE) -> NDArray[np.uint8]:
    """The picture in whole blocks. Narrow symbols carry the top bits of each colour."""
    symbols = draw_picture(shape[1], shape[0]).ravel() >> max(8 - code.symbol_bits, 0)
    padded = np.pad(symbols, (0, -len(symbols) % (code.k * code.depth)))
    return padded.reshape(-1, code.k, code.depth)


def _bursts(
    code: Code, sent: NDArray[np.uint8], shortest: int, longest: int, rng: np.random.Generator
) -> NDArray[np.uint8]:
    """One run of consecutive random rows in each block."""
    lengths = rng.integers(shortest, longest, (len(sent), 1), endpoint=True)
    into_burst = np.arange(code.n) - rng.integers(0, code.n - lengths, endpoint=True)
    hit = (into_burst >= 0) & (into_burst < lengths)
    return np.where(hit[..., np.newaxis], row_errors(code, sent, 1, rng), sent)


def _over_a_weak_link(rng: np.random.Generator) -> tuple[int, list[_Outcome]]:
    """The number of frames, and what two decoders make of the same noise."""
    code = RECEIVER.code
    sent = fast.encode(code, _payload(code, _LINK_SHAPE))
    classic, soft = over_the_link(sent, rng)
    return len(sent), [
        _outcome(f"Classic decoder at {EBN0} dB", code, classic, sent, _LINK_SHAPE),
        _outcome("irsfec RTL (--soft-decode)", code, soft, sent, _LINK_SHAPE),
    ]


def _outcome(
    name: str,
    code: Code,
    blocks: NDArray[np.uint8],
    sent: NDArray[np.uint8],
    shape: tuple[int, ...] = _SHAPE,
) -> _Outcome:
    pixels, original = (
        np.resize(some[:, : code.k], shape) << max(8 - code.symbol_bits, 0)
        for some in (blocks, sent)
    )
    intact = (blocks == sent).all(axis=(1, 2))
    wrong = (pixels != original).any(axis=2)
    scale = _SHAPE[0] // shape[0]
    shown = pixels.repeat(scale, axis=0).repeat(scale, axis=1).astype(np.uint8)
    return _Outcome(name, shown, int(intact.sum()), int(wrong.sum()))


def _table(outcomes: list[_Outcome], blocks: int) -> str:
    rows = [("", "Intact blocks", "Wrong pixels")]
    rows += [(o.name, f"{o.intact_blocks} of {blocks}", f"{o.wrong_pixels:,}") for o in outcomes]
    return "\n".join(f"{name:<26}{intact:>16}{wrong:>15}" for name, intact, wrong in rows)


def _write_picture(outcomes: list[_Outcome], blocks: int, path: Path) -> Path:
    panels = [
        Panel(o.name, f"{o.intact_blocks} of {blocks} blocks intact", o.pixels, not o.wrong_pixels)
        for o in outcomes
    ]
    save_comparison(panels, path)
    return path


def _write_rtl(config: CoreConfig, folder: Path) -> list[Path]:
    paths = []
    for design in (decoder_design(config), encoder_design(config)):
        paths.append(folder / f"{design.top}.v")
        with atomic_write(paths[-1], "w") as file:
            file.write(design.verilog)
    return paths
