"""The commands fer, plot and paper."""

import csv
import gc
import socket
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from irsfec.model import PRESETS, Status, fast
from irsfec.sim.link.experiments import plan
from irsfec.sim.link.results import read_results

ROWS = "fer -j1 --channel rows --decoder gauss-shift"
DOCS = Path(__file__).resolve().parents[2] / "docs"


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_fer_prints_what_it_stores_and_a_second_run_adds_nothing(irsfec):
    line = f"{ROWS} --points 0.01,0.06 --max-errors 20 --max-frames 3e2 --seed 4 --out a.csv"
    printed = irsfec(line).out
    quiet, noisy = read_results(Path("a.csv")).values()
    assert (quiet.frames, quiet.errors, noisy.failures) == (300, 0, 20)
    _, first, second = (text.split() for text in printed.decode().splitlines())
    assert first[:8] == ["0.01", "gauss-shift", "300", "0", "0", "0", "below", "9.94e-03"]
    assert second[2:6] == [str(noisy.frames), "20", "0", f"{20 / noisy.frames:.2e}"]
    stored, again = Path("a.csv").read_bytes(), irsfec(line)
    assert (again.out, Path("a.csv").read_bytes()) == (printed, stored)
    assert "resuming" in again.err


def test_ranges_negative_points_and_several_decoders(irsfec):
    irsfec(
        "fer -j1 --channel bpsk --points -0.1:0.2:0.1,0.1,-0 --decoder gauss,auto --max-frames 1"
    )
    assert [(row["decoder"], row["point"]) for row in rows_of("fer.csv")] == [
        (decoder, point) for decoder in ("gauss", "auto") for point in ("-0.1", "0.0", "0.1", "0.2")
    ]


def test_the_options_of_code_and_channel_reach_the_task(irsfec):
    irsfec(
        "fer -j1 --channel polar-scl --points 3 --max-frames 1 --code ccsds --depth 2 "
        "--list-size 4 --crc-bits 8 --polar-length 64 --design-offset -1 --no-erasures "
        "--no-permutation"
    )
    (row,) = rows_of("fer.csv")
    assert (row["k"], row["depth"], row["basis"]) == ("223", "2", "dual")
    assert row["options"] == (
        "crc_bits=8 design_offset=-1.0 erasures=0 list_size=4 permutation=0 polar_length=64"
    )


def test_forecasting_meets_the_same_noise_and_has_its_own_curve(irsfec):
    line = "fer -j1 --code ccsds --channel conv --points 2 --decoder columns --max-frames 300"
    irsfec(line)
    assert b"columns+forecast(retries=5) " in irsfec(f"{line} --forecast-retries 5").out
    run = irsfec(f"{line} --forecast --save-failures lost.bin")
    assert "decode lost.bin OUT --code ccsds --decoder columns --forecast" in run.err
    plain, limited, full = read_results(Path("fer.csv")).values()
    assert plain.bad_symbols == limited.bad_symbols == full.bad_symbols
    assert plain.errors > 5 * limited.errors >= 5 * full.errors > 0
    assert "3 curves" in irsfec("plot fer.csv -o a.svg").err
    assert "columns+forecast(retries=5)" in Path("a.svg").read_text()


def test_fer_says_when_forecasting_can_do_nothing(irsfec):
    run = irsfec("fer -j1 --channel rows --points 0.1 --max-frames 1 --forecast")
    assert "forecasting allows nothing: with 16 parity rows" in run.err


def test_bursts_are_measured_and_drawn(irsfec):
    irsfec("fer -j1 --channel dvb-burst --points 0,156,817 --max-frames 40 --background 1e-9")
    irsfec("fer -j1 --channel burst --points 0,3264 --max-frames 40")
    assert [row["failures"] for row in rows_of("fer.csv")] == ["0", "0", "40", "0", "40"]
    irsfec("plot fer.csv")
    irsfec("plot fer.csv --survived -o a.svg")
    assert "auto, with 1e-07 % of the other symbols wrong" in Path("a.svg").read_text()


def test_counts_stored_by_the_first_release_resume_unchanged(irsfec):
    """That release wrote the file, with 50 frames of each task and then up to 128."""
    stored = (Path(__file__).parent / "released-counts.csv").read_text().splitlines(keepends=True)
    Path("fer.csv").write_text("".join(stored[:4]))
    for channel in ("conv --points 2.1", "rows --points 0.09", "polar-scl --points 1.2"):
        run = irsfec(f"fer -j1 --code ccsds --channel {channel} --max-frames 128 --max-errors 999")
        assert "resuming from 50 frames" in run.err
    Path("released.csv").write_text("".join(stored))
    assert Path("fer.csv").read_text().startswith("".join(stored[:4]))
    assert read_results(Path("fer.csv")) == read_results(Path("released.csv"))


def test_saved_failures_fail_again_with_their_erasures(irsfec):
    run = irsfec(
        "fer -j1 --channel polar-scl --points 1.7 --decoder gauss-shift --max-errors 12 "
        "--save-failures lost.bin"
    )
    assert "irsfec sim lost.bin OUT --code dvb --decoder gauss-shift --erasures lost" in run.err
    blocks = np.fromfile("lost.bin", np.uint8).reshape(12, 204, 16)
    erased = np.zeros((12, 204), dtype=bool)
    erased[tuple(np.loadtxt("lost.bin.erasures", dtype=int).T)] = True
    assert erased.sum() > 12 * 4
    assert (
        fast.decode(PRESETS["dvb"], blocks, "gauss-shift", erased).status == Status.FAILED
    ).all()
    irsfec("decode lost.bin out --erasures lost.bin.erasures --decoder gauss-shift", status=1)


@pytest.mark.parametrize(("decoder", "command"), [("gauss", "sim"), ("mssrs", "decode")])
def test_the_replay_command_has_the_decoder_and_quotes_its_path(decoder, command, irsfec):
    run = irsfec(f"{ROWS} --points 0.2 --decoder {decoder} --max-frames 2 --save-failures a;b")
    assert f"irsfec {command} 'a;b' OUT --code dvb --decoder {decoder}" in run.err


def test_a_run_without_failures_keeps_the_old_file(irsfec):
    Path("lost.bin").write_bytes(b"old")
    run = irsfec(f"{ROWS} --points 0 --max-frames 10 --save-failures lost.bin")
    assert "not written" in run.err and Path("lost.bin").read_bytes() == b"old"


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("rows --points 0.1,2", "an error probability, 0 to 1, not 2"),
        ("conv --points 99", "Eb/N0 in dB, -10 to 30"),
        ("rows --points nan", "neither a number"),
        ("rows --points 0.1,x", "'x' is neither a number"),
        ("rows --points 0:1:0", "neither a number"),
        ("rows --points 0:1:1e-9", "1 to 1000 points"),
        ("rows --points 0.1 --max-frames 0", "1 or more"),
        ("rows --points 0.1 --decoder guess", "unknown decoder"),
        ("rows --points 0.1 --hard", "'hard' is for conv, not for rows"),
        ("rows --points 0.1 --decoder auto,gauss --forecast", "columns or auto, not gauss"),
        ("conv --points 2 --forecast-budget 0", "a probability above 0"),
        ("conv --points 2 --forecast-retries 0", "1 or more"),
        ("conv --points 2 --background 0.1", "is for burst, dvb-burst, not for conv"),
        ("burst --points 1.5", "a whole number of symbols"),
        ("burst --points 3265", "0 to 3264"),
        ("burst --points 9 --background 2", "a probability from 0 to 1"),
        ("dvb-burst --points 818", "0 to 817 at depth 16"),
        ("dvb-burst --points 9 --code g709", "needs the code dvb"),
        ("dvb-burst --points 9 --depth 12", "a depth of 13 or more"),
        ("dvb-burst --points 9 --save-failures a", "saves blocks"),
        ("dvb-burst --points 9 --forecast", "is for block interleavers"),
        ("polar-scl --points 2 --list-size 33", "1 to 32"),
        ("polar-scl --points 2 --crc-bits 5", "4, 6, 8, 11, 16"),
        ("polar-scl --points 2 --polar-length 128", "from the 134 bits"),
        ("polar-sc --points 2 --polar-length 300", "a power of two"),
        ("polar-sc --points 2 --design-offset nan", "-10 to 10"),
        ("polar-scl --points 2 --decoder gauss-incremental", "takes no erasures"),
        ("rows --points 0.1 --out nowhere/a.csv", "nowhere/a.csv: No such file"),
        ("rows --points 0.1 --out .", "regular file"),
        ("rows --points 0.1 --save-failures fer.csv", "would overwrite"),
        ("rows --points 0.1 --save-failures nowhere/a", "folder that exists"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(irsfec, arguments, message):
    assert message in irsfec(f"fer --channel {arguments}", status=2).err
    assert not list(Path().iterdir())


@pytest.fixture
def failing_client():
    """Dask deadlocks if a client that failed is collected while another one starts."""
    pytest.importorskip("distributed")
    yield
    gc.collect()


@pytest.mark.slow
def test_a_bad_scheduler_address_is_refused(irsfec, failing_client):
    run = irsfec("fer --channel rows --points 0.1 --scheduler nonsense://127.0.0.1:1", status=2)
    assert "not a scheduler's address" in run.err and not list(Path().iterdir())


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_a_tool_failure(irsfec, failing_client, monkeypatch):
    monkeypatch.setattr("irsfec.sim.link.workers._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        run = irsfec(f"fer --channel rows --points 0.1 --scheduler {address}", status=3)
    assert "cannot reach the Dask scheduler" in run.err


def test_plot_draws_mixed_files_and_names_what_is_wrong(irsfec):
    irsfec(f"{ROWS} --points 0,0.02,0.06,1 --max-frames 64")
    irsfec("fer -j1 --channel conv --points 2,9 --max-frames 32 --code dab-plus --out conv.csv")
    assert "2 curves" in irsfec("plot fer.csv conv.csv fer.csv").err
    assert imread("fer.png").std() > 0.05
    irsfec("plot fer.csv conv.csv --channel conv --against inner --title Viterbi$ -o a.svg")
    assert "conv + irsfec's auto" in Path("a.svg").read_text()
    assert "no counts for that" in irsfec("plot fer.csv --decoder mssrs", status=2).err
    assert ".png, .svg, .pdf" in irsfec("plot fer.csv -o fer.txt", status=2).err
    assert "would overwrite" in irsfec("plot fer.csv -o fer.csv", status=2).err
    assert "not a file of error counts" in irsfec("plot fer.png -o b.png", status=2).err


@pytest.mark.soak
def test_the_quick_paper_gives_the_published_thresholds(irsfec):
    def decibels(run):
        return [float(line.split()[0]) for line in run.out.decode().splitlines()[1:]]

    quick = irsfec("paper -j1")
    assert len(read_results(Path("irsfec-paper/counts.csv"))) == len(plan(full=False))
    committed = (DOCS / "data" / "error-rates.csv").read_bytes()
    Path("full.csv").write_bytes(committed)
    # Otherwise the next command would simulate for half an hour instead of failing.
    totals = read_results(Path("full.csv"))
    assert all(limits.reached_by(totals[task]) for task, limits in plan(full=True))
    full = irsfec("paper -j1 --full --counts full.csv -o img")
    assert Path("full.csv").read_bytes() == committed
    assert decibels(quick) == pytest.approx(decibels(full), abs=0.03)
    pictures = sorted(Path("img").iterdir())
    assert len(pictures) == 4
    for picture in pictures:
        drawn, published = imread(picture), imread(DOCS / "img" / picture.name)
        assert drawn.shape == published.shape
        # One marker that has moved changes more pixels than this.
        assert np.count_nonzero(abs(drawn - published).max(axis=2) > 0.25) < 20, picture.name


@pytest.mark.parametrize(
    "link", ["conv --points 1.8", "conv --hard --points 3.8", "bpsk --points 5.2"]
)
def test_efforts_are_tasks_of_their_own_on_the_same_noise(irsfec, link):
    line = f"fer -j1 --code ccsds -n 200 --depth 32 --channel {link} --max-frames 2 --effort 0,2"
    printed = irsfec(line).out
    assert [row["decoder"] for row in rows_of("fer.csv")] == ["auto", "auto+effort2"]
    hard, soft = read_results(Path("fer.csv")).values()
    assert (hard.errors, soft.errors, hard.bad_symbols) == (2, 0, soft.bad_symbols)
    assert irsfec(line).out == printed
    irsfec("plot fer.csv -o fer.png")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--channel rows", "is for bpsk and conv, not for rows"),
        ("--channel conv -n 20 -k 16", "at least 6 parity rows"),
        ("--channel conv -n 15 -k 7 --poly 0x13", "symbols of 8 bits, not 4"),
        ("--channel conv --save-failures lost", "needs --effort 0"),
    ],
)
def test_an_effort_is_refused_where_it_cannot_work(irsfec, options, message):
    assert message in irsfec(f"fer --points 1 --effort 1 {options}", status=2).err
