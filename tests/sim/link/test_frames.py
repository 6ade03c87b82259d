import numpy as np
import pytest

from irsfec.model.code import PRESETS, Code
from irsfec.sim.link.channels import CHANNELS, Channel
from irsfec.sim.link.frames import batch_frames, simulate
from irsfec.sim.link.task import Counts, Task
from irsfec.sim.link.transport import make_link, overall_rate

DVB = PRESETS["dvb"]
TINY = Code(7, 3, depth=1, poly=0xB)


def total(code, channel, point, decoder, frames, **options):
    task = Task(code, Channel.named(channel, **options), point, decoder)
    return Counts(*simulate(task, 0, frames).sum(axis=0).tolist())


@pytest.mark.parametrize("code", [TINY, Code(31, 25, 7, 0x25), PRESETS["ccsds"], Code(40, 30, 64)])
@pytest.mark.parametrize("name", [name for name in CHANNELS if "burst" not in name])
def test_a_quiet_channel_changes_nothing_and_the_worst_loses_all(code, name):
    channel = Channel.named(name)
    quiet, worst = (30, -10) if channel.in_decibels else (0, 1)
    rng = np.random.default_rng(1)
    blocks = rng.integers(0, code.field.size, (5, code.n, code.depth), dtype=np.uint8)
    received, erased = make_link(code, channel, quiet)(blocks, rng)
    assert (received == blocks).all()
    assert erased is None or not erased.any()
    received, _ = make_link(code, channel, worst)(blocks, rng)
    assert (received != blocks).mean() > 0.5
    assert received.max() < code.field.size


def test_the_rate_counts_parity_crc_and_tail():
    rates = [overall_rate(DVB, Channel.named(name)) for name in ("bpsk", "polar-scl", "conv")]
    assert rates == [188 / 204, 188 * 128 / (204 * 256), 188 * 128 / (2 * (204 * 128 + 6))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "k, ebn0, frames, reference",
    [
        (239, 6.0, 10_000, 1.94e-1),
        (239, 6.8, 100_000, 2.11e-3),
        (239, 7.0, 300_000, 4.76e-4),
        (223, 6.0, 50_000, 4.95e-3),
    ],
)
def test_hard_decisions_against_aff3ct(k, ebn0, frames, reference):
    counts = total(Code(255, k), "bpsk", ebn0, "columns", frames)
    print(f"RS(255,{k}) {ebn0} dB: {counts.errors / frames:.2e}")
    assert counts.errors / frames == pytest.approx(reference, rel=0.25)


def test_a_frame_is_the_same_however_the_range_is_cut():
    task, size = Task(DVB, Channel.named("rows"), 0.07, "gauss"), batch_frames(DVB)
    whole = simulate(task, 0, 3 * size)
    assert (simulate(task, 5, 2 * size + 3) == whole[5 : 2 * size + 3]).all()
    assert (whole[:size] != whole[size : 2 * size]).any()


def test_decoders_meet_the_same_errors_and_seeds_do_not():
    def bad_symbols(decoder, seed):
        return simulate(Task(DVB, Channel.named("rows"), 0.05, decoder, seed), 0, 32)[
            :, -1
        ].tolist()

    assert bad_symbols("gauss", 1) == bad_symbols("columns", 1) != bad_symbols("gauss", 2)


def test_miscorrections_are_counted_apart():
    # Every word is equally likely at this rate, and 1 + 7 * 7 + 21 * 49 of 8^4 syndromes decode.
    counts = total(TINY, "symbols", 7 / 8, "columns", 40_000)
    assert counts.miscorrections / counts.frames == pytest.approx(1079 / 4096, abs=0.01)
    assert counts.failures / counts.frames == pytest.approx(3017 / 4096, abs=0.01)
    assert counts.bit_errors / (counts.frames * 9) == pytest.approx(0.5, abs=0.01)
    assert counts.bad_rows == counts.bad_symbols


def test_gauss_needs_the_permutations():
    mixed = total(DVB, "polar-sc", 3.05, "gauss", 1920)
    plain = total(DVB, "polar-sc", 3.05, "gauss", 1920, permutation=False)
    assert plain.bad_rows == pytest.approx(mixed.bad_rows, rel=0.06)
    assert mixed.errors < 4 and plain.errors > 12


def test_a_failed_crc_erases_the_row_and_doubles_what_columns_corrects():
    options = {"crc_bits": 16, "list_size": 4}
    told = total(DVB, "polar-scl", 2.6, "columns", 96, **options)
    untold = total(DVB, "polar-scl", 2.6, "columns", 96, erasures=False, **options)
    assert told.erased_rows == told.bad_rows > 0 == untold.erased_rows
    assert 2 * told.errors < untold.errors
