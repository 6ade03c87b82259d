"""A command that fills a folder replaces only what irsfec wrote."""

import shutil
from pathlib import Path

import pytest

from irsfec.flow.ownership import is_ours

TINY = "--poly 0xb -n 7 -k 3 --depth 2"
GENERATE = f"generate {TINY} --name rx"
STORED = Path(__file__).parents[1] / "release" / "folder"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(
            pytest.param(GENERATE, f"rx{end}", marks=pytest.mark.rtl)
            for end in (".v", "_tb.v", ".md", ".core", "_payload.hex")
        ),
        ("build --device ecp5-25k-8", "report.json"),
        ("build --device ecp5-25k-8", "yosys.log"),
        ("build --board icebreaker", "icebreaker.pcf"),
        ("demo", "demo.png"),
        ("demo", "irsfec_decoder.v"),
        ("paper", "decoders.png"),
        ("verify", "decoder/results.xml"),
    ],
)
def test_a_users_own_file_stops_the_command(command, name, irsfec):
    own = Path("out", name)
    own.parent.mkdir(parents=True)
    own.write_text("0123\n")
    assert f"irsfec did not write {own}" in irsfec(f"{command} -o out", status=2).err
    assert own.read_text() == "0123\n"
    assert [path for path in Path("out").rglob("*") if path.is_file()] == [own]


@pytest.mark.rtl
def test_force_replaces_it_and_after_that_none_is_needed(irsfec):
    Path("rx.v").write_text("module mine; endmodule\n")
    irsfec(f"{GENERATE} --out . --force")
    irsfec(f"{GENERATE} --output . --decoder columns")
    assert "Decoder (columns)" in Path("rx.v").read_text()


@pytest.mark.rtl
def test_what_the_first_release_wrote_is_recognized(irsfec):
    shutil.copytree(STORED, "out")
    assert [path.name for path in Path("out").iterdir() if not is_ours(path)] == []
    irsfec(f"{GENERATE} -o out")


@pytest.mark.rtl
@pytest.mark.parametrize(
    "name",
    [
        "rx.v",
        *(pytest.param(n, marks=pytest.mark.soak) for n in ("rx_tb.v", "rx.md", "rx_payload.hex")),
    ],
)
def test_a_file_that_the_user_has_edited_is_kept(name, irsfec):
    irsfec(f"{GENERATE} -o .")
    first = Path(name).read_bytes()
    Path(name).write_bytes(first.replace(b"\n", b"\r\n"))
    irsfec(f"{GENERATE} -o .")

    Path(name).write_bytes(first + b"0\n")
    assert f"you have edited {name}" in irsfec(f"{GENERATE} -o . --serial", status=2).err
    assert Path(name).read_bytes() == first + b"0\n" and "--serial" not in Path("rx.v").read_text()
    irsfec(f"{GENERATE} -o . --force")
    assert Path(name).read_bytes() == first
