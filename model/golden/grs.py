"""Generalized Reed-Solomon codes on any evaluation points (sections II and V)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral

import galois
import numpy as np
from numpy.typing import ArrayLike

from ..arguments import as_symbols
from ..code import Code, as_code
from ..errors import InputError
from .algebra import Array, Field, galois_field, matmul, solve, vandermonde


@dataclass(frozen=True, eq=False)
class GRSCode:
    """The words y with sum_i y_i w_i v_i^j = 0 for j < n - k: `points` v and `weights` w.

    A block is a matrix with one such word in each column, at any depth (Definition 3).
    Build a code with one of the class methods.
    """

    points: Array
    weights: Array
    k: int

    def __post_init__(self) -> None:
        _check_points(self.points)
        if type(self.weights) is not self.field or self.weights.shape != self.points.shape:
            raise InputError("there must be one weight for each point, from the same field")
        if np.count_nonzero(self.weights) < self.n:
            raise InputError("no weight may be zero")
        if not isinstance(self.k, Integral) or not 1 <= self.k < self.n:
            raise InputError(f"k must be 1 to n - 1 = {self.n - 1}, not {self.k!r}")
        object.__setattr__(self, "k", int(self.k))
        object.__setattr__(self, "points", _frozen(self.points))
        object.__setattr__(self, "weights", _frozen(self.weights))

    @classmethod
    def on_points(cls, points: Array, k: int) -> "GRSCode":
        """GRS(q; n, k, v) of Definition 1: the values at `points` of polynomials of degree < k."""
        _check_points(points)
        return cls(points, _lagrange_weights(points), k)

    @classmethod
    def cyclic(cls, field: Field, k: int) -> "GRSCode":
        """RS(q - 1, k) of Definition 2, on the points 1, alpha, ..., alpha^(q-2)."""
        points = field.primitive_element ** np.arange(field.order - 1)
        return cls(points, points, k)

    @classmethod
    def extended(cls, field: Field, k: int) -> "GRSCode":
        """RS*(q, k) of Definition 2, with the point 0 in front. By Lemma 1 every weight is 1."""
        points = field.Zeros(field.order)
        points[1:] = field.primitive_element ** np.arange(field.order - 1)
        return cls(points, field.Ones(field.order), k)

    @classmethod
    def from_code(cls, code: Code | str) -> "GRSCode":
        """A column of `code`: row i has the point X_i = beta^(n-1-i), weight X_i^first_root."""
        code = as_code(code)
        beta = galois_field(code.poly)(2) ** code.root_step
        points = beta ** np.arange(code.n - 1, -1, -1)
        return cls(points, points**code.first_root, code.k)

    def shortened(self, rows: int) -> "GRSCode":
        """The codewords that start with `rows` zeros, without those zeros."""
        if not isinstance(rows, Integral) or not 0 <= rows < self.k:
            raise InputError(
                f"a code with k = {self.k} can lose 0 to {self.k - 1} rows, not {rows}"
            )
        return GRSCode(self.points[rows:], self.weights[rows:], self.k - rows)

    @property
    def field(self) -> Field:
        return type(self.points)

    @property
    def n(self) -> int:
        return len(self.points)

    @property
    def parity(self) -> int:
        """n - k, the paper's m."""
        return self.n - self.k

    @cached_property
    def powers(self) -> Array:
        """v_i^j in row j and column i, for j up to n - k: enough to evaluate any locator."""
        return _frozen(vandermonde(self.points, self.parity + 1))

    @cached_property
    def parity_check(self) -> Array:
        """H, of shape (n - k, n). For RS* it is the Vandermonde matrix of Lemma 1."""
        return _frozen(self.powers[:-1] * self.weights)

    @cached_property
    def generator(self) -> Array:
        """G, of shape (k, n): the Vandermonde matrix (1), its columns scaled if shortened."""
        scales = _lagrange_weights(self.points) / self.weights
        return _frozen(vandermonde(self.points, self.k) * (scales / scales[0]))

    @cached_property
    def _parity_of_payload(self) -> Array:
        """H (payload, parity) = 0, solved for the parity."""
        return -solve(self.parity_check[:, self.k :], self.parity_check[:, : self.k])

    def encode(self, payload: ArrayLike) -> Array:
        """The block that starts with `payload`, of shape (k, depth)."""
        rows = self.matrix(payload, self.k, "payload")
        return np.concatenate([rows, matmul(self._parity_of_payload, rows)])

    def evaluate(self, coefficients: ArrayLike) -> Array:
        """The paper's encoder: G^T times `coefficients`, a polynomial of degree < k per column."""
        return matmul(self.generator.T, self.matrix(coefficients, self.k, "coefficients"))

    def syndromes(self, received: ArrayLike) -> Array:
        """S = H Y, (3)."""
        return matmul(self.parity_check, self.matrix(received, self.n, "the block"))

    def matrix(self, data: ArrayLike, rows: int, name: str) -> Array:
        """A copy of `data` in this code's field, checked to be a matrix of `rows` rows."""
        if isinstance(data, galois.FieldArray) and type(data) is not self.field:
            raise InputError(f"{name} is from another field than the code's {self.field.name}")
        symbols = as_symbols(data, self.field.order, name)
        if symbols.ndim != 2 or len(symbols) != rows or symbols.size == 0:
            raise InputError(f"{name} must have the shape ({rows}, depth), not {symbols.shape}")
        return self.field(symbols)


#: `GRSCode.from_code`, which keeps the matrices that it has built.
column_code = lru_cache(maxsize=64)(GRSCode.from_code)


def _check_points(points: Array) -> None:
    if not isinstance(points, galois.FieldArray) or points.ndim != 1 or len(points) < 2:
        raise InputError("points must be a one-dimensional galois array of two or more elements")
    if len(set(points.tolist())) < len(points):
        raise InputError("the evaluation points must all differ")


def _lagrange_weights(points: Array) -> Array:
    """1 / prod_(j != i) (v_i - v_j): the weights under which polynomial values sum to zero."""
    differences = points[:, np.newaxis] - points
    differences[np.diag_indices(len(points))] = 1
    return np.reciprocal(differences.prod(axis=1))


def _frozen(array: Array) -> Array:
    array = array.copy()
    array.flags.writeable = False
    return array
