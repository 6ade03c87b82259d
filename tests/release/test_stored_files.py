"""The files here were written by release a7d06e7, from `seq 400`. They must not be made anew.

`folder` has what its `generate` and `build` wrote, the large files cut to their first lines.
`7414a05` has the formats that this release added, and what its host and its simulated board said
to each other in `run uart.raw`. `0a1ce69` has the next release's. Its wide symbols count to 700.
"""

import json
import shutil
from contextlib import nullcontext
from pathlib import Path

import pytest
import serial

from irsfec.cli.main import main

HERE = Path(__file__).parent
PAYLOAD = "".join(f"{number}\n" for number in range(1, 401)).encode()
PACKETS = b"".join(b"G\x1f\xff\x10%0184d" % number for number in range(8))
WIDE = b"".join(number.to_bytes(2, "little") for number in range(1, 701))
FILES = {
    "dvb.raw": "--depth 4",
    "packets.raw": "--depth 4 --layout codewords",
    "dab-plus.hex": "--code dab-plus",
    "ccsds.cadu": "--code ccsds --depth 4",
    "plain.cadu": "--code ccsds --no-randomizer",
    "7414a05/frames.hex-lines": "--code ccsds --depth 1",
    "7414a05/unpacked.cadu": "-n 60 -k 56 --depth 27 --unpacked --marker EB90",
    "7414a05/nrzm.cadu": "--code ccsds --depth 4 --nrzm --randomizer 131071",
    "7414a05/air.dvb": "",
    "7414a05/packets.ts204": "",
    "0a1ce69/goes.cadu": "--link goes-hrit",
    "0a1ce69/float32.cadu": "-n 60 -k 56 --depth 27 --soft float32 --inner 7/8",
    "0a1ce69/uint8.raw": "--depth 2 --soft uint8",
    "0a1ce69/channel.cadu": "--code ccsds --depth 4 --inner 3/4",
    "0a1ce69/polar.raw": "--depth 2 --inner polar",
    "0a1ce69/punctured.cadu": "--code ccsds --depth 2 --puncture 4",
    "0a1ce69/reversed.cadu": "--code ccsds --depth 2 --lsb-first",
    "0a1ce69/kp4.raw": "--code kp4",
    "0a1ce69/kr4.hex": "--code kr4",
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "options"), FILES.items())
def test_encoded_files_decode_and_are_written_alike(name, options):
    form, options = name.split(".")[1], options.split()
    forms = ["--format", form, "--output-format", "raw"]
    assert main(["decode", str(HERE / name), "payload", *forms, *options]) == 0
    sent = PACKETS if form in ("dvb", "ts204") else WIDE if "/k" in name else PAYLOAD
    assert Path("payload").read_bytes() == sent
    assert main(["encode", "payload", "again", "--output-format", form, *options]) == 0
    assert Path("again").read_bytes() == (HERE / name).read_bytes()


def test_a_seed_gives_the_same_errors():
    Path("payload").write_bytes(PAYLOAD)
    main("encode payload sent --code g709 --depth 4".split())
    main("corrupt sent noisy --code g709 --depth 4 --rows 11".split())
    assert Path("noisy").read_bytes() == (HERE / "noisy.raw").read_bytes()


def test_a_report_has_all_that_it_had():
    options = "out --code g709 --depth 4 --report report".split()
    assert main(["decode", str(HERE / "noisy.raw"), *options]) == 0
    old, new = (json.loads(path.read_text()) for path in (HERE / "noisy.json", Path("report")))
    assert old.pop("summary").items() <= new.pop("summary").items()
    assert old == new


def test_a_frame_log_is_drawn_and_has_all_that_it_had():
    stored = HERE / "0a1ce69/frames.jsonl"
    assert main(["plot", str(stored), "--out", "pass.png"]) == 0
    options = "out --link goes-hrit --frame-log log".split()
    assert main(["decode", str(HERE / "0a1ce69/noisy.s"), *options]) == 0
    old, new = (map(json.loads, path.read_text().splitlines()) for path in (stored, Path("log")))
    assert all(then.items() <= now.items() for then, now in zip(old, new, strict=True))


@pytest.mark.rtl
@pytest.mark.parametrize(("edit", "status"), [(b"", 0), (b"// mine\n", 2)])
def test_released_checksums_tell_which_files_were_edited(edit, status):
    shutil.copytree(HERE / "0a1ce69/folder", "out")
    with Path("out/rx.veo").open("ab") as file:
        file.write(edit)
    assert main("generate --poly 0xb -n 7 -k 3 --depth 2 --name rx -o out".split()) == status


class RecordedBoard(nullcontext):
    """A serial port that gives the recorded replies, but only to the recorded requests."""

    name, baudrate, in_waiting = "the recording", 12_000_000, 0

    def __init__(self, turns):
        super().__init__(self)
        self.turns = turns

    def write(self, request):
        recorded, self.reply = map(bytes.fromhex, self.turns.pop(0).split())
        assert request == recorded

    def read(self, size):
        return self.reply


def test_a_released_bitstream_is_still_understood(monkeypatch):
    turns = (HERE / "7414a05/uart.txt").read_text().splitlines()
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: RecordedBoard(turns))
    options = "out -n 40 -k 36 --depth 2 --board icebreaker --port any".split()
    assert main(["run", str(HERE / "7414a05/uart.raw"), *options]) == 0
    assert (Path("out").read_bytes(), turns) == (PAYLOAD[:216], [])
