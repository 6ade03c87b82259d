"""Mistakes and damage under which blocks decode all the same, and what the command says."""

from pathlib import Path

import pytest

NUMBERS = "".join(f"{number}\n" for number in range(1, 2001)).encode()
CODE = "--code ccsds --depth 4"


@pytest.fixture
def sent(irsfec):
    Path("numbers").write_bytes(NUMBERS)
    return lambda options: irsfec(f"encode numbers - {options}").out


@pytest.fixture
def cadus(sent):
    return sent(f"{CODE} --output-format cadu")


@pytest.fixture
def decode(irsfec):
    def run(data, options, status):
        Path("in").write_bytes(data)
        return irsfec(f"decode in - {options} --drop-failed --report report", status)

    return run


def test_an_inverted_frame(decode, cadus):
    data = cadus[:2048] + bytes(255 - byte for byte in cadus[2048:3072]) + cadus[3072:]
    run = decode(data, f"{CODE} --format cadu", 0)
    assert run.out == NUMBERS
    assert "byte 2,048: the polarity flipped before block 2" in run.err


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda frame: bytes(1024), "constant"),
        (lambda frame: frame[:4] + b"\x55" * 1020, "constant"),
        (lambda frame: frame[:10] + b"?" + frame[10:], "shifted"),
    ],
)
def test_a_frame_that_decodes_to_another(decode, cadus, report, damage, cause):
    run = decode(cadus[:1024] + damage(cadus[1024:2048]) + cadus[2048:], f"{CODE} --format cadu", 1)
    assert run.out == NUMBERS[:892] + NUMBERS[2 * 892 :]
    block = report()["blocks"][1]
    assert (block["status"], block["offset"], block["symbols"]) == ("failed", 1024, 0)
    assert cause in block["cause"]
    assert f"byte 1,024: block 1 is flagged: {block['cause']}" in run.err
    assert report()["summary"]["flagged"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("copies", [1, 40])
def test_the_format_forgotten(decode, cadus, copies):
    """After 255 frames the blocks are in step again for one frame."""
    run = decode(cadus[: 9 * 1024] * copies, CODE, 1)
    assert run.out == b""
    assert f"decode with {CODE} --format cadu\n" in run.err


def test_a_header(decode, sent):
    run = decode(b"HEAD" + sent("--code g709"), "--code g709", 1)
    assert run.out == b""
    assert "decode with --code g709 --skip 4\n" in run.err


def test_a_byte_gained(decode, sent):
    data = sent("--code ccsds")
    run = decode(data[:3000] + b"?" + data[3000:], "--code ccsds", 1)
    assert run.out == NUMBERS[: 2 * 1115]
    assert "block 3 is flagged: it decodes to a shifted block" in run.err


def test_a_newline_at_the_end(decode, sent):
    run = decode(sent("") + b"\n", "", 0)
    assert run.out == NUMBERS
    assert "skipped 1 byte of junk" in run.err


def test_still_randomized(decode, sent):
    data, right = sent("--code ccsds --randomizer 255"), "--code ccsds --randomizer 255"
    hints = [line for line in decode(data, "--code ccsds", 1).err.splitlines() if "hint" in line]
    assert hints == [f"hint: the first blocks decode with {right}"]
    weaker = decode(data[: 7 * 1275], "--code ccsds-e8", 0)
    assert (
        f"a stronger code fits these blocks too, so the payload may be wrong: try {right}"
        in weaker.err
    )
    assert decode(data, right, 0).err == "8 blocks: 8 clean, 0 corrected, 0 failed\n"


def test_a_randomizer_that_cannot_be_checked(decode, cadus):
    assert "cannot be checked" in decode(cadus, f"{CODE} --format cadu", 0).err
    wrong = decode(cadus[: 9 * 1024], f"{CODE} --format cadu --no-randomizer", 0)
    assert "looks scrambled: try --randomizer 255" in wrong.err


def test_half_the_capture_without_markers(decode, cadus):
    run = decode(cadus[: 5 * 1024] + bytes(5 * 1024), f"{CODE} --format cadu", 1)
    assert run.out == NUMBERS[: 5 * 892]
    assert "skipped 5,120 bytes at the end" in run.err


@pytest.mark.slow
def test_nothing_but_markers_is_not_searched_for_frames(decode):
    run = decode(bytes.fromhex("1acffc1d") * 10_000, "--code ccsds --format cadu", 1)
    assert run.out == b""
    assert run.err.endswith("only repeats 1ACFFC1D\n")


def test_a_dump_with_offsets(decode, sent):
    data = sent(CODE)
    lines = (f"{at:06x} {data[at : at + 16].hex(' ')}\n" for at in range(0, len(data), 16))
    assert "column of offsets" in decode("".join(lines).encode(), f"{CODE} --format hex", 2).err
