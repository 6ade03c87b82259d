"""How long the row-wide core takes, and how much it must therefore store."""

from dataclasses import dataclass

from amaranth.utils import ceil_log2

from ..arithmetic.basis import basis_delay
from ..config.stages import RowDecoding
from ..plumbing.queues import Credit, OutputQueue
from ..ports import FETCH_DELAY, beat_count
from .auto import CHOICE_DELAY
from .buffer import freeing_delay
from .collaborative.schedule import schedule_for
from .collaborative.store import STORE_DELAY
from .columns.schedule import column_delay, column_period
from .corrector import corrector_delay
from .syndromes import syndrome_delay


@dataclass(frozen=True)
class CoreSchedule:
    """The row-wide core's times, in clocks after a block's first beat, and its sizes."""

    config: RowDecoding

    @property
    def beats(self) -> int:
        return beat_count(self.config.code.n, self.config.rows_per_clock)

    def _paths(self) -> list[tuple[int, int]]:
        """The (delay, period) of each error path."""
        config, paths = self.config, []
        if config.decoder != "columns":
            paths.append((schedule_for(config).delay, schedule_for(config).period))
        if config.decoder in ("columns", "auto"):
            shape = config.code, config.rows_per_clock
            paths.append((column_delay(*shape), column_period(*shape)))
        return paths

    @property
    def period(self) -> int:
        return max(period for _, period in self._paths())

    @property
    def first_fetch(self) -> int:
        config = self.config
        syndromes = self.beats + basis_delay(config.code) + syndrome_delay(config.rows_per_clock)
        return syndromes + max(delay for delay, _ in self._paths()) + 2

    @property
    def fetch_delay(self) -> int:
        if self.config.decoder == "columns":
            return FETCH_DELAY
        return STORE_DELAY + CHOICE_DELAY * (self.config.decoder == "auto")

    @property
    def output_delay(self) -> int:
        """From a fetch to its beat at the output."""
        correcting = corrector_delay(self.config.code, self.config.rows_per_clock)
        return self.fetch_delay + correcting + OutputQueue.delay

    @property
    def buffer_beats(self) -> int:
        """Room for all that arrives before the first beat leaves."""
        blocks, rest = divmod(self.first_fetch + freeing_delay(self.fetch_delay), self.period)
        return 1 << int(ceil_log2(blocks * self.beats + min(rest, self.beats) + Credit.LAG + 1))

    @property
    def slots(self) -> int:
        """Room for the results of every block that has a beat in the buffer."""
        return 1 << int(ceil_log2((self.buffer_beats - 1) // self.beats + 1))

    @property
    def queue_beats(self) -> int:
        """Room for all that is under way when the output stops."""
        return 1 << int(ceil_log2(self.output_delay + Credit.LAG + 2))
