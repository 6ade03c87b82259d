"""What `decode`, `receive`, `sim` and `run` say at the end of a run."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

from ..capture.batch import Result
from ..capture.channels import Channel, ChannelCounts
from ..capture.form import Format
from ..capture.notes import Leftover
from ..capture.tally import Losses, Tally, cut_off_warning
from ..diagnose.causes import fault_of_symbols
from ..diagnose.hints import hints
from ..diagnose.remedies import Remedy, remedies_for
from ..diagnose.survey import Survey
from ..model.forecast import Forecast
from .options.forecast import forecast_flags
from .progress import count_of

__all__ = ["Summary"]

# Blocks of zeros decode under any parameters, so not quite all need fail to raise a doubt.
_SUSPICIOUS_FAILURE_RATE = 0.9
# The report has the rest.
_MOST_CHANNELS_TOLD, _MOST_RUNS_TOLD = 16, 8


class Summary:
    def __init__(
        self, form: Format, decoder: str, forecast: Forecast | None, *, on_rtl: bool
    ) -> None:
        self.tally = Tally()
        self.losses = Losses()
        self._channels = ChannelCounts(form)
        self._form = form
        self._decoder = decoder
        self._command = "irsfec decode " * on_rtl
        self._remedies = remedies_for(form, decoder, forecast)
        self._cut_off_warning: str | None = None
        self._survey = Survey(())

    def watching(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """The same chunks. While most blocks fail, it keeps what the hints will need."""
        self._survey = Survey(chunks, lambda: 2 * self.tally.failed >= self.tally.blocks)
        return self._survey

    def hints_on_refusal(self, *, read_on: bool) -> list[str]:
        """Hints for an input that gave no block. With `read_on`, its rest is read for them."""
        if self.tally.blocks:
            return []
        if read_on:
            self._survey.read_to_the_end()
        return [*self._warnings(), *hints(self._survey, self._form, refused=True)]

    def add(self, result: Result, effort: int) -> None:
        self.tally.add(result)
        self._channels.add(result)
        # What soft decoding has given up, no hard decoder will save.
        remedies = [] if effort else self._remedies
        saved = sum(remedy.try_on(result) for remedy in remedies)
        if not saved and (warning := cut_off_warning(self._form, result)):
            self._cut_off_warning = warning

    @property
    def all_is_well(self) -> bool:
        losses = self.losses
        return not (self.tally.failed or losses.gaps or losses.leftover)

    def totals(self) -> dict[str, object]:
        losses = self.losses
        return {
            **asdict(self.tally),
            "leftover_bytes": len(losses.leftover),
            "skipped_bytes": losses.skipped_bits // 8,
            "gaps": losses.gaps,
            "missing": losses.missing,
            "channels": [channel._asdict() for channel in self._channels.channels()],
        }

    def lines(self, *, with_search: bool) -> Iterator[str]:
        yield from self._counts()
        yield from self._losses()
        yield from _missing_by_channel(self._channels.channels())
        yield from self._warnings()
        tally, form, best = self.tally, self._form, 0
        for remedy in self._remedies:
            remedy.finish()
            if remedy.saved > best:
                best = remedy.saved
                yield self._hint(remedy)
        explained = any(remedy.saved and not remedy.tried_all for remedy in self._remedies)
        suspicious = (
            not explained and tally.failed - best >= _SUSPICIOUS_FAILURE_RATE * tally.blocks
        )
        if with_search and (suspicious or (form.soft != "none" and self._survey.is_constant)):
            yield from hints(self._survey, form, good=tally.blocks - tally.failed)

    def _warnings(self) -> Iterator[str]:
        form = self._form
        if form.soft != "none" and (fault := fault_of_symbols(self._survey.excerpts(), form)):
            yield f"warning: {fault}"

    def _hint(self, remedy: Remedy) -> str:
        same_decoder = remedy.decoder == self._decoder and not self._command
        options = [] if same_decoder else [f"--decoder {remedy.decoder}"]
        options += [forecast_flags(remedy.forecast)] if remedy.forecast else []
        saved = f"{'' if remedy.tried_all else 'at least '}{remedy.saved:,}"
        failed = count_of(self.tally.failed, "failed block")
        return f"hint: {self._command}{' '.join(options)} would decode {saved} of the {failed}"

    def _counts(self) -> Iterator[str]:
        tally = self.tally
        yield (
            f"{count_of(tally.blocks, 'block')}: {tally.clean:,} clean, "
            f"{tally.corrected:,} corrected, {tally.failed:,} failed"
        )
        if tally.symbols:
            yield f"changed {count_of(tally.symbols, 'symbol')} ({count_of(tally.bits, 'bit')})"
        if tally.only_collaborative:
            yield f"{count_of(tally.only_collaborative, 'block')} needed collaborative decoding"
        if tally.only_forecast:
            yield f"{count_of(tally.only_forecast, 'block')} needed forecasting"
        if efforts := sorted(tally.saved_at_effort.items()):
            saved = count_of(sum(tally.saved_at_effort.values()), "block")
            each = ", ".join(f"{count:,} at effort {effort}" for effort, count in efforts)
            yield f"{saved} needed soft decoding: {each}"

    def _losses(self) -> Iterator[str]:
        losses = self.losses
        if skipped := losses.skipped_bits // 8:
            yield f"{count_of(skipped, 'byte')} in all lay outside any block"
        if losses.gaps:
            lost, sent = self.tally.failed + losses.missing, self.tally.blocks + losses.missing
            yield (
                f"blocks may be missing in {count_of(losses.gaps, 'gap')}, "
                f"with room for {losses.missing:,}; that makes {lost:,} of {sent:,} lost"
            )
        if self._cut_off_warning:
            yield self._cut_off_warning
        if losses.leftover:
            yield f"{Leftover(losses.leftover)}, and not written"


def _missing_by_channel(channels: list[Channel]) -> Iterator[str]:
    for channel in [each for each in channels if each.missing or each.restarts][
        :_MOST_CHANNELS_TOLD
    ]:
        runs = [
            f"{first}" + f" to {last}" * (last != first) for first, last in channel.missing_counters
        ]
        named = ", ".join(runs[:_MOST_RUNS_TOLD]) + " and more" * (len(runs) > _MOST_RUNS_TOLD)
        restarts = f"; {count_of(channel.restarts, 'jump')} of its counter may hide more"
        yield (
            f"spacecraft {channel.spacecraft}, virtual channel {channel.channel}: "
            f"{count_of(channel.frames, 'transfer frame')}, and {channel.missing:,} missing"
            f"{f' by their counters: {named}' * bool(runs)}{restarts * bool(channel.restarts)}"
        )
