"""The parameters of forecasting, and the constants that they give for a code.

The golden model, the fast kernels and the RTL all take their constants from `Forecast.plan`.
`golden/forecast.py` defines what is done with them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import comb, fsum
from numbers import Integral, Real

from .code import Code, as_code
from .errors import InputError

DEFAULT_BUDGET = 1e-6
FORECAST_DECODERS = ("columns", "auto")

#: A wrong bit at the very edge of its symbol adds this to the score of the symbol beyond that
#: edge, and one less for each right bit in between.
REACH = 7
#: The score of a row that the user erased. It is above any other, and fits four bits.
ERASED_SCORE = 2 * REACH + 1

# A column has two neighbours, so it is worth a second sweep once the other one has decoded.
_SWEEPS = 2
# The part of the budget that is kept for the groups of `auto`.
_GROUP_SHARE = 0.1


@dataclass(frozen=True)
class Forecast:
    """How far forecasting may go.

    `retries` is the most retries of single columns in one block; None allows every round.
    `budget` is the highest chance of accepting a column of noise, summed over all of its tries.

    >>> from irsfec.model import PRESETS
    >>> Forecast().plan(PRESETS["ccsds"]).rounds[:9]
    (12, 10, 13, 8, 15, 6, 17, 4, 2)
    """

    retries: int | None = None
    budget: float = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        retries: object = self.retries
        budget: object = self.budget
        if retries is not None:
            if isinstance(retries, bool) or not isinstance(retries, Integral) or int(retries) < 1:
                raise InputError(f"forecast retries must be an integer, 1 or more, not {retries!r}")
            object.__setattr__(self, "retries", int(retries))
        if not isinstance(budget, Real) or not 0 < float(budget) <= 1:
            raise InputError(
                f"the forecast budget must be a probability above 0, up to 1, not {budget!r}"
            )
        object.__setattr__(self, "budget", float(budget))

    def plan(self, code: Code | str) -> "Plan":
        """The constants for `code`. They do not depend on how far it is shortened."""
        code = as_code(code)
        # A score reaches across at most `REACH` + 1 bits, so wider symbols get no rounds.
        return _plan(self, code.field.size, code.parity, 1 if code.is_wide else code.depth)

    def describe(self, code: Code | str) -> str:
        """What these parameters allow on `code`, as a phrase to follow "forecasting allows"."""
        code = as_code(code)
        plan = self.plan(code)
        if code.is_wide:
            return "nothing: it is built only for symbols of up to 8 bits"
        if code.depth == 1:
            return "nothing: at depth 1 a column has no neighbours to learn from"
        if not plan.rounds:
            return (
                f"nothing: with {code.parity} parity rows a retry does not fit the budget of "
                f"{self.budget:g} (the first try alone accepts a column of noise with a chance "
                f"of up to {plan.risk:.1e})"
            )
        return (
            f"up to {max(plan.rounds)} erasures in a column and {plan.retries} "
            f"{'retry' if plan.retries == 1 else 'retries'} in a block; a column of noise is "
            f"accepted with a chance of at most {plan.risk:.1e} (budget {self.budget:g})"
        )


@dataclass(frozen=True)
class Plan:
    """What a `Forecast` comes to for one code."""

    #: For each round, how many rows a retry erases, the user's included. Empty if none may.
    rounds: tuple[int, ...]
    #: The most retries in one block.
    retries: int
    #: A block in which the user erased more rows than this is left alone. -1 without rounds.
    most_erasures: int
    #: [d]: how many of a group's d rows may rest on one column alone, or -1 if d is too many.
    free_rows: tuple[int, ...]
    #: The chance of accepting a hopeless column in any try, at most, without users' erasures.
    risk: float


def as_forecast(forecast: object, decoder: str, code: Code) -> Forecast | None:
    """The parameters that a `forecast=` argument stands for, or None if it is off."""
    if forecast is None or forecast is False:
        return None
    if forecast is not True and not isinstance(forecast, Forecast):
        raise InputError(f"forecast must be True, False or a Forecast, not {forecast!r}")
    if decoder not in FORECAST_DECODERS:
        raise InputError(
            f"forecasting follows the decoder {' or '.join(FORECAST_DECODERS)}, not {decoder}"
        )
    if code.is_wide:
        raise InputError(f"forecasting with symbols of {code.symbol_bits} bits is not built")
    return forecast if isinstance(forecast, Forecast) else Forecast()


def acceptance(q: int, n: int, m: int, erased: int) -> float:
    """The exact share of all columns that `columns` decodes with this many rows erased."""
    words = sum(comb(n - erased, i) * (q - 1) ** i for i in range((m - erased) // 2 + 1))
    return float(words / q ** (m - erased))


@lru_cache(maxsize=64)
def _plan(forecast: Forecast, q: int, m: int, depth: int) -> Plan:
    # A shortened code accepts less than the full one, so one plan is safe for every length.
    cost = [acceptance(q, q - 1, m, erased) for erased in range(m + 1)]
    for_groups = _GROUP_SHARE * forecast.budget
    for_columns = forecast.budget - for_groups
    rounds = _rounds(cost, for_columns - cost[0]) if depth > 1 else ()
    if not rounds:
        return Plan((), 0, -1, (-1,) * m, cost[0])

    def all_tries(erased: int) -> float:
        return cost[erased] + fsum(cost[count] for count in rounds if count > erased)

    too_many = next((e for e in range(max(rounds)) if all_tries(e) > for_columns), max(rounds))
    # A column is in at most `depth` groups of all failed columns, and in two pairs.
    free = free_rows(q, m, for_groups / (depth + 2))
    every_round = len(rounds) * (depth - 1)
    retries = min(forecast.retries or every_round, every_round)
    return Plan(rounds, retries, too_many - 1, free, all_tries(0) + for_groups)


def _rounds(cost: list[float], budget: float) -> tuple[int, ...]:
    """Buy erasure counts for each sweep, the cheapest first, while the budget lasts."""
    m = len(cost) - 1
    # Of two counts that leave room for as many errors, the larger decodes all that the other does.
    sweeps: list[dict[int, int]] = [{} for _ in range(_SWEEPS)]
    for count in sorted(range(1, m + 1), key=cost.__getitem__):
        errors = (m - count) // 2
        for sweep in sweeps:
            if count + errors > m // 2 and cost[count] <= budget:
                budget -= cost[count]
                sweep[errors] = max(count, sweep.get(errors, 0))
    return tuple(count for sweep in sweeps for count in _from_the_middle(sweep.values()))


def _from_the_middle(counts: Iterable[int]) -> list[int]:
    """Middling counts succeed most often, so they go first, and the larger before the smaller."""
    rising = sorted(counts)
    middle = len(rising) / 2 + 0.25
    return [rising[i] for i in sorted(range(len(rising)), key=lambda i: abs(i - middle))]


def free_rows(q: int, m: int, budget: float) -> tuple[int, ...]:
    """For each d, how many roots of a common locator may rest on one column, within `budget`.

    This is an estimate: it assumes one column of noise, or copies of one, beside columns with
    independent errors. That column passes the m - d checks of a locator with d roots
    once in q^(m-d).
    If the other columns leave j of the roots open, it has up to C(q - 1, j) locators to try.
    The chance grows q-fold with each root, so the sum over d is at most q / (q - 1) of the last.
    """

    def fits(d: int, j: int) -> bool:
        locators = sum(comb(q - 1, i) for i in range(j + 1))
        return bool(locators / q ** (m - d) <= budget * (q - 1) / q)

    return tuple(sum(fits(d, j) for j in range(d + 1)) - 1 for d in range(m))
