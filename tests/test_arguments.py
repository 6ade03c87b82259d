"""Every argument of the Python API is checked at the boundary, whatever is passed in its place."""

import io
from array import array
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from irsfec import capture
from irsfec.model import (
    Code,
    Convolutional,
    DiagonalDecoder,
    Forecast,
    InputError,
    Link,
    Sync,
    bounds,
    decode,
    encode,
    fast,
    golden,
)

SMALL = Code(12, 6, depth=2)
PAYLOAD = b"hello, world"
CADU = capture.Format(Code.preset("ccsds"), "cadu")
ODD_VALUES = [
    None,
    "false",
    -1,
    2.5,
    [[1], "a"],
    {"a": 1},
    Path("pass.bin"),
    SMALL,
    np.uint8(200),
    np.array([300, 1]),
    np.array([0.5, 1]),
    object(),
]
#: Each with arguments that are right.
CALLS = [
    (Code, dict(n=12, k=6, depth=2, poly=0x11D, first_root=0, root_step=1, basis="conventional")),
    (Code.preset, dict(name="dvb", n=100, depth=2)),
    (SMALL.radius, dict(decoder="auto")),
    (Convolutional, dict(rate="1/2", order="A,B")),
    (Link.named, dict(name="kplo")),
    (Sync, dict(marker=b"\x1a\xcf", randomizer="255", nrzm=True)),
    (Forecast, dict(retries=1, budget=0.1)),
    (Forecast().describe, dict(code="ccsds")),
    (Forecast().plan, dict(code="ccsds")),
    (encode, dict(code=SMALL, payload=PAYLOAD, engine="fast")),
    (fast.encode, dict(code=SMALL, payload=PAYLOAD)),
    (fast.decode, dict(code=SMALL, blocks=bytes(24))),
    (
        decode,
        dict(
            code=SMALL,
            blocks=bytes(24),
            decoder="auto",
            erasures=[1],
            test_columns=2,
            engine="fast",
            forecast=True,
        ),
    ),
    (DiagonalDecoder, dict(engine="fast")),
    (DiagonalDecoder().push, dict(packets=bytes(204), decoded=None)),
    (bounds.block_failure, dict(code="dvb", decoder="auto", f=9, erased=1)),
    (bounds.dependence_bound, dict(code="dvb", f=9)),
    (bounds.paper_miscorrection, dict(code="dvb", f=9, equation=21)),
    (bounds.frame_error_rate, dict(code=SMALL, decoder="auto", row_rate=0.1, erasure_rate=0.1)),
    (capture.encode, dict(form=CADU, chunks=PAYLOAD)),
    (capture.decode, dict(form=CADU, chunks=b"", decoder="auto", forecast=True)),
    (capture.find_formats, dict(head=b"", given=CADU)),
]


def call(function, arguments):
    result = function(**arguments)
    return list(result) if isinstance(result, Iterator) else result


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("function", "right"), CALLS, ids=[f.__qualname__ for f, _ in CALLS])
def test_nothing_fails_from_inside(function, right):
    call(function, right)
    for name in right:
        with pytest.raises(InputError):
            call(function, {**right, name: object()})
        for value in ODD_VALUES:
            with suppress(InputError):
                call(function, {**right, name: value})


@pytest.mark.parametrize("wrap", [np.array, memoryview, lambda items: array("q", items)])
def test_wide_items_are_symbols_and_not_bytes(wrap):
    wide = wrap(np.frombuffer(PAYLOAD, np.uint8).astype(np.int64))
    assert bytes(encode(SMALL, wide)) == encode(SMALL, PAYLOAD)
    assert list(capture.encode(CADU, wide)) == list(capture.encode(CADU, PAYLOAD))


def test_a_value_that_is_no_byte():
    with pytest.raises(InputError, match="symbol 1 of head is 256"):
        capture.find_formats(np.array([0, 256]))


@pytest.mark.parametrize("given", [None, "ccsds", Code.preset("g709"), CADU])
def test_find_formats_in_an_array_and_from_a_code(given):
    sent = b"".join(capture.encode(CADU, np.random.default_rng(1).bytes(4460)))
    assert capture.find_formats(np.array(list(sent), np.int64), given) == [CADU]


@pytest.mark.parametrize("path", ["pass.bin", Path("pass.bin")])
def test_a_path_is_refused_at_once(path):
    for function in (capture.decode, capture.encode):
        with pytest.raises(InputError, match="read the file first"):
            function(CADU, path)
    with pytest.raises(InputError, match="read the file first"):
        capture.find_formats(path)


def test_an_open_file_is_not_read_by_lines():
    class Pipe(io.BytesIO):
        def __iter__(self):
            raise AssertionError("a pipe may never bring a newline")

    (frame,) = capture.decode(CADU, Pipe(b"".join(capture.encode(CADU, PAYLOAD))))
    assert frame.payload == PAYLOAD


def test_a_preset_serves_as_a_code_everywhere():
    code, payload = Code.preset("dab-plus"), bytes(range(110)) * 12
    assert Forecast().describe("dab-plus") == Forecast().describe(code)
    assert golden.GRSCode.from_code("dab-plus").k == code.k
    for engine in (fast, golden):
        blocks = engine.encode("dab-plus", payload)
        assert engine.decode("dab-plus", blocks).payload.tobytes() == payload
    assert not golden.trace("dab-plus", blocks[0]).failed


def test_numpy_integers_do_not_overflow():
    assert bounds.paper_failure("dvb", np.uint8(3)) == 256.0**-14


def test_text_is_no_switch():
    assert Sync(nrzm=np.True_).nrzm is True
    with pytest.raises(InputError, match="nrzm must be True or False, not 'false'"):
        Sync(nrzm="false")


def test_a_misspelt_change_to_a_preset():
    with pytest.raises(InputError, match="a code has no dept;"):
        Code.preset("ccsds", dept=4)
