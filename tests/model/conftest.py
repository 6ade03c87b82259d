from dataclasses import fields

import numpy as np
import pytest


@pytest.fixture(scope="session")
def row_errors():
    """Makes an (n, depth) error matrix with exactly `rows` non-zero, of the given rank if any."""
    from irsfec.model.golden import galois_field
    from irsfec.model.golden.algebra import matmul, reduce_columns

    def make(code, rng, rows, rank=None):
        field = galois_field(code.poly)
        while True:
            values = field.Random((len(rows), rank or code.depth), seed=rng)
            if rank:
                values = matmul(values, field.Random((rank, code.depth), seed=rng))
            if (values != 0).any(axis=1).all() and (
                not rank or len(reduce_columns(values)[1]) == rank
            ):
                errors = np.zeros((code.n, code.depth), code.dtype)
                errors[rows] = values
                return errors

    return make


@pytest.fixture(scope="session")
def codewords():
    """Makes `count` random blocks of a code."""
    from irsfec.model import golden

    def make(code, rng, count=1):
        return golden.encode(code, rng.integers(0, code.field.size, (count, code.k, code.depth)))

    return make


@pytest.fixture(scope="session")
def assert_same():
    """Compares two `Decoded` in every array."""

    def compare(found, expected):
        for name in (field.name for field in fields(found) if field.name != "code"):
            np.testing.assert_array_equal(
                getattr(found, name), getattr(expected, name), err_msg=name, strict=True
            )

    return compare
