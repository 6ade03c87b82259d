"""`irsfec sim --sync`: a capture's raw bytes through the RTL."""

from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.rtl

METEOR = "--code ccsds --depth 4 --basis conventional"
SMALL = "-n 40 -k 36 --depth 2"


def test_real_viterbi_output_gives_its_frame(irsfec, outside_data, report):
    line = f"sim {outside_data}/meteor_m2_viterbi.bin out {METEOR} --sync --report report"
    assert "the input is cut off" in irsfec(line, status=1).err
    assert Path("out").read_bytes() == (outside_data / "meteor_m2_viterbi.payload.bin").read_bytes()
    assert [8 * block["offset"] + block["bit"] for block in report()["blocks"]] == [1395]


def test_a_real_pass_gives_what_decode_gives(irsfec, outside_data):
    given = f"{outside_data}/meteor_i4_soft.cadu - {METEOR} --format cadu"
    in_software = irsfec(f"decode {given} --decoder columns", status=1).out
    assert irsfec(f"sim {given} --sync", status=1).out == in_software


@pytest.mark.parametrize("line", ["--unpacked", "--nrzm --marker EB90 --randomizer 131071"])
def test_the_captures_options_apply(irsfec, payload, line):
    data = payload(72 * 20)
    irsfec(f"encode payload in {SMALL} --output-format cadu {line}")
    assert irsfec(f"sim in - {SMALL} --sync {line}").out == data


def test_a_slip_and_a_dropout_are_flagged_with_their_causes(irsfec, payload, report):
    data = np.frombuffer(payload(72 * 6), np.uint8).reshape(6, 72)
    sent = bytearray(irsfec(f"encode payload - {SMALL} --output-format cadu").out)
    sent[3 * 84 + 4 : 4 * 84] = bytes(80)
    sent.insert(84 + 10, 0)
    Path("in").write_bytes(sent)
    run = irsfec(f"sim in - {SMALL} --sync --drop-failed --report report", status=1)
    assert run.out == data[[0, 2, 4, 5]].tobytes()
    causes = [block.get("cause", "") for block in report()["blocks"]]
    assert "marker after it" in causes[1] and "constant" in causes[3]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"sim payload out {SMALL} --sync", "no CADU behind an exact marker"),
        ("sim payload out --sync --format ts204", "without markers is not built"),
        ("sim payload out --sync --format dvb", "no run of DVB packets"),
        ("sim payload out --sync --prefix 2", "--prefix is not built"),
        ("generate -o out --sync", "add --serial or --byte-wide"),
        ("generate -o out --serial --nrzm", "needs --sync"),
        ("verify --bench receiver", "with --sync or --counters"),
    ],
)
def test_refusals_name_their_cause(irsfec, payload, line, cause):
    payload(500)
    assert cause in irsfec(line, status=2).err and not Path("out").exists()
