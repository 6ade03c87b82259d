"""The cocotb benches on the default core, and on small ones that have all the options."""

from dataclasses import replace

import pytest

from irsfec.cli.main import main
from irsfec.hdl.config import CoreConfig
from irsfec.model import Code, Forecast
from irsfec.sim.rtl.coverage import read_coverage, share_reached
from irsfec.sim.rtl.sources import decoder_design
from irsfec.sim.rtl.verify import Verification

SMALL_CORES = {
    "auto, byte-wide": CoreConfig(
        Code(14, 9, 3, 0x13, first_root=2), "auto", byte_wide=True, check_framing=True
    ),
    "dual basis, erasures": CoreConfig(
        Code.preset("ccsds", n=20, k=15, depth=2), stages=2, erasures=True, check_framing=True
    ),
    "auto, four rows": CoreConfig(
        Code(31, 26, 2, 0x25), "auto", rows_per_clock=4, check_framing=True
    ),
    "serial, erasures": CoreConfig(
        Code(31, 27, 1, 0x25), serial=True, erasures=True, check_framing=True
    ),
    "10 bits, two rows": CoreConfig(
        Code(21, 17, 2, 0x409), "auto", rows_per_clock=2, check_framing=True
    ),
    "9 bits, serial": CoreConfig(Code(20, 16, 2, 0x211), serial=True, variable_length=True),
    "serial, forecast": CoreConfig(
        Code(15, 7, 3, 0x13), serial=True, forecast=Forecast(4, 0.9), variable_length=True
    ),
}
SLOWEST = ("10 bits, two rows", "dual basis, erasures")


def test_verify_passes_on_dvb(capsys):
    status = main(["verify"])
    lines = capsys.readouterr().out.splitlines()
    assert [line for line in lines if not line.startswith("pass")] == []
    assert status == 0
    stages = ("syndromes", "array", "chien", "values", "buffer", "corrector")
    assert {f"pass  stages: {stage}" for stage in stages} <= set(lines)
    assert {"pass  decoder: reset_in_mid_block", "pass  encoder: pauses"} <= set(lines)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.soak] * (n in SLOWEST)) for n in SMALL_CORES]
)
def test_benches_pass_and_cover_95_percent(name, tmp_path):
    config = SMALL_CORES[name]
    verification = Verification(config, tmp_path)
    design = replace(decoder_design(config), optimize=False, coverage=True)

    outcomes = verification.stages() + verification.decoder(design) + verification.encoder()

    assert [outcome for outcome in outcomes if outcome.failure] == []
    framing = "bad_framing/paused=True" if config.check_framing else "tlast_is_ignored"
    assert framing in [outcome.name for outcome in outcomes]
    points = read_coverage(design, [tmp_path / "decoder" / "coverage.dat"])
    assert share_reached(points, "line") >= 0.95
    assert share_reached(points, "branch") >= 0.95
