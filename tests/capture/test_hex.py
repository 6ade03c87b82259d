import shutil
import subprocess

import numpy as np
import pytest

from irsfec.capture.text.hex import format_hex, read_hex
from irsfec.model import InputError

DATA = bytes.fromhex("1acffc0d00ff")


def read(raw, step, bits=8):
    chunks = [raw[start : start + step] for start in range(0, len(raw), step)]
    return b"".join(read_hex(chunks, "in.hex", bits))


@pytest.mark.parametrize("step", [1, 2, 3, 7, 1000])
@pytest.mark.parametrize(
    "text",
    [
        "1acffc0d00ff",
        "1acffc\n0d00ff\n",
        "1A CF FC 0D 00 FF",
        "1a\r\ncf\rfc\nd\t0\u00a0ff\x1a",
        "{0x1A, 0XCF, 0xfc, 0xd, 0x0, 0xff,};",
        '"1a";"cf";"fc"\n"0d";"00";"ff"',
        "1a:cf:fc 0d-00-ff",
        "// größe 12\n1a cf # 34 /*\nfc /* 56\n # 78 **/ 0d/**/00 ff // 9a",
        "/*/ 11 */1acf_fc0d 00ff",
        "@0\n1a cf\n@0002 fc 0d 00 ff",
        "@0 1acf fc0d @2 00ff",
    ],
)
def test_spellings(text, step):
    assert read(text.encode(), step) == DATA


@pytest.mark.parametrize("step", [1, 1000])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, step):
    assert read("1a cf fc # µs\r\n0d 00 ff\r\n".encode(encoding), step) == DATA


@pytest.mark.parametrize("step", [1, 4, 1000])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("00\n11\n1g", "line 3: '1g' is not hexadecimal"),
        ("00\r\n/*\r\n*/ abc\r\n", "line 3: 'abc' has 3 digits"),
        ("00\n0x", "line 2: '0x' is not"),
        ("00\n-1", "line 2: '-1' is not"),
        ("00 /\n", "line 1: '/' is not"),
        ("00000000: 1acf  ..", "xxd -p"),
        ("00\n@10 11", "line 2: '@10' does not follow"),
        ("00\n11 /* 22\n33", "line 2: this /\\* comment is never closed"),
    ],
)
def test_an_error_names_its_line(text, message, step):
    with pytest.raises(InputError, match=message):
        read(text.encode(), step)


def test_a_symbol_too_wide_names_its_line():
    with pytest.raises(InputError, match="line 2: '08' does not fit symbols of 3 bits"):
        read(b"07\n08\n", 1000, bits=3)


def test_an_endless_line_streams():
    data = bytes(range(256)) * 100
    text = data.hex().encode()
    pieces = list(read_hex((text[i : i + 999] for i in range(0, len(text), 999)), "in"))
    assert b"".join(pieces) == data
    assert max(map(len, pieces)) < 3000
    with pytest.raises(InputError, match="not whole bytes"):
        read(text + b"0", 999)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_readmemh_loads_the_output(tmp_path):
    data = bytes(range(200, 240))
    (tmp_path / "data.hex").write_bytes(
        b"".join(map(format_hex, np.split(np.frombuffer(data, np.uint8), [7])))
    )
    (tmp_path / "load.v").write_text(
        "module load; reg [7:0] memory [0:39]; integer i; initial begin"
        ' $readmemh("data.hex", memory); for (i = 0; i < 40; i = i + 1) $display(memory[i]);'
        " end endmodule"
    )
    subprocess.run(["iverilog", "-o", "load", "load.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["vvp", "load"], cwd=tmp_path)
    assert bytes(map(int, printed.split())) == data


def dump(first_word, separator=" "):
    rows = (bytes(range(100 + 16 * line, 116 + 16 * line)).hex(separator) for line in range(8))
    return "".join(f"{first_word(line)}{separator}{row}\n" for line, row in enumerate(rows))


@pytest.mark.parametrize("step", [5, 1000])
@pytest.mark.parametrize(
    ("text", "what"),
    [
        (dump(lambda line: f"{16 * line:06x}"), "offsets"),
        (dump(lambda line: f"{16 * line:08o}"), "offsets"),
        (dump(lambda line: f"0x{0x4000 + 16 * line:04X}"), "offsets"),
        (dump(lambda line: f"{16 * line:02x}"), "offsets"),
        ("000000 1a cf fc\n000003\n", "offsets"),
        (dump(str, ","), "line numbers"),
        (dump(lambda line: f"{line + 1:02d}"), "line numbers"),
        (",0,1\n0,1a,cf\n1,fc,1d\n2,00,ff\n", "line numbers"),
        ("0 1acffc1d\n1 00ff\n", "line numbers"),
    ],
)
def test_a_column_of_offsets_is_no_data(text, what, step):
    with pytest.raises(InputError, match=f"column of {what}"):
        read(text.encode(), step)


@pytest.mark.parametrize("width", [1, 16, 204])
def test_a_counter_in_the_data_is_data(width):
    frames = [bytes([count]) + bytes(width - 1) for count in range(10)]
    text = "".join(f"{frame.hex(' ')}\n" for frame in frames)
    assert read(text.encode(), 1000) == b"".join(frames)
