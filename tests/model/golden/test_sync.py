"""The front end's rules, on its golden model."""

import numpy as np
import pytest

from irsfec.capture import Format, encode
from irsfec.flow.reference.receiver import ReceiverModel
from irsfec.hdl import CoreConfig
from irsfec.model import Code, InputError, Status, Sync, fast
from irsfec.model.golden.sync import CONSTANT, SLIPPED, FrameSync
from irsfec.sim.rtl.streams import DAMAGES, tidy_stream

CODE = Code.preset("ccsds", depth=2)
STRIDE = 8 * 514


def some_blocks(count, seed=0):
    payload = np.random.default_rng(seed).integers(256, size=(count, 223, 2), dtype=np.uint8)
    return fast.encode(CODE, payload)


SENT = some_blocks(6)
BITS = np.unpackbits(np.frombuffer(tidy_stream(Sync(), SENT), np.uint8))


def outcome(bits):
    """For each frame that leaves, the number of the block that it is, or else why it is flagged."""
    cadus = FrameSync(CODE, Sync()).feed(np.packbits(bits).tobytes(), ends=True)
    return [c.cause or (SENT == c.block).all(axis=(1, 2)).nonzero()[0].item() for c in cadus]


@pytest.mark.parametrize("inverted", [0, 1])
@pytest.mark.parametrize("offset", range(8))
def test_any_offset_and_polarity(offset, inverted):
    assert outcome(np.append(np.zeros(offset, np.uint8), BITS) ^ inverted) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    "sync", [Sync(), Sync(b"\xeb\x90", "none"), Sync(randomizer="131071", nrzm=True)]
)
def test_it_reads_what_encode_writes_in_pieces_of_any_size(sync):
    form = Format(CODE, "cadu", marker=sync.marker, randomizer=sync.randomizer, nrzm=sync.nrzm)
    data, model = b"".join(encode(form, [SENT[:, :223].tobytes()])), FrameSync(CODE, sync)
    pieces = range(0, len(data), 97)
    cadus = [c for at in pieces for c in model.feed(data[at : at + 97], at == pieces[-1])]
    assert np.array_equal([cadu.block for cadu in cadus], SENT)
    assert not any(cadu.cause for cadu in cadus)
    assert [cadu.position for cadu in cadus] == [8 * form.stride * i for i in range(6)]


@pytest.mark.parametrize(
    ("errors", "frames"),
    [
        ((4, 4, 4), [0, 1, 2, 3, 4, 5]),
        ((20, 4), [0, 1, 2, 3, 4, 5]),
        ((8, 8, 8, 8), [0, 1, 2, 3, 4, 5]),
        ((9, 8), [SLIPPED, 3, 4, 5]),
        ((5, 9), [SLIPPED, 3, 4, 5]),
    ],
)
def test_the_lock_holds_through_marker_errors(errors, frames):
    bits = BITS.copy()
    for index, count in enumerate(errors, 1):
        bits[index * STRIDE :][:count] ^= 1
    assert outcome(bits) == frames


@pytest.mark.parametrize("slip", [-2000, -8, -1, 1, 8, 2000])
def test_a_slip_costs_one_frame(slip):
    at = 2 * STRIDE + 100
    bits = np.concatenate([BITS[: at + max(slip, 0)], BITS[at - min(slip, 0) :]])
    assert outcome(bits) == [0, 1, SLIPPED, 3, 4, 5]


def test_a_flip_of_polarity_costs_one_frame():
    assert outcome(BITS ^ (np.arange(len(BITS)) > STRIDE + 40)) == [0, SLIPPED, 2, 3, 4, 5]


@pytest.mark.parametrize("level", [0, 1])
def test_a_dropout_that_would_decode_is_flagged(level):
    bits = BITS.copy()
    bits[STRIDE + 200 : 2 * STRIDE] = level
    assert outcome(bits) == [0, CONSTANT, 2, 3, 4, 5]


def test_only_a_frame_that_ends_with_the_stream_needs_no_marker_after_it():
    assert outcome(np.append(BITS, BITS[-8:]))[4:] == [4, SLIPPED]
    assert outcome(BITS[:-8])[4:] == [4]


@pytest.mark.slow
@pytest.mark.parametrize("kind", DAMAGES)
@pytest.mark.parametrize("options", [{"decoder": "auto"}, {"burst": True}], ids=["sync", "burst"])
def test_no_damage_gives_a_good_frame_that_was_not_sent(kind, options):
    config = CoreConfig(CODE, byte_wide=True, sync=True, **options)
    rng, (before, cadu, after) = np.random.default_rng(2), np.split(BITS, [STRIDE, 2 * STRIDE])
    for _ in range(100):
        damaged = DAMAGES[kind](cadu, Sync(), rng)
        if kind == "inverted CADU" and np.count_nonzero(damaged == cadu) > 8:
            continue  # Nothing tells the polarity of a CADU whose marker is lost.
        data = np.packbits(np.concatenate([before, damaged, after ^ (kind == "flip")])).tobytes()
        decoded = ReceiverModel(config).push(data, ends=True).decoded
        good = decoded.blocks[decoded.status != Status.FAILED]
        assert len(good) >= 3 and {b.tobytes() for b in good} <= {b.tobytes() for b in SENT}


@pytest.mark.parametrize("marker", ["0000", "5555", "f0f0f0"])
def test_a_marker_that_repeats_itself_is_refused(marker):
    with pytest.raises(InputError, match="repeats itself"):
        Sync(bytes.fromhex(marker))
