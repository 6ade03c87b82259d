"""The catalogue against other people's settings and frames."""

import numpy as np
import pytest

from irsfec import capture
from irsfec.model import LINKS, InputError, Link, Status

# From SatDump's pipelines and decoders: the bits in a CADU, the depth, k of the full-length
# code, the dual basis, NRZ-M, and whether B is inverted.
SATDUMP = {
    "meteor-m2": (8192, 4, 223, False, False, False),
    "meteor-m2-x": (8192, 4, 223, False, True, False),
    "meteor-m2-x-80k": (8192, 4, 223, False, True, False),
    "goes-hrit": (8192, 4, 223, True, True, False),
    "gk2a-lrit": (8192, 4, 223, True, False, False),
    "elektro-lrit": (8192, 4, 223, True, False, False),
    "metop-ahrpt": (8192, 4, 223, True, False, False),
    "npp-hrd": (8192, 4, 223, True, True, False),
    "jpss-hrd": (10232, 5, 223, True, True, False),
    "terra-db": (8192, 4, 223, True, True, True),
    "aqua-db": (8192, 4, 223, True, False, False),
    "sentinel-6": (10232, 5, 223, True, False, False),
    "jason-3": (10232, 5, 239, True, True, False),
    "tianwen-1": (2048, 1, 223, False, False, True),
    "kplo": (2048, 1, 223, True, False, True),
}


@pytest.mark.parametrize("name", SATDUMP)
def test_the_settings_are_those_of_satdump(name):
    link = LINKS[name]
    code = link.code
    bits = 8 * (len(link.marker) + code.n * code.depth)
    dual, inverted = code.basis == "dual", bool(link.inner) and link.inner.order == "A,~B"
    assert (bits, code.depth, 255 - code.parity, dual, link.nrzm, inverted) == SATDUMP[name]


@pytest.mark.parametrize(
    ("name", "file", "frames"),
    [
        ("meteor-m2", "meteor_m2_viterbi.bin", 1),
        ("meteor-m2-x-80k", "meteor_i4_soft.cadu", 83),
        ("npp-hrd", "snpp_i4.cadu", 65),
        ("terra-db", "terra_like.cadu", 4),
        ("trisat", "trisat_viterbi.bin", 5),
        ("dvb-s", "dvb_gnuradio.bin", 300),
    ],
)
def test_the_outer_code_decodes_real_frames(outside_data, name, file, frames):
    link = LINKS[name]
    form = capture.Format(link.code, link.format, marker=link.marker, randomizer=link.randomizer)
    events = capture.decode(form, (outside_data / file).read_bytes())
    statuses = np.array([event.status for event in events if isinstance(event, capture.Frame)])
    assert np.count_nonzero(statuses != Status.FAILED) >= frames


def test_each_symbol_rate_has_the_modulation_that_it_counts():
    assert all(link.modulation for link in LINKS.values() if link.symbol_rate)
    assert (LINKS["terra-db"].modulation, LINKS["terra-db"].symbol_rate) == ("BPSK", 26_250_000)


def test_a_name_in_any_case():
    assert Link.named("DVB-S") is LINKS["dvb-s"]


@pytest.mark.parametrize("name", ["meteor", "", None, ["kplo"]])
def test_an_unknown_name_lists_the_known(name):
    with pytest.raises(InputError, match="the links are meteor-m2, "):
        Link.named(name)
