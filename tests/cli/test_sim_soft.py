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
    assert "needed soft decoding" in run.err and "hard bits" not in run.err


@pytest.mark.parametrize(
    "command", ["sim", "sim --clocks-per-bit 40", "run --simulate --board ulx3s-85f"]
)
def test_it_finds_the_frames_in_soft_bits_by_itself(command, irsfec, payload, report):
    sent, link = payload(8 * 126), f"{CODE} --soft int8"
    irsfec(f"encode payload sent {link} --output-format cadu")
    irsfec(f"corrupt sent weak {link} --format cadu --ebn0 5.1 --seed 1")
    Path("late").write_bytes(bytes([9, 250, 7]) + Path("weak").read_bytes())

    irsfec(f"{command} late out {link} --burst --soft-decode --report report")

    assert Path("out").read_bytes() == sent
    assert report()["summary"]["saved_at_effort"]["1"] >= 2


@pytest.mark.soak
@pytest.mark.parametrize(
    ("capture", "link", "least"),
    [("meteor_m22_80k", "meteor-m2-x-80k", 95), ("qpsk_slips", "npp-hrd", 18)],
)
def test_recordings(capture, link, least, irsfec, outside_data):
    line = f"sim {outside_data}/{capture}.s - --link {link} --output-format raw --soft-decode"
    got, sent = irsfec(line, status=1).out, (outside_data / f"{capture}.payload.bin").read_bytes()
    good = {got[at : at + 892] for at in range(0, len(got), 892)}
    assert len(good) >= least and all(frame in sent for frame in good)


@pytest.mark.soak
def test_a_board_decodes_a_weak_pass_of_jpss(irsfec, payload, report):
    sent, link = payload(4 * 1115), "--link jpss-hrd"
    irsfec(f"encode payload sent {link}")
    irsfec(f"corrupt sent weak {link} --ebn0 1.9 --seed 1")
    board = "--simulate --board ulx3s-85f --soft-decode --output-format raw"
    assert irsfec(f"run weak - {link} {board} --report report").out == sent
    assert report()["summary"]["saved_at_effort"]["1"] >= 1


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
        ("generate -o core --sync --nrzm", "--nrzm without --inner"),
        ("generate -o core --sync --lsb-first", "--lsb-first in a stream"),
        ("generate -o core --link dvb-s", "a DVB receiver"),
        ("build --board ulx3s-85f -o core", "a board's self-test"),
    ],
)
def test_what_is_not_built_is_refused_by_name(line, named, irsfec, payload):
    payload(100)
    run = irsfec(f"{line} --soft-decode --depth 1", status=2)
    assert f"--soft-decode together with {named} is not built" in run.err
