"""A core with the soft stage through `irsfec sim`."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.rtl

CODE = "-n 79 -k 63 --depth 2"
CORE = "--soft-decode --variable-length --stages 5"


@pytest.mark.parametrize(
    ("frames", "line"),
    [("raw", "--randomizer 255 --lsb-first"), ("raw", "--layout codewords"), ("cadu", "")],
)
def test_it_saves_what_the_classic_decoder_loses(frames, line, irsfec, payload, report):
    sent, link = payload(5 * 126 + 40 * (frames == "raw")), f"{CODE} {line} --soft int8"
    irsfec(f"encode payload sent {link} --output-format {frames}")
    irsfec(f"corrupt sent weak {link} --format {frames} --ebn0 4.9 --seed 1")

    run = irsfec(f"sim weak out {link} --format {frames} {CORE} --report report")

    assert Path("out").read_bytes() == sent
    assert report()["summary"]["saved_at_effort"]["1"] >= 2
    assert "only soft decoding saved" in run.err and "hard bits" not in run.err


def test_hard_bits_get_a_warning(irsfec, payload):
    sent = payload(126)
    irsfec(f"encode payload sent {CODE}")
    assert "IN has hard bits" in irsfec(f"sim sent out {CODE} {CORE}").err
    assert Path("out").read_bytes() == sent


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("sim payload out --soft int8 --inner 1/2", "--inner without markers"),
        ("sim payload out --soft int8 --nrzm", "--nrzm without --inner"),
        ("sim payload out --soft int8 --format dvb", "a DVB receiver"),
        ("sim payload out --soft int8 --puncture 2", "erasures"),
        ("generate -o core --sync", "--sync without --inner"),
        ("run payload out --simulate --board ulx3s-85f", "a link"),
        ("build --board ulx3s-85f -o core", "a board's self-test"),
    ],
)
def test_what_is_not_built_is_refused_by_name(line, named, irsfec, payload):
    payload(100)
    run = irsfec(f"{line} --soft-decode --depth 1", status=2)
    assert f"--soft-decode together with {named} is not built" in run.err
