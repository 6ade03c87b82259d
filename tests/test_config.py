"""The rules of a core's options."""

from dataclasses import replace

import pytest

from irsfec.hdl import CoreConfig
from irsfec.hdl.config import rules
from irsfec.hdl.config.features import Feature
from irsfec.hdl.config.stages import CaduSync, RowDecoding, SerialDecoding
from irsfec.model import PRESETS, Code, Convolutional, InputError, Sync

CCSDS = PRESETS["ccsds"]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"rows_per_clock": 7}, "must be 1 to 6"),
        ({"rows_per_clock": 2, "erasures": True}, "with erasures is not built"),
        ({"rows_per_clock": 2, "byte_wide": True}, "with byte-wide ports is not built"),
        ({"rows_per_clock": 2, "serial": True}, "with a serial core is not built"),
        ({"rows_per_clock": 4, "code": Code(4, 2, 2)}, "need n above 4"),
        ({"serial": True, "decoder": "auto"}, "serial core with decoder auto"),
        ({"serial": True, "decoder": "gauss-shift"}, "serial core with decoder gauss-shift"),
        ({"serial": True, "stages": 2}, "takes no stages"),
        ({"variable_length": True}, "variable length .* add --serial"),
        ({"decoder": "columns", "forecast": True}, "forecasting .* add --serial"),
        ({"serial": True, "forecast": True, "erasures": True}, "forecasting together with eras"),
        ({"decoder": "columns", "erasures": True}, "columns with --serial"),
        ({"soft_decode": True, "sync": Sync(nrzm=True)}, "with --nrzm without --inner"),
        ({"soft_decode": True, "inner": "1/2", "line_switches": True}, "with --line-switches"),
        ({"soft_decode": True, "forecast": True}, "--soft-decode together with forecasting"),
        ({"soft_decode": True, "erasures": True}, "--soft-decode together with erasures"),
        ({"soft_decode": True, "code": Code(255, 235)}, "parity rows other than 16 or 32"),
        ({"soft_decode": True, "code": Code(255, 239, 9)}, "a depth above 8"),
        ({"soft_decode": True, "code": Code(63, 47, poly=0x43)}, "symbols of 6 bits"),
        ({"soft_decode": True, "soft_bits": 7}, "soft bits must be 3 to 6"),
        ({"soft_decode": True, "stages": 65}, "stages must be 1 to 64"),
        ({"bits_per_clock": 3, "inner": "1/2"}, "must be 1, 2 or 4, not 3"),
        ({"bits_per_clock": 2}, "width of a Viterbi decoder; add --inner"),
        ({"bits_per_clock": 2, "inner": "1/2", "time_tags": True}, "with --time-tags is not"),
        ({"terminated": True, "inner": "3/4"}, "put zeros in place"),
        ({"programmable": True, "soft_decode": True}, "--programmable together with --soft-dec"),
        ({"programmable": True, "inner": "1/2", "bits_per_clock": 2}, "with --bits-per-clock"),
        ({"programmable": True, "code": Code(255, 223, 4)}, "not one of CCSDS"),
        ({"programmable": True, "code": replace(CCSDS, depth=9)}, "a depth above 8"),
        ({"programmable": True, "code": replace(CCSDS, n=63, k=31)}, "under 64 bytes"),
        ({"programmable": True, "sync": Sync(b"\xeb\x90")}, "marker of other than 32 bits"),
        ({"programmable": True, "inner": Convolutional("3/4", "B,A")}, "other than A,B"),
    ],
)
def test_what_is_not_built_is_refused_by_name(options, complaint):
    with pytest.raises(InputError, match=complaint):
        CoreConfig(**{"code": CCSDS, **options})
    with pytest.raises(InputError, match=complaint):
        replace(CoreConfig(CCSDS), **options)


def test_a_default_decoder_gives_way_when_another_option_changes():
    plain = CoreConfig(CCSDS)
    assert plain.decoder == "gauss-shift" and not plain.decoder_was_chosen
    assert plain == CoreConfig(CCSDS, "gauss-shift")
    assert replace(plain, serial=True) == CoreConfig(CCSDS, "columns", serial=True)
    assert not replace(plain, counters=True).decoder_was_chosen


def test_the_soft_bits_follow_soft_decoding_unless_they_were_chosen():
    soft = replace(CoreConfig(CCSDS), soft_decode=True)
    assert soft.soft_bits == 6 and replace(soft, soft_decode=False).soft_bits == 4
    assert replace(CoreConfig(CCSDS, soft_bits=4), soft_decode=True).soft_bits == 4


def test_a_config_stands_for_a_chain_of_stages():
    (rows,) = CoreConfig(CCSDS).chain
    assert isinstance(rows, RowDecoding)
    assert CoreConfig(CCSDS, serial=True, sync=True).chain == [
        CaduSync(CCSDS, Sync()),
        SerialDecoding(CCSDS, False, check_framing=True, variable_length=False, forecast=None),
    ]


def test_a_use_is_refused_by_the_same_rules():
    with pytest.raises(InputError, match="a link together with counters is not built"):
        rules.refuse_unbuilt(CoreConfig(CCSDS, serial=True, counters=True), [rules.LINK])


def test_every_feature_is_named_by_a_rule():
    named = {f for first, others, _ in rules._NEEDS + rules._CONFLICTS for f in (first, *others)}
    assert named == set(Feature)
