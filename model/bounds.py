"""How often the decoders fail: equations (16) to (24) of the paper, and exact values beside them.

The paper is Kurzweil, Seidl and Huber, "Collaborative Decoding of Interleaved Reed-Solomon
Codes using Gaussian Elimination". `f` is the number of bad rows, whose errors are uniform over
the non-zero rows. Nothing here subtracts nearly equal floats, so results keep about twelve
digits down to 1e-200.

>>> from irsfec.model.code import PRESETS
>>> f"{frame_error_rate(PRESETS['dvb'], 'gauss-shift', 0.02):.2e}"
'4.44e-06'
"""

from collections.abc import Callable
from functools import lru_cache
from math import comb, exp, expm1, factorial, fsum, lgamma, log, log1p
from numbers import Real
from typing import cast

from .arguments import check_decoder
from .code import Code, as_code
from .errors import InputError
from .values import as_integer

__all__ = [
    "block_failure",
    "classic_frame_error_rate",
    "dependence_bound",
    "dependence_probability",
    "frame_error_rate",
    "multi_sequence_bound",
    "paper_failure",
    "paper_frame_error_rate",
    "paper_miscorrection",
    "paper_miscorrection_rate",
    "valid_locator_share",
]

_NEGLIGIBLE = 1e-18
# With more trials, a binomial coefficient is too large for a float.
_MOST_EXACT_TRIALS = 1000


def dependence_probability(code: Code | str, f: int) -> float:
    """The exact probability that f bad rows are linearly dependent."""
    code, f = as_code(code), _count(f, "f")
    if f > code.depth:
        return 1.0
    q = code.field.size
    return abs(expm1(fsum(log1p(-(q**i - 1) / (q**code.depth - 1)) for i in range(1, f))))


def dependence_bound(code: Code | str, f: int) -> float:
    """(16): an upper bound on `dependence_probability`."""
    code, f = as_code(code), _count(f, "f")
    if not 2 <= f <= code.depth:
        return float(f >= 2)
    q = float(code.field.size)
    return q ** (f - code.depth - 1) * (1 - q**-f) / (1 - 1 / q)


def paper_failure(code: Code | str, f: int) -> float:
    """(17), P_f. From f = 3 on it is not a bound: it lies about 1/q below the exact value."""
    code, f = as_code(code), _count(f, "f")
    if f > code.radius("gauss"):
        return 1.0
    return float(code.field.size) ** (f - code.depth - 1) if f >= 2 else 0.0


def valid_locator_share(code: Code | str, degree: int) -> float:
    """(18), P_v: the share of monic polynomials of this degree with that many distinct roots."""
    code, degree = as_code(code), _count(degree, "degree")
    return float(comb(code.field.size, degree) / code.field.size**degree)


def paper_miscorrection(code: Code | str, f: int, equation: int = 21) -> float:
    """P_e by equation (19), (20), (21) or (22), which describe the paper's weaker checks.

    The paper derives them within the radius. Beyond it the syndromes look random whatever f
    is, so the value for one row too many stands for all.
    """
    code, f = as_code(code), _count(f, "f")
    if as_integer(equation, "equation") not in (19, 20, 21, 22):
        raise InputError(f"the equation must be 19, 20, 21 or 22, not {equation}")
    f = min(f, code.radius("gauss") + 1)

    def term(degree: int) -> float:
        valid = valid_locator_share(code, degree) if equation <= 20 else 1 / factorial(degree)
        independent = 1 - paper_failure(code, degree) if equation == 19 else 1
        return (
            valid * independent * float(code.field.size) ** ((degree - code.depth) * (f - degree))
        )

    degrees = range(2, f)
    return fsum(map(term, degrees[-1:] if equation == 22 else degrees))


def paper_frame_error_rate(code: Code | str, row_rate: float) -> float:
    """(23), FER, when each row is bad with probability `row_rate`."""
    code = as_code(code)
    return _expectation(code.n, row_rate, lambda f: paper_failure(code, f))


def paper_miscorrection_rate(code: Code | str, row_rate: float) -> float:
    """(24), FER_e, with (21) for P_e."""
    code = as_code(code)
    return _expectation(code.n, row_rate, lambda f: paper_miscorrection(code, f))


def multi_sequence_bound(code: Code | str, f: int, erased: int = 0) -> float:
    """An upper bound on the failure of multi-sequence decoding (`mssrs`, `gauss-shift`).

    With l = depth, m = n - k - erased and f_max = l m / (l + 1), it is
    ((q^l - 1/q) / (q^l - 1))^f q^(-(l + 1)(f_max - f)) / (q - 1) between m / 2 and f_max.
    """
    code, f, erased = as_code(code), _count(f, "f"), _count(erased, "erased")
    checks = code.parity - erased
    spare = code.depth * checks - (code.depth + 1) * f
    if checks < 1 or spare < 0:
        return 1.0
    if 2 * f <= checks:
        return 0.0
    q = float(code.field.size)
    return min(1.0, exp(f * log1p((1 - 1 / q) / (q**code.depth - 1))) * q**-spare / (q - 1))


def block_failure(code: Code | str, decoder: str, f: int, erased: int = 0) -> float:
    """The probability that a block with f bad rows, and `erased` more, is not recovered.

    It is exact for `gauss` and `columns`, and the multi-sequence bound for `gauss-shift` and
    `mssrs`. `auto` gets the better of its two parts, which leaves out that `columns` may
    miscorrect first. `gauss-incremental` gets the value of `gauss`.
    """
    code, f, erased = as_code(code), _count(f, "f"), _count(erased, "erased")
    check_decoder(decoder, erased > 0, test_columns=0)
    checks = code.parity - erased
    if decoder in ("gauss", "gauss-incremental"):
        return dependence_probability(code, f) if f < checks else 1.0
    if decoder in ("gauss-shift", "mssrs"):
        return multi_sequence_bound(code, f, erased)
    classic = _some_column_overflows(code.field.size, code.depth, checks // 2, f)
    return classic if decoder == "columns" else min(classic, multi_sequence_bound(code, f, erased))


def frame_error_rate(
    code: Code | str, decoder: str, row_rate: float, erasure_rate: float = 0
) -> float:
    """The mean of `block_failure` over independent rows.

    A row is erased with probability `erasure_rate`, and otherwise bad with `row_rate`.
    """
    code = as_code(code)

    def given(erased: int) -> float:
        if erased > code.parity:
            return 1.0
        rows = code.n - erased
        return _expectation(rows, row_rate, lambda f: block_failure(code, decoder, f, erased))

    return _expectation(code.n, erasure_rate, given)


def classic_frame_error_rate(code: Code | str, symbol_rate: float) -> float:
    """The exact rate of `columns` when symbols are wrong independently."""
    code = as_code(code)
    column = _expectation(code.n, symbol_rate, lambda errors: errors > code.parity // 2)
    return abs(expm1(code.depth * log1p(-column))) if column < 1 else 1.0


def _count(value: object, name: str) -> int:
    is_whole = isinstance(value, float) and value.is_integer()
    return as_integer(int(cast(float, value)) if is_whole else value, name, 0)


@lru_cache(maxsize=4096)
def _some_column_overflows(q: int, depth: int, limit: int, f: int) -> float:
    """The exact probability that f non-zero rows put more than `limit` errors in a column."""

    def light_columns(rows: int) -> int:
        return sum(comb(rows, weight) * (q - 1) ** weight for weight in range(limit + 1))

    if (light_columns(f) / q**f) ** depth < _NEGLIGIBLE * (1 - q**-depth) ** f:
        return 1.0
    # Inclusion and exclusion over the rows that are zero, in whole numbers.
    light = sum((-1) ** z * comb(f, z) * light_columns(f - z) ** depth for z in range(f + 1))
    patterns = (q**depth - 1) ** f
    return float((patterns - light) / patterns)


def _expectation(trials: int, rate: float, value: Callable[[int], float]) -> float:
    """The mean of a probability `value(count)` over a binomial count."""
    if not isinstance(rate, Real) or not 0 <= rate <= 1:
        raise InputError(f"an error rate must be 0 to 1, not {rate!r}")
    rate = float(rate)
    weights = (_binomial(trials, i, rate) for i in range(trials + 1))
    return min(1.0, fsum(weight * value(i) for i, weight in enumerate(weights) if weight))


def _binomial(trials: int, count: int, rate: float) -> float:
    if rate in (0, 1):
        return float(count == rate * trials)
    if trials <= _MOST_EXACT_TRIALS:
        return comb(trials, count) * rate**count * (1 - rate) ** (trials - count)
    ways = lgamma(trials + 1) - lgamma(count + 1) - lgamma(trials - count + 1)
    return exp(ways + count * log(rate) + (trials - count) * log1p(-rate))
