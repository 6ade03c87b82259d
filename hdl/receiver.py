"""A decoder's chain of stages, and what they tell each other beside the stream."""

from amaranth import C, Module, ResetInserter, Value
from amaranth.lib import stream, wiring

from .adapters.crossing import InputCrossing
from .adapters.framing import through_adapters
from .adapters.payload import PayloadFilter
from .adapters.shedding import FrameShedder
from .adapters.tags import FirstFlag, TimeTag
from .config import CoreConfig, stages
from .dvb.bursts import BurstRepair
from .dvb.dispersal import Dispersal
from .dvb.front_end import PacketFrontEnd
from .inner.origins import BitOrigins
from .inner.twins import TwinChoice
from .inner.viterbi import Viterbi
from .mode import mode_of
from .plumbing.registers import delayed
from .plumbing.streams import through
from .ports import output_beat
from .programmable.changes import ModeChange
from .programmable.descrambler import Descrambler
from .programmable.inner import InnerSwitch
from .rows.core import Core
from .schedule import stream_plan, sync_plan
from .serial.core import SerialCore
from .serial.plan import Plan
from .soft.slicer import Slicer
from .soft.store import StorePlan
from .soft.stretches import BlockStretches, FrameStretches
from .sync.front_end import FrontEnd
from .sync.scrambler import Scrambler

__all__ = ["Chain"]


class Chain:
    """Adds the stages to `m`, from the input of `ports` on. `output` is the last one's stream."""

    def __init__(self, m: Module, config: CoreConfig, ports: wiring.Component) -> None:
        self._m, self._config, self._ports = m, config, ports
        #: Each stage by its name in the Verilog.
        self.stages: dict[str, wiring.Component] = {}
        self.output: stream.Interface = wiring.flipped(ports.i)
        self._nrzm: Value = C(bool(config.front_end and config.front_end.nrzm))
        if config.line_switches:
            self._nrzm = delayed(m, ports.nrzm, 1, "nrzm")
        #: While the stages that are being added take a mode: what gives them that.
        self._change: ModeChange | None = None
        for stage in config.chain:
            if isinstance(stage, stages.FrameShedding | stages.FirstFlagging):
                self._leave_mode()
            self._add(stage)
        self._leave_mode()

    def _add(self, stage: stages.Stage) -> None:
        m, beat = self._m, self.output.payload.shape()
        match stage:
            case stages.ClockCrossing():
                m.submodules.crossing = self.stages["crossing"] = crossing = InputCrossing(beat)
                wiring.connect(m, self.output, crossing.i)
                m.d.comb += crossing.clock.eq(self._ports.input_clk)
                self.output = crossing.o
            case stages.ModeChanging(discards):
                change = ModeChange(beat, discards)
                self._append("change", change)
                self._change, self._nrzm = change, change.present.nrzm
            case stages.InnerDecoding(core, counts):
                decoder = InnerSwitch if self._change else Viterbi
                viterbi = self._append("viterbi", decoder(core, counts), restarts=False)
                if self._change:
                    m.d.comb += viterbi.renew.eq(self._change.restart)
                m.d.comb += self._ports.inner_locked.eq(viterbi.locked)
            case stages.TwinChoosing(core, sync, stride):
                twins = self._append("twins", TwinChoice(core, sync, stride))
                m.d.comb += twins.nrzm.eq(self._nrzm)
            case stages.Slicing(soft_bits):
                self._append("slicer", Slicer(soft_bits))
            case stages.CaduSync() if plan := sync_plan(self._config):
                self._add_front_end(FrontEnd(plan))
            case stages.PacketFraming():
                self._add_front_end(PacketFrontEnd())
            case stages.SerialDecoding():
                serial = self._append("core", SerialCore(stage), restarts=False)
                if stage.soft:
                    m.d.comb += self._ports.busy.eq(serial.busy)
                    self._add_stretches(serial, Plan(stage).store)
                if stage.guards_edges:
                    self._return_verdicts()
            case stages.RowDecoding():
                m.submodules.core = rows = Core(stage)
                self.output = through_adapters(m, stage, self.output, rows)
            case stages.BurstRepairing():
                self._append("bursts", BurstRepair())
            case stages.ParityRemoval(beats):
                self._append("payload", PayloadFilter(beat, beats, bool(self._change)))
            case stages.Descrambling(start=None):
                self._append("descrambler", Descrambler(beat))
            case stages.Descrambling(size, int(start)):
                self._append("descrambler", Scrambler(beat, "255", size, start))
            case stages.PacketRestoring():
                dispersal = self._append("dispersal", Dispersal(beat))
                wiring.connect(m, self.stages["front_end"].firsts, dispersal.firsts)
            case stages.TimeTagging():
                self._add_time_tag()
            case stages.FrameShedding():
                self._append("shedder", FrameShedder(beat, stage))
            case stages.FirstFlagging():
                self._append("first_flag", FirstFlag(beat, self._config.output_beat))

    def _append(
        self, name: str, component: wiring.Component, restarts: bool = True
    ) -> wiring.Component:
        """A new mode resets the stage, unless it has no state once it is empty or sees to that."""
        m, change = self._m, self._change
        self.stages[name] = component
        m.submodules[name] = (
            ResetInserter(change.restart)(component) if change and restarts else component
        )
        if change and (mode := mode_of(component)) is not None:
            m.d.comb += mode.eq(change.present)
        self.output = through(m, self.output, component)
        return component

    def _leave_mode(self) -> None:
        """A mode changes only when its frames have come this far."""
        if change := self._change:
            front_end, frames = self.stages["front_end"], self.output
            self._m.d.sync += change.left.eq(frames.valid & frames.ready & frames.p.last)
            self._m.d.sync += [
                change.released.eq(front_end.released),
                change.ended.eq(front_end.ended),
            ]
        self._change = None

    def _add_front_end(self, front_end: wiring.Component) -> None:
        m = self._m
        m.d.comb += self._ports.locked.eq(front_end.locked)
        self._append("front_end", front_end)
        if self._config.line_switches:
            randomizer = delayed(m, self._ports.randomizer, 1, "randomizer")
            m.d.comb += front_end.randomizer.eq(randomizer)
        if self._config.line_switches or self._change:
            m.d.comb += front_end.nrzm.eq(self._nrzm)

    def _add_time_tag(self) -> None:
        m, config, front_end = self._m, self._config, self.stages["front_end"]
        if config.viterbi:
            origins = self.stages["viterbi"].origins
        else:
            m.submodules.origins = counter = BitOrigins()
            origins = counter.o
        tagged = output_beat(
            config.code, 1, bool(config.forecast), soft=config.soft_decode, time=True
        )
        time_tag = self._append("time_tag", TimeTag(self.output.payload.shape(), tagged))
        wiring.connect(m, origins, front_end.origins)
        wiring.connect(m, front_end.times, time_tag.times)

    def _add_stretches(self, serial: wiring.Component, store: StorePlan) -> None:
        m, plan = self._m, stream_plan(self._config)
        m.submodules.stretches = stretches = FrameStretches(plan) if plan else BlockStretches(store)
        source = self.stages["viterbi" if self._config.inner else "slicer"]
        wiring.connect(m, source.steps, stretches.steps)
        wiring.connect(m, serial.stretch, stretches.stretch)
        if plan:
            front_end = self.stages["front_end"]
            wiring.connect(m, front_end.marks, stretches.marks)
            m.d.comb += stretches.byte.eq(front_end.i.valid & front_end.i.ready)
            m.d.comb += stretches.ended.eq(front_end.ended)
            if plan.sync.mask_bits:
                m.d.comb += front_end.twin.eq(self.stages["twins"].mask)

    def _return_verdicts(self) -> None:
        """They are the classic decoder's, so a soft stage's lack of time cannot move the lock."""
        m, decoded, verdicts = self._m, self.output, self.stages["front_end"].verdicts
        failed = decoded.p.status.failed
        if self._config.soft:
            failed |= decoded.p.status.rescued
        m.d.sync += [
            verdicts.valid.eq(decoded.valid & decoded.ready & decoded.p.last),
            verdicts.payload.eq(failed),
        ]
