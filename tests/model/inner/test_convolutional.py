import numpy as np
import pytest

from irsfec.model import Convolutional, InputError
from irsfec.model.convolutional import ORDERS, RATES
from irsfec.model.fast.inner.convolutional import depuncture, encode, puncture
from irsfec.model.golden.inner import convolutional as golden


def test_the_impulse_response_is_171_and_133():
    response = encode(np.array([1, 0, 0, 0, 0, 0, 0], dtype=np.uint8))
    assert [int("".join(map(str, symbols)), 2) for symbols in response.T] == [0o171, 0o133]


@pytest.mark.parametrize("cut", [0, 1, 5, 6, 40, 100])
def test_the_encoder_goes_on_from_earlier_bits(cut):
    bits = np.random.default_rng(1).integers(0, 2, (3, 100), dtype=np.uint8)
    expected = np.array([golden.encode(row) for row in bits.tolist()])
    assert np.array_equal(encode(bits[:, cut:], before=bits[:, :cut]), expected[:, cut:])


@pytest.mark.parametrize(
    "rate, order, a, b",
    [
        ("1/2", "A,~B", [1], [-2]),
        ("1/2", "~B,A", [2], [-1]),
        ("2/3", "A,B", [1, 0], [2, 3]),
        ("3/4", "A,B", [1, 0, 4], [2, 3, 0]),
        ("3/4", "B,~A", [-2, -3, 0], [1, 0, 4]),
        ("metop", "A,B", [1, 0, 3], [2, 4, 0]),
        ("5/6", "A,B", [1, 0, 4, 0, 6], [2, 3, 0, 5, 0]),
        ("7/8", "A,B", [1, 0, 0, 0, 6, 0, 8], [2, 3, 4, 5, 0, 7, 0]),
    ],
)
def test_where_the_symbols_of_a_period_belong(rate, order, a, b):
    code = Convolutional(rate, order)
    assert depuncture(code, np.arange(1, code.symbols + 1, dtype=np.int8)).T.tolist() == [a, b]
    assert str(code.ratio) == rate.replace("metop", "3/4")


@pytest.mark.parametrize("rate", RATES)
def test_puncturing_agrees_with_the_golden_model_at_every_length(rate):
    rng = np.random.default_rng(2)
    for code in (Convolutional(rate, order) for order in ORDERS):
        for length in range(18):
            coded = rng.integers(0, 2, (length, 2), dtype=np.uint8)
            assert puncture(code, coded).tolist() == golden.puncture(code, coded.tolist())
            soft = rng.choice(np.array([-128, -127, -3, 0, 9, 127], dtype=np.int8), length)
            expected = golden.depuncture(code, soft.tolist())
            assert list(map(tuple, depuncture(code, soft).tolist())) == expected


@pytest.mark.parametrize("wrong", [{"rate": "4/5"}, {"rate": 0.5}, {"order": "A,A"}])
def test_an_unknown_rate_or_order_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} must be one of"):
        Convolutional(**wrong)
