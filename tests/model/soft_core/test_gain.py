"""What the kernels gain on noisy links, and that they give no wrong column."""

import numpy as np
import pytest

from irsfec.capture.randomizers import sequence
from irsfec.model import Code, Convolutional, Status, fast
from irsfec.model.soft_core.sizes import SoftCore
from irsfec.sim.link.soft_core import NoisyLink

pytestmark = pytest.mark.slow

CCSDS, HALF = Code.preset("ccsds", depth=1), Convolutional()
PLAIN, INNER = SoftCore(CCSDS), SoftCore(Code.preset("ccsds", depth=2), inner=HALF, nrzm=True)
SPOILERS = {
    "fading": {"fading": lambda size: 1 + 0.1 * np.sin(np.arange(size) / 200)},
    "clipping": {"demodulator": lambda levels: levels.clip(-1, 1)},
    "half the scale": {"demodulator": lambda levels: levels / 2},
    "twice the scale": {"demodulator": lambda levels: levels * 2},
    "runs of zeros": {"demodulator": lambda levels: levels * (np.arange(len(levels)) % 4000 > 12)},
}


def losses(link, count):
    """Those of the classic decoder, and those of the soft stage."""
    classic, lost, wrong, _ = link.losses(count, np.random.default_rng(0))
    assert not wrong
    return classic, lost


@pytest.mark.parametrize(
    ("core", "ebn0"),
    [
        (PLAIN, 5.2),
        (SoftCore(Code(255, 239)), 5.75),
        (SoftCore(Code.preset("ccsds"), inner=HALF), 1.9),
        pytest.param(
            SoftCore(Code.preset("ccsds", depth=4), inner=Convolutional("3/4")),
            3.0,
            marks=pytest.mark.soak,
        ),
    ],
)
def test_gaussian_noise(core, ebn0):
    classic, lost = losses(NoisyLink(core, ebn0), 60)
    assert classic >= 15 and lost <= classic // 8


@pytest.mark.parametrize("spoiler", SPOILERS)
@pytest.mark.parametrize(("core", "ebn0"), [(PLAIN, 5.3), (INNER, 1.95)])
def test_the_gain_survives(core, ebn0, spoiler):
    ebn0 += 0.25 * (spoiler in ("fading", "clipping"))  # They cost the classic decoder as much.
    classic, lost = losses(NoisyLink(core, ebn0, **SPOILERS[spoiler]), 50)
    assert classic >= 6 and lost <= classic // 3


@pytest.mark.parametrize("core", [PLAIN, INNER])
def test_noise_alone_gives_nothing(core):
    assert losses(NoisyLink(core, -10), 10) == (10, 10)


@pytest.mark.soak
@pytest.mark.parametrize(("core", "ebn0"), [(PLAIN, 4.4), (INNER, 1.5)])
def test_no_wrong_column_where_many_are_lost(core, ebn0):
    classic, lost = losses(NoisyLink(core, ebn0), 10_000)
    assert 1000 < lost < classic


def test_a_column_that_is_constant_on_the_air_is_refused():
    """With the randomizer, it is a codeword."""
    link, rng = NoisyLink(SoftCore(CCSDS, inner=HALF), 2.0), np.random.default_rng(0)
    carrier = sequence("255", 255).reshape(255, 1)
    assert fast.decode(CCSDS, carrier).status == Status.CLEAN
    frames = [link.frame(carrier, rng) for _ in range(40)]
    failed = [frame for frame in frames if frame.failed.any()]
    for frame in failed:
        frame.run()
    assert len(failed) > 4 and all(frame.failed.any() for frame in failed)
