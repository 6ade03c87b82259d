import json
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from irsfec.model import PRESETS, Code, InputError
from irsfec.model.field import Field


@pytest.fixture(scope="module")
def known(outside_data):
    return json.loads((outside_data / "known_answers.json").read_text())


def test_generators_match_the_standards(known):
    for name in ("dvb", "g709"):
        assert list(PRESETS[name].generator) == known["dvb_g709_gen"]
    for name, key in (("ccsds", "ccsds_e16_gen_log"), ("ccsds-e8", "ccsds_e8_gen_log")):
        code = PRESETS[name]
        assert [code.field.log(term) for term in code.generator] == known[key]
    assert list(Code(207, 187).generator[:19]) == known["atsc_gen_first19"]


def test_dual_basis_matches_the_standard(known):
    code = PRESETS["ccsds"]
    for conventional, dual in known["conv_to_dual_examples"]:
        assert code.to_wire[conventional] == dual
        assert code.from_wire[dual] == conventional


@pytest.mark.parametrize("code", PRESETS.values(), ids=PRESETS)
def test_wire_basis_is_linear_and_invertible(code):
    wire = np.array(code.to_wire)
    elements = np.arange(code.field.size)
    assert (wire[elements[:, None] ^ elements] == wire[:, None] ^ wire).all()
    assert (np.array(code.from_wire)[wire] == elements).all()


def test_primitive_polynomials_are_as_many_as_theory_says():
    # phi(2^bits - 1) / bits
    counts = [
        sum(Field(poly).is_primitive for poly in range(1 << bits, 2 << bits))
        for bits in range(3, 9)
    ]
    assert counts == [2, 2, 6, 6, 18, 16]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"poly": 0x11B}, "not primitive"),
        ({"poly": 0x7}, "degree 3 to 12"),
        ({"poly": 0x201B}, "degree 3 to 12"),
        ({"poly": 0x1D}, "not primitive"),
        ({"poly": 0x13}, "n must be 2 to 15"),
        ({"n": 256}, "n must be 2 to 255"),
        ({"n": 16}, "must exceed the 16 parity rows"),
        ({"k": 0}, "k must be 1 to"),
        ({"k": 204}, "k must be 1 to"),
        ({"k": 139}, "at most 64"),
        ({"depth": 0}, "depth must be 1 to 64"),
        ({"depth": 65}, "depth must be 1 to 64"),
        ({"depth": 1.5}, "depth must be an integer"),
        ({"first_root": -1}, "first root"),
        ({"root_step": 5}, "share no factor"),
        ({"basis": "normal"}, "basis must be"),
        ({"basis": "dual"}, "CCSDS poly"),
    ],
)
def test_invalid_parameters_are_refused_with_the_reason(changes, cause):
    with pytest.raises(InputError, match=cause):
        Code.preset("dvb", **changes)


@pytest.mark.parametrize(
    ("name", "given", "meant"), [("dvb", 255, 0), ("dvb", 256, 1), ("kp4", 2050, 4)]
)
def test_a_first_root_is_taken_modulo_the_order_of_the_field(name, given, meant):
    assert Code.preset(name, first_root=given) == Code.preset(name, first_root=meant)


def test_unknown_preset_lists_the_known_ones():
    with pytest.raises(InputError, match="dvb, g709"):
        Code.preset("dvb-s2")


def test_changing_n_alone_shortens():
    assert Code.preset("g709", n=204) == PRESETS["dvb"]
    assert Code.preset("dvb", n=100, k=50).parity == 50


def test_a_code_is_an_immutable_value():
    code = Code(np.int64(204), 188, 16)
    assert {code: "found"}[PRESETS["dvb"]] == "found"
    with pytest.raises(FrozenInstanceError):
        code.n = 255


def test_radius():
    decoders = ("columns", "gauss", "gauss-shift")
    assert [PRESETS["dvb"].radius(name) for name in decoders] == [8, 15, 15]
    assert [PRESETS["ccsds"].radius(name) for name in decoders] == [16, 5, 26]


def test_radius_refuses_a_misspelt_decoder():
    with pytest.raises(InputError, match="unknown decoder 'colums'"):
        PRESETS["dvb"].radius("colums")
