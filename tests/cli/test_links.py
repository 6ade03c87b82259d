from pathlib import Path

import pytest

from irsfec.cli.main import _parse
from irsfec.cli.options.core import core_from
from irsfec.hdl import CoreConfig
from irsfec.model import LINKS, InputError, read_link


def test_every_link_has_its_line(irsfec):
    lines = irsfec("links").out.decode().splitlines()
    assert [line.split()[0] for line in lines[1:]] == list(LINKS)


def test_an_unknown_link(irsfec):
    run = irsfec("links kplo voyager", status=2)
    assert "unknown link 'voyager'" in run.err
    assert not run.out


@pytest.mark.parametrize("name", LINKS)
def test_a_known_link_as_a_file_is_the_same_link(irsfec, name):
    Path("mine.toml").write_bytes(irsfec(f"links {name} --toml").out)
    assert read_link("mine.toml") == LINKS[name]


MINE = """\
# A small satellite.
title = "It's \\"mine\\""
n = 146
depth = 2
basis = "conventional"
marker = "930B51DE"
inner = "3/4"
nrzm = true
"""
OPTIONS = "--code ccsds -n 146 --depth 2 --basis conventional --marker 930B51DE --inner 3/4 --nrzm"


@pytest.mark.parametrize(
    "text",
    [
        MINE,
        "\ufeff" + MINE.replace("\n", "\r\n"),
        MINE.replace("930B51DE", "0x93 0b 51 de") + 'randomizer = 255\ninner-order = "a, b"\n',
    ],
    ids=["plain", "from Windows", "as typed"],
)
def test_a_users_own_link(irsfec, payload, text):
    data = payload(1000)
    Path("My.TOML").write_bytes(text.encode())
    sent = irsfec(f"encode payload - --output-format cadu --soft int8 {OPTIONS}").out
    assert irsfec("encode payload - --link My.TOML").out == sent
    Path("sent").write_bytes(sent)
    assert irsfec("decode sent - --link My.TOML --output-format raw").out == data
    Path("again.toml").write_bytes(irsfec("links My.TOML --toml").out)
    assert read_link("again.toml") == read_link("My.TOML")


def test_a_core_takes_it_too(irsfec):
    Path("mine.toml").write_text(MINE)

    def core(options):
        return core_from(_parse(f"generate -o rx {options}".split(), "generate"))

    assert core("--link mine.toml") == core(f"{OPTIONS} --burst --forecast")
    assert core("--link mine.toml").sync == CoreConfig.of_link(read_link("mine.toml")).sync
    with pytest.raises(InputError, match="aqua-db is QPSK without an inner code"):
        CoreConfig.of_link("aqua-db")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it has no keys"),
        ("detph = 4", "'detph' is no key of a link; did you mean depth?"),
        ('depth = "4"', "depth must be a whole number"),
        ("depth = true", "depth must be a whole number"),
        ("depth = 99", "depth must be 1 to 64"),
        ("root_step = 3", "root_step must be"),
        ("nrzm = 1", "nrzm must be true or false"),
        ("marker = 0x1ACFFC1D", "marker must be hexadecimal text in quotes"),
        ('marker = "1AC"', "marker must be 2 to 8 whole bytes"),
        ("inner = 0.5", 'inner must be one of "none", "1/2"'),
        ("inner = 1/2", "is not TOML: Expected newline or end of document after a statement"),
        ('inner_order = "B,A"', "inner_order needs an inner code"),
        ('modulation = "QSPK"', "modulation must be one of"),
        ("symbol_rate = nan", "symbol_rate must be above 0"),
        ("randomized_from = 5000", "randomized_from must be within"),
        ("nrzm = true\nnrzm_iq = true", "nrzm_iq together with nrzm is not built"),
        ("interleaved = true", "interleaved needs inner"),
        ('format = "dvb"\ndepth = 4', "depth does not apply"),
        ("[link]\ndepth = 4", "remove the heading [link]"),
        ("first_root = 1\nfirst-root = 2", "first_root is given twice"),
        ('title = "\xe9"', "is not UTF-8"),
    ],
)
def test_a_mistake_in_a_link_names_its_key(irsfec, text, cause):
    Path("mine.toml").write_bytes(text.encode("latin-1"))
    said = irsfec("decode in out --link mine.toml", status=2).err
    assert "mine.toml" in said and cause in said


def test_a_link_file_that_is_not_there(irsfec):
    assert "mine.toml: No such file" in irsfec("decode in out --link mine.toml", status=2).err
    assert "give one name" in irsfec("links --toml", status=2).err


def test_a_link_is_printed_as_utf_8_in_any_locale(irsfec, monkeypatch):
    Path("mine.toml").write_text('title = "Zoë"', "utf-8")
    with open("printed.toml", "w", encoding="ascii") as output, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", output)
        irsfec("links mine.toml --toml")
    assert read_link("printed.toml").title == "Zoë"
