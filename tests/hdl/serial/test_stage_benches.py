import pytest
from mutation.mutants import find_mutations, plusargs_for, with_mutants

from irsfec.hdl import CoreConfig
from irsfec.model import Code, Forecast
from irsfec.sim.rtl.verify import Verification

CORES = {
    "erasures": CoreConfig(Code(7, 5, 1, 0xB), serial=True, erasures=True),
    "forecast": CoreConfig(Code(15, 7, 3, 0x13), serial=True, forecast=Forecast(4, 0.9)),
}


@pytest.mark.parametrize(("core", "stages"), [("erasures", 9), ("forecast", 14)])
def test_every_bench_notices_that_its_stage_is_broken(core, stages, tmp_path):
    verification = Verification(CORES[core], tmp_path)
    rack, scripts = verification.rack
    design = with_mutants(rack, [[m for m in find_mutations(rack.verilog) if m.kind == "operator"]])

    sound, broken = verification.stages(design), verification.stages(design, plusargs_for(0))

    assert [outcome.failure for outcome in sound] == [None] * stages
    assert [outcome.name for outcome in broken if outcome.failure] == [s.stage for s in scripts]
