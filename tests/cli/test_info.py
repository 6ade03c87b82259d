"""The figures that `info` gives. Its sentences are free to change."""

import re

import pytest

from irsfec.hdl.config import CoreConfig
from irsfec.hdl.schedule import timing
from irsfec.model import PRESETS, Code


@pytest.fixture
def info(irsfec):
    """The text of each entry, by its name."""

    def entries(options=""):
        text = re.sub(r"\n {3,}", " ", irsfec(f"info {options}").out.decode())
        return dict(re.findall(r"(?m)^  (\S.*?)  +(.*)", text))

    return entries


def numbers(text):
    return [float(number) for number in re.findall(r"\d[\d.]*", text.replace(",", ""))]


def test_the_default_code(info):
    said = info()
    assert {204, 16, 3008, 256} <= set(numbers(said["block"]))
    generator = [1, 59, 13, 104, 189, 68, 209, 30, 8, 163, 65, 41, 229, 98, 50, 36, 59]
    assert numbers(said["generator"]) == generator
    assert numbers(said["gauss-shift"]) == [8, 15]
    assert numbers(said["throughput"]) == [204, 128] and "below" not in said["throughput"]
    assert numbers(said["latency"]) == [timing(CoreConfig(PRESETS["dvb"])).latency]


def test_says_what_a_short_code_holds(info):
    period = timing(CoreConfig(Code(20, 4, 16), stages=1)).period
    throughput = info("-n 20 --stages 1")["throughput"]
    assert numbers(throughput)[0] == period > 20 and "below" in throughput


def test_says_how_a_block_fills_beats_of_several_rows(info):
    said = info("--code g709 --rows-per-clock 2")
    assert numbers(said["throughput"]) == [128, 255]
    assert numbers(said["beats"]) == [2, 1]


def test_a_serial_core_is_of_columns_and_says_how_to_match_it_in_software(info):
    said = info("--code ccsds --serial --forecast")
    assert numbers(said["throughput"]) == [1275, 8]
    assert numbers(said["forecasting"])[:2] == [17, 5]
    assert "--decoder columns --forecast --forecast-retries 5" in said["in software"]


def test_says_what_forecasting_allows_in_software(info):
    assert "nothing" in info("--code dvb")["allows"]
    assert numbers(info("--code ccsds --forecast-budget 1e-9")["allows"])[:2] == [11, 44]


def test_a_core_for_a_link_of_several_rates_says_which_it_has(irsfec):
    assert "This is for rate 1/2" in irsfec("info --link dvb-s").err
    assert not irsfec("info --link dvb-s --inner 1/2").err + irsfec("info --link goes-hrit").err
