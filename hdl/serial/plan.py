"""The serial decoder's sizes and timetable. All times are in clocks."""

from dataclasses import dataclass, replace
from itertools import count
from math import ceil, gcd

from amaranth.utils import ceil_log2

from ...model.code import Code
from ...model.forecast import Plan as ForecastPlan
from ...model.modes import LARGEST
from ...model.soft_core.sizes import BYTE_BITS, SoftCore
from ..config.stages import SerialDecoding
from ..plumbing.queues import Credit, OutputQueue
from ..rows.columns.schedule import SEARCH_DELAY
from ..soft.plan import AttemptPlan
from ..soft.store import StorePlan
from ..soft.trellis.layouts import TrellisPlan

#: From a block's last beat at the port to the first visit of its first column.
DISPATCH_DELAY = 6
#: From a visit to its symbol.
READ_DELAY = 3
#: From a visit to its score.
SCORE_DELAY = 5
#: From a column's last symbol to its syndromes.
SYNDROME_DELAY = 2
#: From a block's last outcome to its verdict at the head of the queue.
VERDICT_DELAY = 1 + OutputQueue.delay
#: From the start of the retry scheduler's turn to its job.
CHOICE_DELAY = 7
#: From a verdict at the head of its queue through the soft stage, if no column has failed.
SOFT_DELAY = 2 + OutputQueue.delay
#: More than it takes from the beat that makes the soft stage give up to the first room it frees.
_GIVE_UP_DELAY = 32
#: The soft stage lets at least so many blocks queue up behind the one that it works on.
_LEAST_WAITING = 4
#: Of a stream, it keeps the symbols of the frame that it works on, and of two that follow.
_STRIDES_KEPT, _LEAST_BYTES_KEPT = 3, 2048
#: By whether the inner code is punctured: more than a Viterbi decoder holds and flushes.
_SPARE_BYTES = {False: 1024, True: 1536}

#: The solver's loop has this many registers that it cannot do without.
_FEWEST_PHASES = 4
#: The clocks of a turn that the solver cannot use, because a job is kept for one turn.
_HANDOVER = READ_DELAY + SYNDROME_DELAY + 1 + SEARCH_DELAY


@dataclass(frozen=True)
class Folding:
    """The size of a solver and a search that take up to `erasures` erasures."""

    code: Code
    erasures: int
    #: Whether its mode can ask for the code with half of the parity.
    programmable: bool = False

    @property
    def degree(self) -> int:
        """The highest degree of a locator that is accepted."""
        return max(1, (self.code.parity + self.erasures) // 2)

    @property
    def cells(self) -> int:
        return self.code.parity + self.degree + 1

    @property
    def lanes(self) -> int:
        """The fewest pairs of multipliers with which the solver keeps up."""
        phases = (self.code.n - _HANDOVER) // (self.code.parity + 1)
        return ceil(self.cells / max(_FEWEST_PHASES, phases))

    @property
    def phases(self) -> int:
        """The clocks of one iteration."""
        return max(_FEWEST_PHASES, ceil(self.cells / self.lanes))

    @property
    def solver_delay(self) -> int:
        """From the syndromes to the polynomials: the load, and n - k iterations."""
        return (self.code.parity + 1) * self.phases + 2

    @property
    def delay(self) -> int:
        """From the last symbol of a column of n rows to its outcome."""
        return SYNDROME_DELAY + self.solver_delay + SEARCH_DELAY + self.code.n


@dataclass(frozen=True)
class Plan:
    """A column spends one *turn* each in the deinterleaver, the solver and the search.

    A programmable core has the sizes of the largest code, and only its times follow the mode.
    """

    config: SerialDecoding

    @property
    def code(self) -> Code:
        """The code that sets the sizes."""
        return LARGEST if self.programmable else self.config.code

    @property
    def programmable(self) -> bool:
        return self.config.programmable

    @property
    def _largest(self) -> "Plan":
        return Plan(replace(self.config, code=self.code))

    @property
    def _forecast(self) -> ForecastPlan | None:
        forecast = self.config.forecast
        if forecast and self.programmable:
            forecast = replace(forecast, retries=self.code.depth)
        return forecast.plan(self.code) if forecast else None

    @property
    def beats(self) -> int:
        """Of a block at its full length."""
        return self.code.n * self.code.depth

    @property
    def turn(self) -> int:
        """n, unless even the fastest solver needs longer."""
        return max(self.code.n, (self.code.parity + 1) * _FEWEST_PHASES + _HANDOVER)

    @property
    def first_try(self) -> Folding:
        return Folding(
            self.code, self.code.parity if self.config.erasures else 0, self.programmable
        )

    @property
    def retries(self) -> int:
        """The most in one block. Where the forecast allows none, nothing is built for them."""
        return self._forecast.retries if self._forecast else 0

    @property
    def rescues(self) -> bool:
        """Whether a unit with the `retry_ports` follows the first tries."""
        return bool(self.retries or self.config.soft)

    @property
    def soft(self) -> SoftCore:
        assert self.config.soft is not None
        return self.config.soft

    @property
    def attempt(self) -> AttemptPlan:
        return AttemptPlan.of(self.soft, self.config.stages)

    @property
    def trellis(self) -> TrellisPlan:
        return TrellisPlan(self.code, self.soft.trellis)

    @property
    def store(self) -> StorePlan:
        """Behind a synchronizer, blocks wait in its ring, and only their symbols set a limit."""
        sync, inner = self.config.sync, self.soft.inner
        if not sync:
            return StorePlan(self.soft, BYTE_BITS * self.capacity)
        stride = sync.stride(self.code)
        spare = _SPARE_BYTES[bool(inner and inner.bits > 1)]
        size = max(_STRIDES_KEPT * stride, stride + spare, _LEAST_BYTES_KEPT)
        return StorePlan(self.soft, BYTE_BITS << int(ceil_log2(size)))

    @property
    def most_rescue_clocks(self) -> int:
        """More than the soft stage can spend on one block."""
        soft, depth = self.soft, self.code.depth
        attempt = self.attempt.most_clocks + (self.trellis.column_clocks if soft.inner else 0)
        passing = self.trellis.pass_clocks + depth * self.latency if soft.inner else 0
        return soft.attempts * (self.attempt.offers + attempt) + (depth + 1) * passing

    @property
    def most_waiting(self) -> int:
        """Without a synchronizer, a block is given up when so many later ones have arrived."""
        return (self.capacity - _GIVE_UP_DELAY) // self.beats - 1

    @property
    def rounds(self) -> tuple[int, ...]:
        """The erasures of each round that can be reached. A round takes at least one retry."""
        return self._forecast.rounds[: self.retries] if self._forecast else ()

    @property
    def retry(self) -> Folding:
        return Folding(self.code, max(self.rounds, default=0))

    @property
    def most_changes(self) -> int:
        """Of the symbols of one column."""
        if self.config.soft:
            return max(self.first_try.degree, self.soft.search.most_used + 2)
        return max(self.first_try.degree, self.retry.degree)

    @property
    def turns(self) -> int:
        """From one block to the next. First tries and retries each have a decoder of their own."""
        return max(self.code.depth, self.retries)

    @property
    def lap(self) -> int:
        """The turns from a block's retry to its next, which needs the outcome.

        Other blocks have the turns between. As a lap shares no factor with `turns`, blocks that
        come back to back never want the same one.
        """
        clocks = CHOICE_DELAY + self.turn + READ_DELAY + self.retry.delay + OutputQueue.delay
        return next(lap for lap in count(ceil(clocks / self.turn)) if gcd(lap, self.turns) == 1)

    @property
    def retry_delay(self) -> int:
        """From the verdict of the first tries to the final one, if the block need not wait."""
        if self.config.soft:
            return SOFT_DELAY
        laps = self.config.code.depth if self.programmable else self.retries
        return laps and laps * self.lap * self.turn + 2 + OutputQueue.delay

    @property
    def direct(self) -> bool:
        """Whether the input is a column at the pace of the turns already."""
        return self.code.depth == 1 and self.keeps_pace

    @property
    def keeps_pace(self) -> bool:
        """Whether every block finds the deinterleaver free."""
        return self.period == self.beats and not self.varies

    @property
    def period(self) -> int:
        return (self.config.code.depth if self.programmable else self.turns) * self.turn

    @property
    def varies(self) -> bool:
        """Whether blocks can be shorter than `beats`."""
        return self.config.variable_length or self.programmable

    @property
    def recall_delay(self) -> int:
        """From a symbol's address to its error. With retries, that takes two memories in turn."""
        return 5 if self.retries else 3

    @property
    def send_delay(self) -> int:
        """From a block's verdict at the head of the queue to its first beat at the port."""
        return 2 + self.recall_delay + OutputQueue.delay

    @property
    def latency(self) -> int:
        """Of a block at its full length, through a core that is otherwise empty."""
        code, first_try = self.config.code, self.first_try
        visits = code.depth * self.turn
        reading = 1 if self.direct else DISPATCH_DELAY + visits - 1 + READ_DELAY
        # With half of the parity, the solver leaves out a quarter of its iterations.
        saved = self.code.n - code.n + (self.code.parity - code.parity) // 2 * first_try.phases
        deciding = first_try.delay - saved + VERDICT_DELAY + self.retry_delay
        return code.n * code.depth - 1 + reading + deciding + self.send_delay

    @property
    def longest_wait(self) -> int:
        """What a block can lose before its retries, if a pause put it out of step."""
        return self.retries and self.lap * self.turn

    @property
    def capacity(self) -> int:
        """Room for all the symbols that arrive before the first leaves."""
        blocks, rest = divmod(self._largest.latency + self.longest_wait, self._largest.period)
        if self.config.soft and not self.config.sync:
            blocks, rest = max(_LEAST_WAITING, blocks + 2) + 1, _GIVE_UP_DELAY
        return 1 << int(ceil_log2(blocks * self.beats + min(rest, self.beats) + Credit.LAG + 1))

    @property
    def first_try_capacity(self) -> int:
        """Room for all that arrive before the first try has read the first."""
        needed = 1 << int(ceil_log2(2 * self.beats + DISPATCH_DELAY + 1))
        return min(needed, self.capacity) if self.keeps_pace else self.capacity

    @property
    def most_blocks(self) -> int:
        """That are decoded and have a symbol in the core."""
        return self.slots if self.varies else self.capacity // self.beats + 2

    @property
    def slots(self) -> int:
        """Room for every full block that has a symbol in the core. Shorter ones are counted."""
        spare = Credit.LAG + 3 if self.config.check_framing else 0
        return 1 << int(ceil_log2(self.capacity // self.beats + 2 + spare))
