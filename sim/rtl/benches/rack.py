# amaranth: UnusedElaboratable=no
"""All the stages of a configuration side by side and unconnected, so that one build serves all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from amaranth import Module, Value
from amaranth.lib import wiring
from numpy.typing import NDArray

from ....flow.verilog import component_verilog
from ....hdl.config import CoreConfig
from ....hdl.rows.collaborative.path import CollaborativePath
from ....hdl.rows.collaborative.schedule import schedule_for
from ....hdl.rows.columns.path import ColumnPath
from ....hdl.rows.schedule import CoreSchedule
from ....hdl.serial.plan import Plan
from ....model import golden
from ....model.code import Code
from ....model.soft_core.rescue import column_of_bits
from ..lengths import as_rows, shortened
from ..patterns import Cases
from ..sources import cached_verilog
from ..verilator import Design
from . import (
    collaborative_stages,
    column_stages,
    receiver_stages,
    serial_blocks,
    serial_columns,
    serial_forecast,
    shared_stages,
    soft_attempt,
    soft_trellis,
)
from .script import Script, ScriptWriter, flat_ports
from .serial_blocks import rescued_columns
from .soft import weak_blocks
from .traced import Traced

__all__ = ["rack_of", "stage_benches"]

_TOP = "irsfec_stages"
#: About how long the serial stages that handle whole blocks are run.
_BLOCK_CLOCKS = 4000


class _Rack(wiring.Component):
    def __init__(self, writers: Sequence[ScriptWriter]) -> None:
        self._stages = {writer.script.stage: writer.component for writer in writers}
        self._ports = [port for item in self._stages.items() for port in flat_ports(*item)]
        super().__init__(
            {name: member.flow(len(Value.cast(value))) for name, member, value in self._ports}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for stage, component in self._stages.items():
            m.submodules[stage] = component
        for name, member, value in self._ports:
            outer, inner = getattr(self, name), Value.cast(value)
            m.d.comb += inner.eq(outer) if member.flow == wiring.In else outer.eq(inner)
        return m


def stage_benches(config: CoreConfig, cases: Cases, seed: int) -> tuple[Design, list[Script]]:
    """The rack of the stages that `config` uses, and a script for each that plays `cases`."""
    writers = (_serial_writers if config.serial else _writers)(config.block_decoder, cases, seed)
    writers += receiver_stages.writers(config, cases, seed)
    if config.soft:
        writers += _soft_writers(config, seed)
    return rack_of(writers, config)


def rack_of(writers: Sequence[ScriptWriter], recipe: object) -> tuple[Design, list[Script]]:
    """`recipe` is all that shapes the writers' components."""
    verilog = cached_verilog(("stages", recipe), lambda: component_verilog(_Rack(writers), _TOP))
    return Design(verilog, _TOP, optimize=False), [writer.script for writer in writers]


def _traced(config: CoreConfig, cases: Cases, decoder: str) -> list[Traced]:
    blocks = []
    for number, rows in enumerate(as_rows(config, cases.rows, len(cases.received))):
        erased = np.zeros(rows, bool) if cases.erasures is None else cases.erasures[number, -rows:]
        received, about = (
            cases.received[number, -rows:],
            f"block {number} ({cases.patterns[number]})",
        )
        code = shortened(config.code, rows)
        trace = golden.trace(code, received, decoder, erased, forecast=config.forecast)
        blocks.append(Traced(about, received, erased, trace))
    return blocks


def _traced_column(code: Code, block: Traced, column: int, erased: NDArray[np.bool_]) -> Traced:
    """One try of one column, as a block of its own."""
    received = block.received[:, [column]]
    trace = golden.trace(
        replace(shortened(code, len(erased)), depth=1), received, "columns", erased
    )
    return Traced(f"column {column} of {block.about}", received, erased, trace)


def _serial_writers(config: CoreConfig, cases: Cases, seed: int) -> list[ScriptWriter]:
    plan, code = Plan(config.serial_decoding), config.code
    blocks = _traced(config, cases, "columns")
    # Whole blocks are long, so a few with much to correct stand for all.
    by_work = sorted(blocks, key=lambda b: (-len(rescued_columns(b)), -np.count_nonzero(b.errors)))
    few = [*by_work[:3], *blocks[: max(3, _BLOCK_CLOCKS // plan.period)]]
    columns = [
        _traced_column(code, block, int(block.trace.syndromes.any(axis=0).argmax()), block.erased)
        for block in blocks
    ]

    writers = [serial_blocks.intake(plan, few, seed)]
    if not plan.direct:
        writers += [
            serial_blocks.scheduler(plan, few, seed),
            serial_blocks.deinterleaver(plan, few, seed),
        ]
    if config.erasures:
        writers.append(serial_columns.erasure_list(plan, columns, seed))
    writers += [
        serial_columns.syndromes(plan, columns, seed),
        serial_columns.solver("solver", plan, plan.first_try, columns, seed),
        serial_columns.chien_forney("chien_forney", plan, plan.first_try, columns, seed),
        serial_blocks.collector(plan, blocks, seed),
    ]
    if plan.retries:
        retried = [
            _traced_column(
                code, block, retry.column, np.isin(range(len(block.erased)), retry.erased_rows)
            )
            for block in few
            for retry in block.trace.retries
        ]
        writers += [
            serial_forecast.retry_scheduler(plan, few, seed),
            serial_forecast.syndrome_store(plan, few, seed),
            serial_forecast.scorer(plan, few, seed),
            serial_forecast.ranking(plan, few, seed),
            serial_columns.solver("retry_solver", plan, plan.retry, columns[:1] + retried, seed),
            serial_columns.chien_forney(
                "retry_chien_forney", plan, plan.retry, columns[:1] + retried, seed
            ),
        ]
    return [*writers, serial_blocks.corrector(plan, few, seed)]


def _soft_writers(config: CoreConfig, seed: int) -> list[ScriptWriter]:
    plan = Plan(config.serial_decoding)
    if not plan.soft.inner:
        symbols, _ = weak_blocks(config, 1, np.random.default_rng(seed))
        return soft_attempt.writers(
            plan.attempt, [column_of_bits(plan.soft, symbols[0, :, 0])], seed
        )
    frame = soft_trellis.frame_with_one_failure(plan.soft, seed)
    return [
        *soft_trellis.writers(plan.trellis, frame.stretch(), seed),
        *soft_attempt.writers(plan.attempt, [frame.column(0)], seed),
    ]


def _writers(config: CoreConfig, cases: Cases, seed: int) -> list[ScriptWriter]:
    code, rows, slots = config.code, config.rows_per_clock, CoreSchedule(config.row_decoding).slots
    decoded = _traced(config, cases, config.decoder)
    writers = shared_stages.basis_changes(code, seed) if code.basis == "dual" else []
    writers.append(shared_stages.syndrome_unit(code, rows, decoded, seed))

    if config.decoder != "columns":
        blocks = _traced(config, cases, "gauss-shift") if config.decoder == "auto" else decoded
        schedule, path = (
            schedule_for(config.row_decoding),
            CollaborativePath(config.row_decoding, slots),
        )
        writers += [
            collaborative_stages.elimination_array(schedule, blocks, seed),
            collaborative_stages.chien_search(schedule, blocks, seed),
            collaborative_stages.error_values(schedule, blocks, seed),
            collaborative_stages.failure_detector(schedule, blocks, seed),
            shared_stages.error_path("collaborative_path", path, config, blocks, seed),
        ]
    if config.decoder in ("columns", "auto"):
        blocks = _traced(config, cases, "columns") if config.decoder == "auto" else decoded
        columns = ColumnPath(code, slots, rows)
        writers += [
            column_stages.column_transposer(code, rows, blocks, seed),
            column_stages.column_solver(code, blocks, seed),
            column_stages.column_search(code, rows, blocks, seed),
            shared_stages.error_path("column_path", columns, config, blocks, seed),
        ]
    writers.append(shared_stages.block_buffer(config, decoded, seed))
    writers.append(shared_stages.corrector(code, rows, decoded, seed))
    return writers
