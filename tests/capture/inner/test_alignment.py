import numpy as np
import pytest
from numba import njit

from irsfec.capture.inner.alignment import alignments
from irsfec.model import Convolutional
from irsfec.model.convolutional import RATES
from irsfec.model.fast.inner.gather import read_punctured


@pytest.mark.parametrize("rate", RATES)
def test_every_alignment_reads_each_symbol_from_where_it_says(rate):
    rng, origin = np.random.default_rng(1), -40
    symbols = rng.integers(-127, 128, 400, dtype=np.int8)
    for alignment in alignments([Convolutional(rate)]):
        code, (first, count) = alignment.code, rng.integers(0, [30, 90])
        sent = np.arange(-(-(first + count) // code.bits) * code.symbols)
        places, inverted = alignment.locate(sent)
        expected = np.zeros((len(sent) // code.symbols, 2 * code.bits), np.int8)
        values = np.where(inverted, -1, 1) * symbols[places - origin]
        expected[:, code.places] = values.reshape(-1, code.symbols)
        found = np.empty((count, 2), np.int8)
        alignment.read(symbols, origin, first, found)
        assert np.array_equal(found, expected.reshape(-1, 2)[first : first + count]), alignment


def test_a_processor_without_byte_shuffles_reads_the_same(monkeypatch):
    symbols = np.random.default_rng(2).integers(-127, 128, 400, dtype=np.int8)
    alignment, (expected, found) = (
        alignments([Convolutional("2/3")])[-1],
        np.zeros((2, 99, 2), "i1"),
    )
    alignment.read(symbols, -40, 3, expected)
    monkeypatch.setattr("irsfec.model.fast.instructions.LOOKUPS", {})
    portable = njit(read_punctured.py_func)
    monkeypatch.setattr("irsfec.capture.inner.alignment.read_punctured", portable)
    alignment.read(symbols, -40, 3, found)
    assert np.array_equal(found, expected)
    assert "x86.ssse3.pshuf" not in portable.inspect_llvm(portable.signatures[0])
