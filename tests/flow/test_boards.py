import json
import re
from dataclasses import replace

import pytest
from amaranth.build import Pins, Subsignal
from amaranth_boards.ecp5_5g_evn import ECP55GEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.orangecrab_r0_2 import OrangeCrabR0_2_25FPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from irsfec.cli.main import main
from irsfec.flow.boards import BOARDS
from irsfec.flow.build import board_design, build_board
from irsfec.flow.devices import constraint_text
from irsfec.flow.pll import Ecp5Pll, Ice40Pll
from irsfec.hdl.config import CoreConfig
from irsfec.model import Code, InputError
from irsfec.model.errors import ToolError

UART = ("uart", 0, "tx"), ("uart", 0, "rx")
PORTS = ("clock_pad", "button", "led_pass", "led_fail", "uart_tx", "uart_rx")
#: For each board its platform, then the resource or header pin of each port after the clock.
PLATFORMS = {
    "ulx3s-85f": (
        ULX3S_85F_Platform,
        ("button_fire", 0),
        ("led", 2),
        ("led", 0),
        *UART,
        ("esp32", 0, "gpio0"),
    ),
    "orangecrab-25f": (
        OrangeCrabR0_2_25FPlatform,
        *(("button", 0), ("rgb_led", 0, "g"), ("rgb_led", 0, "r"), "1", "0"),
    ),
    "ecp5-evn": (ECP55GEVNPlatform, ("button", 0), ("led", 0), ("led", 1), *UART),
    "icebreaker": (ICEBreakerPlatform, ("button", 0), ("led_g", 0), ("led_r", 0), *UART),
}
PARTS = {
    ("LFE5U-85F", "BG381"): "--85k --speed {} --package CABGA381",
    ("LFE5U-25F", "MG285"): "--25k --speed {} --package CSFBGA285",
    ("LFE5UM5G-85F", "BG381"): "--um5g-85k --speed {} --package CABGA381",
    ("iCE40UP5K", "SG48"): "--up5k --package sg48",
}
TINY = CoreConfig(Code(7, 5, 1, poly=0xB))


def pin_of(platform, name, number, part=None):
    resource = platform.lookup(name, number)
    ios = [io for io in resource.ios if not isinstance(io, Subsignal) or io.name == part]
    pins = ios[0] if isinstance(ios[0], Pins) else ios[0].ios[0]
    standard = resource.attrs.get("IO_TYPE")
    return pins.names[0], pins.invert, standard(platform) if callable(standard) else standard


def test_the_later_ulx3s_differs_only_in_the_esp32s_pin():
    early, late = (constraint_text(BOARDS[f"ulx3s-85f{v}"].device) for v in ("", "-v316"))
    assert late.splitlines()[1:] == early.replace('SITE "L2"', 'SITE "F1"').splitlines()[1:]
    assert 'COMP "wifi_gpio0" SITE "F1"' in late


@pytest.mark.parametrize("name", PLATFORMS)
def test_pins_clock_and_part_are_those_of_amaranth_boards(name):
    board, text = BOARDS[name], constraint_text(BOARDS[name].device)
    platform, *resources = PLATFORMS[name]
    platform = platform()
    ports = (*PORTS, *board.held_high)
    sites = dict(re.findall(r'(?:COMP "|set_io )(\w+)(?:" SITE "| )(\w+)', text))
    standards = dict(re.findall(r'IOBUF PORT "(\w+)" IO_TYPE=(\w+)', text))
    assert set(sites) == set(ports)
    for port, resource in zip(ports, [(platform.default_clk, 0), *resources], strict=True):
        if isinstance(resource, str):
            assert sites[port] == platform.connectors["io", 0].mapping[resource]
            continue
        ours = (sites[port], port in board.active_low, standards.get(port))
        assert ours == pin_of(platform, *resource), port

    constrained = re.search(r'(?:FREQUENCY PORT "clock_pad"|set_frequency clock_pad) (\d+)', text)
    assert int(constrained[1]) == board.oscillator_mhz == platform.default_clk_frequency / 1e6
    part = PARTS[platform.device, platform.package]
    assert board.device.options == part.format(getattr(platform, "speed", None))


def tang_pins(name):
    sites = re.findall(r'IO_LOC "(\w+)" (\d+);', constraint_text(BOARDS[name].device))
    return {port: (site, port in BOARDS[name].active_low) for port, site in sites}


def test_the_tang_nano_9ks_pins_are_those_of_amaranth_boards():
    platform = TangNano9kPlatform()
    resources = ("clk27", 0), ("button", 1), ("led", 0), ("led", 1), *UART
    theirs = [pin_of(platform, *resource)[:2] for resource in resources]
    assert tang_pins("tang-nano-9k") == dict(zip(PORTS, theirs, strict=True))
    assert f"--device {platform.part} " in BOARDS["tang-nano-9k"].device.options


def test_the_tang_nano_20ks_pins_are_those_of_sipeeds_examples():
    """They are `uart` and `flow_led` in sipeed/TangNano-20K-example."""
    theirs = ("4", False), ("88", False), ("15", True), ("16", True), ("69", False), ("70", False)
    assert tang_pins("tang-nano-20k") == dict(zip(PORTS, theirs, strict=True))


@pytest.mark.parametrize("mhz", [36, 100])
def test_the_gowin_plls_parameters_give_its_clock(mhz):
    top = board_design(TINY, "tang-nano-9k", "selftest")
    pll = top.pll(mhz)
    selected = dict(re.findall(r"\.(\w+)DIV_SEL\(32'd(\d+)\)", top.verilog(pll)))
    output = 27 * (int(selected["FB"]) + 1) / (int(selected["I"]) + 1)
    assert output == pytest.approx(pll.mhz) and 500 <= output * int(selected["O"]) <= 1200


@pytest.mark.parametrize("name", BOARDS)
def test_the_pll_comes_close_below_any_clock_and_stays_legal(name):
    board = BOARDS[name]
    for limit in (17, 33.3, 100, 157, 200, 275):
        pll = board.pll.fastest(board.oscillator_mhz, limit)
        assert 0.96 * limit < pll.mhz <= limit
        assert pll.detector_mhz >= pll.LEAST_DETECTOR_MHZ
        assert pll.VCO_MHZ[0] <= pll.vco_mhz <= pll.VCO_MHZ[1]


def test_a_clock_beyond_the_pll_is_refused():
    for pll, clock in ((Ecp5Pll, 401), (Ecp5Pll, 5), (Ice40Pll, 12)):
        with pytest.raises(InputError, match="this PLL gives"):
            pll.fastest(12, clock)


def check_bitstream(name, folder, printed):
    report = json.loads((folder / "report.json").read_text())
    bitstream = folder / report["bitstream"]
    preambles = {
        ".bin": b"\x7e\xaa\x99\x7e",
        ".bit": b"\xff\xff\xbd\xb3",
        ".fs": b"1010010111000011",
    }
    assert preambles[bitstream.suffix] in bitstream.read_bytes()[:200]
    assert report["fmax_mhz"] >= report["clock_mhz"]
    assert str(bitstream) in printed.splitlines()[-1]
    if bitstream.suffix == ".fs":
        return
    # For the others, nextpnr derives the clock from the oscillator and the PLL's dividers.
    log = next(folder.glob("nextpnr*.log")).read_text()
    verdicts = re.findall(r"Max frequency .* \((\w+) at ([\d.]+) MHz", log)[-2:]
    assert [verdict for verdict, _ in verdicts] == ["PASS", "PASS"]
    clocks = sorted(float(mhz) for _, mhz in verdicts)
    wanted = sorted([BOARDS[name].oscillator_mhz, report["clock_mhz"]])
    assert clocks == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.soak] * (name != "icebreaker")) for name in BOARDS],
)
def test_the_bitstream_builds_with_timing_met_and_lights_its_leds(name, icebox, tmp_path, capsys):
    assert main(["build", "--board", name, "-o", str(tmp_path), "--simulate"]) == 0
    printed = capsys.readouterr().out
    check_bitstream(name, tmp_path, printed)
    assert "The green LED lights after" in printed
    assert ("Simulated the bitstream" in printed) == (name == "icebreaker")


@pytest.mark.soak
@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("orangecrab-25f", "ccsds --forecast"),
        *((name, "ccsds-e8 --depth 2") for name in ("icebreaker", "tang-nano-9k", "tang-nano-20k")),
    ],
)
def test_a_link_with_the_ccsds_receiver_builds_and_decodes(name, code, icebox, tmp_path, capsys):
    options = ["--design", "link", "--code", *code.split(), "--sync", "-o", str(tmp_path)]
    assert main(["build", "--board", name, *options, "--simulate"]) == 0
    printed = capsys.readouterr().out
    check_bitstream(name, tmp_path, printed)
    assert "blocks went through the UART and came back as the model says" in printed


@pytest.mark.parametrize("design", ["selftest", "link"])
def test_the_ulx3s_keeps_its_esp32_away(design):
    top = board_design(replace(TINY, byte_wide=True), "ulx3s-85f", design)
    assert "assign wifi_gpio0 = 1'h1;" in top.verilog(top.pll())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--board ulx3s-85f --serial --sync", "self-test together with --sync is not built"),
        ("--board ulx3s-85f --counters", "self-test together with counters is not built"),
        ("--board ulx3s-85f --baud 9600", "--baud is for --design link"),
        ("--device ecp5-85k-8 --design link", "use them with --board"),
        ("--device ecp5-85k-8 --simulate", "use them with --board"),
        ("--device gw1nr-9 --placer static", "no placer 'static'; use heap"),
        ("--board ulx3s-85f --design link --decoder auto", "add --serial or --byte-wide"),
        ("--board ulx3s-85f --design link --with-erasures", "link together with erasures"),
        ("--board ulx3s-85f --design link --counters", "link together with counters"),
        ("--board icebreaker --design link --baud 8000000", "4.50 clocks a bit at 36 MHz"),
        ("--board icebreaker --design link --baud 9000000", "FT2232H cannot make 9,000,000"),
        ("--board ulx3s-85f --design link --baud 12000000", "work: 3000000, 2000000, 1500000,"),
        ("--board icebreaker --design link --clock 24", "2.00 clocks a bit at 24 MHz"),
    ],
)
def test_what_is_not_built_is_refused_by_name(options, cause, tmp_path, capsys):
    assert main(["build", *options.split(), "-o", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.soak
def test_a_bitstream_must_fit_the_bootloaders_slot(monkeypatch):
    monkeypatch.setitem(BOARDS, "icebreaker", replace(BOARDS["icebreaker"], slot_bytes=100_000))
    with pytest.raises(ToolError, match="bootloader has room for 100,000"):
        build_board(TINY, "icebreaker")


@pytest.mark.soak
def test_a_bitstream_is_reproducible_and_depends_on_the_seed(tmp_path, monkeypatch):
    bitstreams = []
    for cache, seed in (("first", 1), ("second", 1), ("second", 2)):
        monkeypatch.setenv("IRSFEC_CACHE", str(tmp_path / cache))
        bitstreams.append(build_board(TINY, "icebreaker", seed=seed).files["irsfec_selftest.bin"])
    assert bitstreams[0] == bitstreams[1] != bitstreams[2]


@pytest.mark.soak
def test_missed_timing_fails_a_given_clock_and_lowers_the_default(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(BOARDS, "icebreaker", replace(BOARDS["icebreaker"], clock_mhz=150))
    options = ["build", "--board", "icebreaker", "--depth", "1", "-k", "62", "-o", str(tmp_path)]
    assert main([*options, "--clock", "150"]) == 3
    assert "timing missed" in capsys.readouterr().err and not list(tmp_path.iterdir())
    assert main(options) == 0
    printed, messages = capsys.readouterr()
    assert "150 MHz does not close" in messages
    check_bitstream("icebreaker", tmp_path, printed)


@pytest.mark.soak
def test_a_design_that_does_not_fit_gets_the_numbers(tmp_path, capsys):
    assert main(["build", "--board", "icebreaker", "--depth", "12", "-o", str(tmp_path)]) == 3
    assert re.search(r"does not fit: it needs [\d,]+ logic cells of 5,280", capsys.readouterr().err)
    assert not list(tmp_path.iterdir())


def test_an_output_folder_that_is_a_file_is_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").write_text("kept")
    assert main(["build", "--board", "ulx3s-85f", "-o", str(tmp_path / "file" / "out")]) == 2
    assert "is not a folder" in capsys.readouterr().err
