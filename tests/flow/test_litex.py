import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "litex_receiver.py"


def test_the_litex_example_delivers_and_counts_the_frames_of_two_links(tmp_path):
    if not find_spec("litex"):
        reason = "LiteX is not installed (pip install -e '.[litex]')"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    # The example itself compares the frames and the counters with what it sent.
    run = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "All 3 frames of trisat came" in run.stdout and "All 2 frames of jason-3" in run.stdout
    assert "irsfec_decoder irsfec_decoder(" in (tmp_path / "build/litex/receiver_soc.v").read_text()

    counters = {name: int(value) for name, value in re.findall(r"(\w+) = (\d+)", run.stdout)}
    assert counters["clean"] + counters["corrected"] == 5
    assert counters["corrected"] > 0, "the noise leaves nothing for the Reed-Solomon decoder"
    # The core counts against its decoded path, which is not always the one that was sent.
    wrong = int(re.search(r"(\d+) symbols were sent with the wrong sign", run.stdout)[1])
    assert counters["channel_errors"] == pytest.approx(wrong, rel=0.02)
