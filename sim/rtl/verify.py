"""Runs the cocotb benches on one configuration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ...flow.cache import Notify, quiet
from ...flow.reference.receiver import Frames, ReceiverModel
from ...flow.reference.transmitter import whole_frames
from ...hdl.adapters.shedding import frames_kept
from ...hdl.config import CoreConfig
from ...hdl.config.stages import FrameShedding
from ...hdl.schedule import first_output, timing
from ...model import golden
from ...model.errors import ToolError
from ...model.result import Decoded
from ...model.soft_core.rescue import hard_bytes
from ..gates.synthesized import synthesized
from . import benches
from .beats import input_beats, patience, stream_beats
from .benches.job import Beats, DecoderJob, EncoderJob, PartJob, ReceiverJob, Stream, store_job
from .benches.rack import stage_benches
from .benches.script import Script
from .benches.soft import SoftBench, weak_blocks
from .benches.soft_receiver import SoftReceiverBench
from .channel import received_stream
from .cocotb_run import Outcome, run_cocotb
from .harness import Pauses
from .lengths import model_result
from .modes import check_modes
from .parts import sending_beats, viterbi_beats
from .patterns import Cases, make_cases, make_shortened_cases, pattern_names
from .soft import soft_result
from .sources import decoder_design, encoder_design, part_design
from .verilator import Design

__all__ = ["Verification", "usual_cases"]

#: Every pattern is drawn at least once, and more often while the run is shorter than this.
_LEAST_CLOCKS = 3000
_TIDY_BLOCKS = 4
#: Behind a Viterbi decoder, a block takes eight times as long.
_SOFT_BLOCKS = 6
_LINKS = 12
_LEAST_FRAMES, _MOST_DRAWS = 3, 100
_ENCODER_OPTIONS = ("byte_wide", "serial", "variable_length", "rows_per_clock")


def usual_cases(config: CoreConfig, seed: int) -> Cases:
    """Blocks with every kind of error, in a random order."""
    code, inner, rng = config.code, config.block_decoder, np.random.default_rng(seed)
    names = pattern_names(code, bool(inner.forecast))
    names *= max(1, _LEAST_CLOCKS // (len(names) * timing(inner).period))
    shuffled = [names[index] for index in rng.permutation(len(names))]
    return _timely(config, make_cases(code, shuffled, rng, golden.encode, config.erasures))


def _timely(config: CoreConfig, cases: Cases) -> Cases:
    """Without those that would set a soft stage to work, which has a bench of its own."""
    if not config.soft:
        return cases
    classic = model_result(config, golden.decode, cases.received, None, cases.rows)
    return cases.some(np.flatnonzero(~classic.failed_columns.any(axis=1)))


def _stream_of(beats: Beats, frames: Frames, counts: Mapping[str, int]) -> Stream:
    results = frames.received, frames.decoded, frames.misframed, frames.added
    return Stream(beats, *results, counts, frames.times)


def _is_telling(frames: Frames) -> bool:
    """Its result must not depend on whether a soft stage has had the time for it."""
    timeless = frames.classic is None or np.array_equal(frames.shown, frames.classic.shown)
    return timeless and len(frames.received) >= _LEAST_FRAMES


@dataclass(frozen=True)
class Verification:
    """Each bench runs in a subfolder of `folder`, which gets its log and any waves."""

    config: CoreConfig
    folder: Path
    seed: int = 0
    waves: bool = False
    notify: Notify = quiet
    #: A family whose synthesized netlist stands in for the Verilog of whole cores.
    netlist: str | None = None

    @cached_property
    def cases(self) -> Cases:
        return usual_cases(self.config, self.seed)

    @cached_property
    def shortened(self) -> Cases | None:
        """As many again, of changing lengths, if the core takes those."""
        config, rng = self.config, np.random.default_rng([self.seed, 1])
        if not config.variable_length:
            return None
        options = config.erasures, bool(config.forecast)
        count = len(self.cases.sent)
        cases = make_shortened_cases(config.code, count, rng, golden.encode, *options)
        return _timely(config, cases)

    @cached_property
    def rack(self) -> tuple[Design, list[Script]]:
        return stage_benches(self.config, self.shortened or self.cases, self.seed)

    def stages(self, design: Design | None = None, plusargs: Sequence[str] = ()) -> list[Outcome]:
        """Each stage alone, against the golden model's result for that stage."""
        rack, scripts = self.rack
        return self.play(design or rack, scripts, plusargs)

    def play(
        self, rack: Design, scripts: Sequence[Script], plusargs: Sequence[str] = ()
    ) -> list[Outcome]:
        outcomes = self._run("stages", rack, scripts, plusargs)
        return [replace(outcome, name=outcome.name.rpartition("=")[2]) for outcome in outcomes]

    def decoder(self, design: Design | None = None, plusargs: Sequence[str] = ()) -> list[Outcome]:
        """The whole decoder behind any front end, or `design` in its place."""
        design = design or decoder_design(self._inner)
        return self._run("decoder", design, self._decoder_job, plusargs)

    def soft(self, design: Design | None = None) -> list[Outcome]:
        """The soft stage at work, in the whole decoder."""
        (folder := self.folder / "soft").mkdir(parents=True, exist_ok=True)
        config = self.config if self.config.sync else self._inner
        design = self._as_built(design or decoder_design(config))
        bench = SoftReceiverBench if config.sync else SoftBench
        return bench(config, folder, self.seed, self.waves, self.notify, design).run()

    def receiver(self, design: Design | None = None, plusargs: Sequence[str] = ()) -> list[Outcome]:
        """The whole core, if it has more than the decoder."""
        config, clocks = self.config, timing(self.config)
        if config == self._inner:
            return []
        tidy, damaged = self._stream(damaged=False), self._stream(damaged=True)
        schedule = first_output(config), clocks.period, clocks.line_rate
        job = ReceiverJob(config, self.seed, tidy, damaged, *schedule, self._crowded_stream())
        return self._run("receiver", design or decoder_design(config), job, plusargs)

    def modes(self) -> list[Outcome]:
        """A programmable core, as it is set to one random link after another."""
        design, outcomes = self._as_built(decoder_design(self.config.hardware)), list[Outcome]()
        held_up = Pauses(0.2, 0.4 * (not self.config.free_running), self.seed)
        for name, pauses in (("at_full_rate", Pauses(seed=self.seed)), ("with_pauses", held_up)):
            failure = None
            try:
                check_modes(self.config, _LINKS, self.seed + len(outcomes), pauses, design)
            except ToolError as error:
                failure = str(error)
            outcomes.append(Outcome(f"random_links_{name}", failure))
        return outcomes

    def encoder(self) -> list[Outcome]:
        options = {name: getattr(self.config, name) for name in _ENCODER_OPTIONS}
        config = CoreConfig(self.config.code, **options)
        job = EncoderJob(config, self.seed, self.cases.sent[:3], self.shortened)
        return self._run("encoder", encoder_design(config), job)

    def transmitter(self, design: Design | None = None) -> list[Outcome]:
        frames = whole_frames(self.config)
        payload = np.resize(self.cases.sent, (frames, *self.cases.sent.shape[1:]))
        beats = sending_beats(self.config, "transmitter", payload[:, : self.config.code.k])
        return self._part("transmitter", design, *beats)

    def viterbi(self, design: Design | None = None) -> list[Outcome]:
        """Against the golden model, on a noisy stream whose phase jumps."""
        rng = np.random.default_rng([self.seed, 3])
        return self._part("viterbi", design, *viterbi_beats(self.config, rng))

    def _part(self, kind: str, design: Design | None, taken: Beats, given: Beats) -> list[Outcome]:
        job = PartJob(self.seed, taken, given, patience(self.config))
        design = design or replace(part_design(self.config, kind), optimize=False)
        return self._run(kind, design, job, module="part")

    @property
    def _inner(self) -> CoreConfig:
        return self.config.block_decoder

    def _stream(self, *, damaged: bool) -> Stream:
        config, rng = self.config, np.random.default_rng([self.seed, 2])
        most = _SOFT_BLOCKS if config.symbol_port else len(self.cases.sent)
        cases = self.cases.some(np.arange(min(most if damaged else _TIDY_BLOCKS, most)))
        if config.soft and damaged and not config.sync:
            bits, _ = weak_blocks(replace(config, variable_length=False), 2, rng)
            received, expected = hard_bytes(bits), soft_result(config, bits, engine="golden")
            counts = {"rescued": int(expected.rescued.sum())}
            beats = input_beats(config, received, symbols=bits)
            return Stream(beats, received, expected, counts=counts)
        if not config.sync:
            expected = model_result(config, golden.decode, cases.received, cases.erasures)
            beats = input_beats(config, cases.received, cases.erasures)
            return Stream(beats, cases.received, expected)

        # Noise and jumps can leave nothing of a short stream, and it would then check nothing.
        for _ in range(_MOST_DRAWS):
            data = received_stream(config, cases, rng, damaged=damaged)
            if _is_telling(ReceiverModel(config).push(data, ends=True)):
                break
        model = ReceiverModel(config, golden.decode)
        frames = model.push(data, ends=True)
        counts = {"losses": model.front_end.losses}
        if model.viterbi:
            symbols, errors = model.viterbi.counts.tolist()
            counts |= {"channel_symbols": symbols, "channel_errors": errors}
        beats = stream_beats(config, data, True)
        return _stream_of(beats, frames, counts)

    def _crowded_stream(self) -> Stream | None:
        config = self.config
        shedding = [stage for stage in config.chain if isinstance(stage, FrameShedding)]
        if not shedding:
            return None
        kept, rng = frames_kept(shedding[0]), np.random.default_rng([self.seed, 5])
        cases = self.cases.some(np.arange(kept + 3) % len(self.cases.sent))
        data = received_stream(config, cases, rng, damaged=False)
        frames = ReceiverModel(config).push(data, ends=True)
        counts = {"dropped_frames": len(frames.cadus) - kept, "overruns": 0}
        return _stream_of(stream_beats(config, data, True), frames.first(kept), counts)

    @cached_property
    def _decoder_job(self) -> DecoderJob:
        config, cases, clocks = self._inner, self.cases, timing(self._inner)

        def expected(cases: Cases) -> Decoded:
            return model_result(config, golden.decode, cases.received, cases.erasures, cases.rows)

        shortened = (self.shortened, expected(self.shortened)) if self.shortened else None
        return DecoderJob(
            config, self.seed, cases, expected(cases), clocks.latency, clocks.period, shortened
        )

    def _as_built(self, design: Design) -> Design:
        return synthesized(design, self.netlist, self.notify) if self.netlist else design

    def _run(
        self,
        bench: str,
        design: Design,
        job: object,
        plusargs: Sequence[str] = (),
        module: str = "",
    ) -> list[Outcome]:
        folder = self.folder / bench
        folder.mkdir(parents=True, exist_ok=True)
        design = replace(self._as_built(design), waves=self.waves)
        with store_job(job) as environment:
            module = f"{benches.__name__}.{module or bench}"
            return run_cocotb(design, module, folder, environment, plusargs, self.notify)
