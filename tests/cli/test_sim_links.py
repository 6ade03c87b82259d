"""`sim` and `run` from soft symbols to frames, and `sim --only`."""

from pathlib import Path

import numpy as np
import pytest

from irsfec.capture import Format
from irsfec.capture.inner.for_core import CoreScaleStage
from irsfec.flow.reference.transmitter import terminated
from irsfec.hdl import CoreConfig
from irsfec.model import Code, Convolutional

pytestmark = pytest.mark.rtl

SMALL = "-n 40 -k 32 --depth 2"


def frames(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def test_a_meteor_pass_gives_90_frames_or_more_and_none_that_was_not_sent(irsfec, outside_data):
    line = f"sim {outside_data}/meteor_m22_80k.s - --link meteor-m2-x-80k --output-format raw"
    run = irsfec(f"{line} --clocks-per-bit 1", status=1)
    got = frames(run.out, 892)
    sent = frames((outside_data / "meteor_m22_80k.payload.bin").read_bytes(), 892)
    assert len(got) >= 90 and set(got) <= set(sent) and " 0 input stalls" in run.err


@pytest.mark.parametrize(
    ("capture", "options"),
    [
        ("trisat_viterbi.bin", "--code ccsds --depth 1 --sync --burst"),
        ("trisat.f32", "--link trisat --soft float32 --output-format raw"),
        ("ks1q_bursts.s", "--link trisat --output-format raw"),
    ],
)
def test_real_bursts_all_decode_without_a_stall(irsfec, outside_data, capture, options):
    answer = outside_data / f"{capture.removesuffix('_viterbi.bin').split('.')[0]}.payload.bin"
    # The noise between KS-1Q's bursts counts as gaps, as it does in `decode`.
    status = int(capture.startswith("ks1q"))
    run = irsfec(f"sim {outside_data}/{capture} - {options} --clocks-per-bit 1", status=status)
    assert run.out == answer.read_bytes() and " 0 input stalls" in run.err


@pytest.mark.soak
def test_real_bursts_behind_a_whole_front_end(irsfec, outside_data):
    """At this scale two of the four markers have two wrong bits, too many for a lone frame."""
    options = "--link trisat --output-format raw --level-control --free-running --time-tags"
    run = irsfec(f"sim {outside_data}/ks1q_bursts.s - {options} --clocks-per-bit 1", status=1)
    got = frames(run.out, 223)
    sent = frames((outside_data / "ks1q_bursts.payload.bin").read_bytes(), 223)
    assert len(got) >= 2 and set(got) <= set(sent) and " 0 input stalls" in run.err


def test_by70_gives_17_frames_or_more_and_none_that_was_not_sent(irsfec, outside_data):
    link = "--link trisat -n 146 --basis conventional --nrzm --inner-order A,~B"
    line = f"sim {outside_data}/by701.s - {link} --output-format raw --clocks-per-bit 1"
    run = irsfec(line, status=1)
    got, sent = frames(run.out, 114), frames((outside_data / "by701.payload.bin").read_bytes(), 114)
    assert len(got) >= 17 and set(got) <= set(sent) and " 0 input stalls" in run.err


def test_a_lost_marker_costs_neither_a_stall_nor_a_frame(irsfec, payload):
    data, link = payload(892 * 13), "--link meteor-m2-x-80k --no-interleaved"
    symbols = bytearray(irsfec(f"encode payload - {link}").out)
    symbols[5 * 16384 - 8 : 5 * 16384 + 72] = bytes(80)
    Path("pass.s").write_bytes(symbols)
    run = irsfec(f"sim pass.s - {link} --output-format raw")
    assert run.out == data and " 0 input stalls" in run.err


def test_level_control_gets_the_file_as_it_is(irsfec, payload):
    data, line = payload(64 * 12), f"{SMALL} --soft int8 --inner 1/2"
    sent = np.frombuffer(irsfec(f"encode payload - {line} --output-format cadu").out, np.int8)
    (np.sign(sent) * np.repeat([8, 64], len(sent) // 2) + 2).astype(np.int8).tofile("pass.s")
    assert irsfec(f"sim pass.s - {line} --format cadu --level-control").out == data
    core = CoreConfig(Code(40, 32, 2), inner="1/2", level_control=True).viterbi
    stage = CoreScaleStage(Format(Code(40, 32, 2), "cadu", soft="int8", inner="1/2"), core.port)
    assert (
        stage.push(np.fromfile("pass.s", np.uint8))[0].data.tobytes() == Path("pass.s").read_bytes()
    )


@pytest.mark.parametrize(
    ("capture", "options", "cost"),
    [("dvb_gnuradio.bin", "--sync --format dvb", 8), ("dvbs_3_4.s", "--link dvb-s --inner 3/4", 5)],
)
def test_other_transmitters_dvb_gives_all_but_the_locks(
    irsfec, outside_data, capture, options, cost
):
    answer = (outside_data / capture).with_suffix(".ts").read_bytes()
    assert irsfec(f"sim {outside_data}/{capture} - {options}").out.startswith(answer[188 * cost :])


@pytest.mark.parametrize(
    ("link", "size", "count", "cost"),
    [(f"terra-db {SMALL} --code dvb", 64, 30, 0), ("dvb-s --inner 3/4", 188, 48, 8)],
)
def test_a_transmitters_output_with_noise_comes_back(irsfec, link, size, count, cost):
    data = np.random.default_rng(0).integers(256, size=(count, size), dtype=np.uint8)
    data[:, 0] = 0x47
    data.tofile("payload")
    run = irsfec(f"sim payload sent --only transmitter --link {link}")
    assert "the RTL matches" in run.err
    assert Path("sent").read_bytes() == irsfec(f"encode payload - --link {link}").out
    irsfec(f"corrupt sent noisy --link {link} --ebn0 6 --seed 1")
    assert irsfec(f"sim noisy - --link {link} --output-format raw").out == data[cost:].tobytes()


def test_the_viterbi_decoder_alone_gives_the_cadus(irsfec, payload):
    payload(64 * 5)
    line = f"{SMALL} --soft int8 --inner 1/2"
    cadus = irsfec(f"encode payload - {SMALL} --output-format cadu").out
    irsfec(f"encode payload sent {line} --output-format cadu")
    assert irsfec(f"sim sent - {line} --only viterbi").out.startswith(cadus)


def test_packets_leave_a_byte_for_each_bit(irsfec):
    bits = np.random.default_rng(0).integers(2, size=(50, 24), dtype=np.uint8)
    bits[:, -6:] = 0
    sent = np.concatenate([terminated(Convolutional(order="B,A"), packet) for packet in bits])
    (2 * sent - 1.0).astype(np.float32).tofile("sent")
    line = "sim sent - --soft float32 --only viterbi --packets --inner-order B,A --packet-bits 24"
    assert irsfec(line).out == bits.tobytes()


@pytest.mark.soak
def test_a_meteor_pass_at_four_bits_a_clock(irsfec, outside_data):
    line = f"sim {outside_data}/meteor_m22_80k.s - --link meteor-m2-x-80k --output-format raw"
    run = irsfec(f"{line} --bits-per-clock 4 --clocks-per-bit 0.25", status=1)
    got = frames(run.out, 892)
    sent = frames((outside_data / "meteor_m22_80k.payload.bin").read_bytes(), 892)
    assert len(got) >= 90 and set(got) <= set(sent) and " 0 input stalls" in run.err


def test_the_encoder_alone_and_a_decoder_that_keeps_its_parity_inside(irsfec, payload):
    data = payload(64 * 5)
    irsfec(f"sim payload sent {SMALL} --only encoder")
    irsfec(f"corrupt sent damaged {SMALL} --rows 3 --seed 1")
    assert irsfec(f"sim damaged - {SMALL} --payload-only").out == data


def test_run_sends_soft_symbols_to_a_board(irsfec, payload):
    data, line = payload(64 * 6), f"{SMALL} --soft int8 --inner 1/2"
    irsfec(f"encode payload sent {line} --output-format cadu")
    run = irsfec(f"run sent - {line} --format cadu --payload-only --board ulx3s-85f --simulate")
    assert run.out == data and "board matches the model" in run.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sim payload out --link dvb-s --inner auto", "--inner auto is not built"),
        ("generate -o out --inner polar", "--inner polar is not built"),
        ("generate -o out --inner 1/2 --no-burst", "--no-burst is not built"),
        ("generate -o out --link dvb-s --nrzm", "with --nrzm is not built"),
        ("generate -o out --format dvb", "needs --sync"),
        ("generate -o out --only viterbi --encoder-name x", "name it with --name"),
        ("build --board ulx3s-85f --only viterbi", "use it with --device"),
        ("generate -o out --only viterbi --free-running", "--free-running is not built"),
        ("build --board ulx3s-85f --design link --burst --time-tags", "--time-tags is not built"),
        ("sim payload out --clocks-per-bit 1", "use --sync or --link"),
        ("sim payload out --link trisat --clocks-per-bit 0.5", "this core needs 1"),
        ("sim payload out --link trisat --clocks-per-bit nan", "must be above 0"),
        ("generate -o out --packets", "add --only viterbi"),
        ("sim payload out --only viterbi --packet-bits 24", "is for --only viterbi --packets"),
        (
            "sim payload out --only viterbi --packets --packet-bits 7",
            "no multiple of --packet-bits",
        ),
        ("generate -o out --programmable --no-forecast", "--no-forecast is not built"),
        ("generate -o out --programmable --link dvb-s", "a DVB receiver is not built"),
        ("generate -o out --programmable --code dvb --depth 4", "use --code ccsds"),
        ("verify --programmable --bench stages", "with a fixed link"),
        ("verify --bench viterbi", "with --inner"),
        (f"sim payload out {SMALL} --only transmitter", "no multiple of 64 bytes"),
    ],
)
def test_refusals_name_their_cause(irsfec, payload, line, cause):
    payload(500)
    assert cause in irsfec(line, status=2).err and not Path("out").exists()
