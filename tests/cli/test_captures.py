"""Other people's frames through the software commands."""

from pathlib import Path

import numpy as np
import pytest

CLEAN = ["snpp_i4", "astrocast_i5", "dvbt_204"]
NOISY = ["meteor_i4_soft", "meteor_i4_diff", "voyager1_i4", "queqiao_252_padtrap"]
FRAMED = ["snpp_i4", "astrocast_i5", "meteor_i4_soft"]


@pytest.mark.slow
@pytest.mark.parametrize("decoder", ["auto", "columns"])
@pytest.mark.parametrize("name", CLEAN + NOISY)
def test_every_column_that_libfec_decodes(irsfec, capture, report, name, decoder):
    data = capture(name)
    options = f"{data.flags} --decoder {decoder} --keep-parity --report report"
    irsfec(f"decode in.bin out {options}", status=int(name in NOISY))
    received, decoded = data.blocks("in.bin"), data.blocks("out")
    failed = np.zeros(data.libfec_errors.shape, bool)
    for index, block in enumerate(report()["blocks"]):
        failed[index, block["failed_columns"]] = True

    changes = (received != decoded).sum(axis=1)
    classic = data.libfec_errors >= 0
    assert not failed[classic].any()
    assert (changes[classic] == data.libfec_errors[classic]).all()
    assert not changes[failed].any()
    if decoder == "columns":
        assert (failed == ~classic).all()
    for reference in Path().glob("in.*.bin"):
        assert not (decoded != data.blocks(reference)).any(axis=1)[~failed].any()


@pytest.mark.parametrize(
    ("name", "decoder", "good"),
    [
        ("meteor_i4_soft", "gauss-shift", 80),
        ("meteor_i4_soft", "gauss", 50),
        ("meteor_i4_diff", "gauss-shift", 26),
        ("meteor_i4_diff", "gauss", 0),
        ("voyager1_i4", "gauss-shift", 10),
        ("voyager1_i4", "gauss", 5),
    ],
)
def test_collaborative_counts(irsfec, capture, report, name, decoder, good):
    data = capture(name)
    irsfec(f"decode in.bin out {data.flags} --decoder {decoder} --report report", status=1)
    assert sum(block["status"] != "failed" for block in report()["blocks"]) == good


@pytest.mark.parametrize("name", FRAMED)
def test_cadus_give_the_same_payload(irsfec, capture, name):
    data, status = capture(name), int(name in NOISY)
    plain = irsfec(f"decode in.bin - {data.flags}", status)
    framed = irsfec(f"decode in.cadu - {data.flags} --format cadu", status)
    assert framed == plain
    assert len(plain.out) == data.libfec_errors.size * data.code.k


@pytest.mark.parametrize("name", CLEAN)
def test_encoding_the_payload_gives_the_capture_back(irsfec, capture, name):
    data = capture(name)
    irsfec(f"decode in.bin payload {data.flags}")
    assert irsfec(f"encode payload - {data.flags}").out == Path("in.bin").read_bytes()
    if name in FRAMED:
        framed = irsfec(f"encode payload - {data.flags} --output-format cadu")
        assert framed.out == Path("in.cadu").read_bytes()


def test_dvb_packets_in_blocks_of_sixteen(irsfec, capture):
    capture("dvbt_204")
    packets = np.fromfile("in.bin", np.uint8).reshape(530, 204)
    irsfec("corrupt in.bin noisy --layout codewords --rows 8")
    irsfec("decode noisy payload --layout codewords")
    assert Path("payload").read_bytes() == packets[:, :188].tobytes()
    assert irsfec("encode payload - --layout codewords").out == packets.tobytes()


@pytest.mark.parametrize(
    ("name", "arguments", "flags"),
    [
        ("snpp_i4", "in.bin", "--code ccsds --depth 4"),
        ("snpp_i4", "in.cadu", "--code ccsds --depth 4 --format cadu"),
        ("astrocast_i5", "in.cadu --format cadu --no-randomizer", "--code ccsds --format cadu"),
        ("meteor_i4_diff", "in.bin --code ccsds", "--code ccsds --depth 4 --basis conventional"),
        ("dvbt_204", "in.bin", "--code dvb --layout codewords"),
        (
            "voyager1_i4",
            "in.bin -n 239 -k 207",
            "--code dvb --depth 4 -n 239 -k 207 --first-root 1",
        ),
    ],
)
def test_hints_find_the_parameters(irsfec, capture, name, arguments, flags):
    capture(name)
    assert f"decode with {flags}\n" in irsfec(f"decode {arguments} out", status=1).err


@pytest.mark.slow
def test_no_hint_when_the_parameters_are_right(irsfec, capture):
    data = capture("queqiao_252_padtrap")
    assert "decode with" not in irsfec(f"decode in.bin out {data.flags}", status=1).err


@pytest.mark.parametrize(
    "command", ["decode", pytest.param("sim --serial --forecast", marks=pytest.mark.rtl)]
)
def test_a_viterbi_decoders_own_output(irsfec, outside_data, report, command):
    """It is inverted, off the byte boundaries, and ends inside its second frame."""
    Path("in").symlink_to(outside_data / "meteor_m2_viterbi.bin")
    flags = "--code ccsds --depth 4 --basis conventional --format cadu"
    run = irsfec(f"{command} in - {flags} --drop-failed --report report", status=1)
    assert run.out == (outside_data / "meteor_m2_viterbi.payload.bin").read_bytes()
    assert [8 * block["offset"] + block["bit"] for block in report()["blocks"]] == [1395, 9587]
    assert f"decode with {flags}\n" in irsfec("decode in out", status=1).err


@pytest.mark.parametrize("command", ["decode", pytest.param("sim", marks=pytest.mark.rtl)])
def test_gnu_radios_dvb_stream(irsfec, outside_data, command):
    Path("in").symlink_to(outside_data / "dvb_gnuradio.bin")
    run = irsfec(f"{command} in - --format dvb")
    assert run.out == (outside_data / "dvb_gnuradio.ts").read_bytes()


def test_encoding_gives_gnu_radios_bytes(irsfec, outside_data):
    Path("in").symlink_to(outside_data / "dvb_gnuradio.ts")
    ours = np.frombuffer(irsfec("encode in - --output-format dvb").out, np.uint8)
    theirs = np.fromfile(outside_data / "dvb_gnuradio.bin", np.uint8)
    time = np.arange(len(theirs))
    from_the_file = time // 204 - time % 12 < 301
    assert (ours == theirs)[from_the_file].all()


def test_packets_found_by_their_sync_byte(irsfec, capture):
    capture("dvbt_204")
    data = Path("in.bin").read_bytes()
    Path("cut").write_bytes(data[50 : 204 * 100] + b"junk" + data[204 * 100 :])
    assert irsfec("decode cut - --format ts204 --keep-parity").out == data[204:]


@pytest.mark.parametrize(("name", "least"), [("meteor_i4_soft", 86), ("meteor_i4_diff", 46)])
def test_forecasting_saves_meteor_frames(irsfec, capture, report, name, least):
    data = capture(name)
    run = irsfec(f"decode in.bin out {data.flags} --forecast --keep-parity --report report", 1)
    good = np.array([block["status"] != "failed" for block in report()["blocks"]])
    assert good.sum() >= least
    assert (data.blocks("out") == data.blocks("in.truth.bin"))[good].all()
    saved = good.sum() - (data.libfec_errors >= 0).all(axis=1).sum()
    assert f"{saved} blocks needed forecasting" in run.err
    assert report()["summary"]["only_forecast"] == saved
    plain = irsfec(f"decode in.bin out {data.flags}", status=1)
    assert f"hint: --forecast would decode {saved} of" in plain.err


def test_packets_with_erasures_and_gaps(irsfec, outside_data, report):
    name = outside_data / "ts204_gaps"
    line = f"decode {name}.bin out --format ts204 --erasures {name}.erasures --report report"
    irsfec(line, status=1)
    assert [block["status"] != "failed" for block in report()["blocks"]] == [True] * 40
