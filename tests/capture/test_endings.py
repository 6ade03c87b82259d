"""A capture that ends inside a frame."""

from dataclasses import replace

import numpy as np
import pytest

from irsfec.capture import Format, encode
from irsfec.model import Code
from irsfec.model.convolutional import RATES

CADUS = Format(Code.preset("ccsds", depth=2), "cadu")
SOFT = replace(CADUS, soft="int8")
IDLE = bytes(446)


def encoded(form, payload):
    return b"".join(encode(form, payload))


@pytest.mark.parametrize(
    "form",
    [
        SOFT,
        replace(SOFT, inner="1/2"),
        replace(SOFT, inner="3/4", nrzm=True),
        replace(SOFT, name="raw"),
    ],
    ids=lambda form: form.flags,
)
def test_symbols_that_end_in_an_idle_frame_give_no_short_one(receive, form):
    rng, clean = np.random.default_rng(1), np.frombuffer(encoded(form, IDLE * 3), np.int8)
    symbols = np.rint(clean + rng.normal(0, 6, len(clean))).astype(np.int8)
    for end in rng.integers(0.75 * len(clean), 0.99 * len(clean), 40):
        found = receive(form, symbols[:end].tobytes())
        assert found.good == [IDLE] * 2, end
        assert found.failed or "cut off" in found.told("gap")[0]


@pytest.mark.parametrize(("lead", "unpacked"), [(3, False), (3, True), (0, True)])
def test_nor_do_unaligned_bits(receive, lead, unpacked):
    form = replace(CADUS, unpacked=unpacked)
    bits = np.append(np.ones(lead, np.uint8), np.unpackbits(bytearray(encoded(CADUS, IDLE * 3))))
    for end in range(9601, len(bits) - 50, 98):
        data = bits[:end] if unpacked else np.packbits(bits[: end // 8 * 8])
        found = receive(form, data.tobytes())
        assert (found.good, found.failed) == ([IDLE] * 2, [])
        assert "left over at its end" in found.told("gap")[0]


@pytest.mark.parametrize("inner", [None, *RATES])
@pytest.mark.parametrize("name", ["cadu", "raw"])
def test_what_encode_wrote_opens_whole_though_it_ends_in_zeros(receive, name, inner):
    types = [{"soft": soft} for soft in ("none", "int8", "float32")] + [{"unpacked": True}]
    for index, size in enumerate([1, 2, 3, 4, 5, 6, 7, 100]):
        form = Format(CADUS.code, name, inner=inner, nrzm=index // 4, **types[index % 4])
        payload = np.random.default_rng(size).bytes(446) + bytes(size)
        assert b"".join(receive(form, encoded(form, payload)).good) == payload, form.flags


@pytest.mark.parametrize("name", ["cadu", "raw", "ts204"])
@pytest.mark.parametrize("kept", [12, 150])
def test_a_frame_that_is_cut_off_gets_a_notice(send, receive, name, kept):
    form = Format(Code.preset("dvb", depth=2), name)
    sent, data = send(form, 10)
    found = receive(form, data[: 9 * form.stride + kept])
    assert found.good == sent[:9]
    assert sum("cut off" in text for text in found.told("gap", "warning")) == 1
