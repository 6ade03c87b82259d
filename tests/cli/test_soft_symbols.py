"""Links by name on the command line, and other people's recordings of them."""

from pathlib import Path

import numpy as np
import pytest

MARKER = bytes.fromhex("1acffc1d")


def records(data, size):
    assert len(data) % size == 0
    return [data[start : start + size] for start in range(0, len(data), size)]


@pytest.fixture
def recording(irsfec, outside_data):
    """Links a file into the folder as `in`, and gives its answer."""

    def link(name, answer):
        Path("in").symlink_to((outside_data / name).resolve())
        return (outside_data / answer).read_bytes()

    return link


def test_meteor_in_the_80k_mode(irsfec, recording, report):
    answer = records(recording("meteor_m22_80k.s", "meteor_m22_80k.payload.bin"), 892)
    said = irsfec("decode in out --link meteor-m2-x-80k --report report", status=1).err
    assert "shorter than Meteor's interleaver" in said and "byte 0" not in said
    cadus = records(Path("out").read_bytes(), 1024)
    assert {cadu[:4] for cadu in cadus} == {MARKER}
    payloads = [cadu[4:896] for cadu in cadus]
    assert [payload for payload in payloads if payload in answer] == answer
    # Those that the answer lacks come from the same spacecraft, and their counters fit in.
    assert {payload[:2] for payload in payloads} == {answer[0][:2]}
    counters = [int.from_bytes(payload[2:5]) for payload in payloads]
    assert counters == sorted(set(counters))
    assert 108 <= len(counters) <= counters[-1] - counters[0] < 120
    (channel,) = report()["summary"]["channels"]
    named = {n for first, last in channel["missing_counters"] for n in range(first, last + 1)}
    assert named == set(range(counters[0], counters[-1])) - set(counters)
    assert (channel["channel"], channel["frames"], channel["missing"]) == (
        5,
        len(counters),
        len(named),
    )
    offsets = [block["offset"] for block in report()["blocks"] if block["status"] != "failed"]
    assert offsets == sorted(set(offsets))
    assert 0 < offsets[0] < offsets[-1] < 2_500_000


def test_meteor(irsfec, recording):
    answer = recording("meteor_m2.s", "meteor_m2_viterbi.payload.bin")
    assert irsfec("decode in - --link meteor-m2", status=1).out[4:-128] == answer


def test_trisat(irsfec, recording):
    answer = recording("trisat.f32", "trisat.payload.bin")
    assert irsfec("decode in - --link trisat --soft float32 --output-format raw").out == answer


def test_dvb_s(irsfec, recording):
    answer = recording("dvbs_3_4.s", "dvbs_3_4.ts")
    packets = irsfec("decode in - --link dvb-s").out
    # The signal ends two bytes before the end of one more packet, and its parity restores those.
    assert packets[:-188] == answer
    assert irsfec("decode in - --format dvb --soft int8 --inner 3/4").out == packets


@pytest.mark.parametrize(("name", "link"), [("aqua", "aqua-db"), ("qpsk_rs_90", "sentinel-6")])
def test_qpsk_without_an_inner_code(irsfec, recording, name, link):
    answer = recording(f"{name}.s", f"{name}.payload.bin")
    assert irsfec(f"decode in - --link {link} --output-format raw").out == answer
    assert f"decode with --link {link}" in irsfec("decode in out", status=1).err


def test_terra(irsfec, recording):
    answer = recording("terra_like.cadu", "terra_like.payload.bin")
    line = "--link terra-db --soft none --inner none --no-nrzm"
    cadus = records(irsfec(f"decode in - {line}").out, 1024)
    assert b"".join(cadu[4:896] for cadu in cadus) == answer
    Path("payload").write_bytes(answer)
    assert irsfec(f"encode payload - {line}").out == Path("in").read_bytes()


def test_a_link_writes_cadus_without_the_randomizer(irsfec, payload):
    payload(892 * 3)
    code = "--code ccsds --depth 4"
    plain = irsfec(f"encode payload - {code} --output-format cadu --no-randomizer").out
    irsfec("encode payload sent --link npp-hrd")
    assert irsfec("decode sent - --link npp-hrd").out == plain
    irsfec("decode sent randomized --link npp-hrd --output-randomizer 255")
    assert irsfec(f"encode payload - {code} --output-format cadu").out != plain
    cadus = f"{code} --format cadu --output-format cadu"
    assert irsfec(f"decode randomized - {cadus}").out == Path("randomized").read_bytes()
    assert irsfec(f"decode randomized - {cadus} --output-randomizer none").out == plain


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("--link goes-hrit", "--code ccsds --depth 4 --inner 1/2 --inner-order A,B --nrzm"),
        ("--no-nrzm --depth 2 --link npp-hrd --inner 3/4", "--code ccsds --depth 2 --inner 3/4"),
        ("--link KPLO -n 250", "--code ccsds --depth 1 -n 250 --inner 1/2"),
        ("--link kplo --code ccsds-e8", "--code ccsds-e8 --inner 1/2"),
        (
            "--link terra-db --randomized-from none --randomizer 255",
            "--code ccsds --depth 4 --inner 1/2 --nrzm",
        ),
        (
            "--link meteor-m2-x-80k --inner none",
            "--code ccsds --depth 4 --basis conventional --nrzm",
        ),
        ("--link meteor-m2-x-80k --no-interleaved", "--link meteor-m2-x"),
        ("--link aqua-db", "--code ccsds --depth 4 --nrzm-iq"),
        ("--link aqua-db --no-nrzm", "--code ccsds --depth 4 --qpsk"),
        ("--link aqua-db --inner 1/2", "--code ccsds --depth 4 --inner 1/2"),
    ],
)
def test_other_options_override_a_link(irsfec, payload, short, long):
    data = payload(2000)
    irsfec(f"encode payload sent {short}")
    written = irsfec(f"encode payload - --output-format cadu --soft int8 {long}").out
    assert Path("sent").read_bytes() == written
    assert irsfec(f"decode sent - --output-format raw {short}").out == data


def test_a_link_drops_failed_frames_and_forecasts_unless_told_not_to(irsfec, payload, report):
    payload(892 * 3)
    symbols = np.frombuffer(irsfec("encode payload - --link gk2a-lrit").out, np.int8).copy()
    np.random.default_rng(0).shuffle(symbols[18_000:30_000])
    symbols.tofile("in")
    line = "decode in - --link gk2a-lrit --report report"
    assert len(irsfec(line, status=1).out) == 2 * 1024
    assert "forecast" in report()
    for option in ("--no-forecast", "--decoder gauss"):
        assert len(irsfec(f"{line} --no-drop-failed {option}", status=1).out) == 3 * 1024
        assert "forecast" not in report()


def test_the_80k_mode_sends_whole_blocks(irsfec, payload):
    data = payload(1000)
    assert "added 784 zero bytes" in irsfec("encode payload sent --link meteor-m2-x-80k").err
    assert irsfec("decode sent - --link meteor-m2-x-80k --output-format raw").out == data + bytes(
        784
    )


def test_threads_give_the_same(irsfec, payload):
    data = payload(1115 * 150)
    irsfec("encode payload sent --link jpss-hrd")
    assert irsfec("decode sent - --link jpss-hrd --output-format raw --jobs 2").out == data


@pytest.mark.parametrize(("link", "ebn0"), [("--link jpss-hrd", 1.8), ("--link dvb-s", 2.3)])
def test_threads_that_read_ahead_tell_the_same_of_a_weak_pass(irsfec, monkeypatch, link, ebn0):
    Path("data").write_bytes(b"".join(b"\x47" + bytes([n % 251]) * 187 for n in range(400)))
    irsfec(f"encode data sent {link}")
    irsfec(f"corrupt sent pass {link} --ebn0 {ebn0}")
    symbols = Path("pass").read_bytes()
    Path("pass").write_bytes(symbols[:500_000] + symbols[503_001:])
    monkeypatch.setattr("irsfec.cli.streams._LARGEST_CHUNK_BYTES", 300_000)

    def told(jobs):
        run = irsfec(f"decode pass - {link} --frame-log log -j {jobs}", status=1)
        return run, Path("log").read_text()

    assert told(2) == told(1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode payload - --inner auto", "name its rate"),
        ("encode payload - --inner-order B,A", "--inner-order needs --inner"),
        ("decode payload - --link mars", "goes-hrit"),
        ("decode payload - --soft int8 --qpsk", "not built for the format raw"),
        ("decode payload - --format cadu --nrzm-iq --nrzm", "with --nrzm is not built"),
        ("decode payload - --link goes-hrit --nrzm-iq", "with --inner is not built"),
        ("generate --link aqua-db -o rx", "not built in a core"),
        ("sim payload - --link sentinel-6", "not built in a core"),
        ("decode payload - --link meteor-m2-x-80k --effort 0", "--no-interleaved"),
    ],
)
def test_mistakes_are_named(irsfec, payload, line, message):
    payload(2000)
    assert message in irsfec(line, status=2).err


@pytest.mark.rtl
def test_without_markers_a_core_follows_the_viterbi_decoder_in_software(irsfec, payload):
    data, link = payload(72 * 20), "-n 40 -k 36 --depth 2 --soft int8 --inner 1/2"
    irsfec(f"encode payload sent {link}")
    irsfec(f"corrupt sent in {link} --ebn0 5")
    assert irsfec(f"sim in - {link} --serial").out == data
