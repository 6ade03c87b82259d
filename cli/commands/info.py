"""irsfec info: describe a code, its decoders and its core."""

import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from ...capture.flags import code_flags
from ...model.code import DECODERS, Code
from ...model.forecast import Forecast
from ..options.code import add_code_options
from ..options.core import add_core_options, core_from
from ..options.forecast import forecast_flags, forecast_from
from ..progress import count_of

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["add_arguments", "run"]

_Facts = dict[str, str]
_INDENT = 21


def add_arguments(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser)


def run(args: Namespace) -> int:
    # Software forecasts too, so here its options need no core that does.
    forecast = forecast_from(args) or Forecast()
    config = core_from(args, with_forecast=args.serial)
    code = config.code
    core = "Serial core" if config.serial else "Core"
    sections = {
        f"{code} ({code_flags(code)})": _code_facts(code),
        "Bad rows that each decoder corrects in a block": _decoder_facts(code),
        "Forecasting in software": {"allows": forecast.describe(code)},
        f"{core} with --decoder {config.decoder}": _core_facts(config),
    }
    print("\n\n".join(_section(title, facts) for title, facts in sections.items()))
    return 0


def _section(title: str, facts: _Facts) -> str:
    lines = [
        textwrap.fill(
            text, 92, initial_indent=f"  {name}".ljust(_INDENT), subsequent_indent=" " * _INDENT
        )
        for name, text in facts.items()
    ]
    return "\n".join([title, *lines])


def _code_facts(code: Code) -> _Facts:
    unit = "byte" if code.symbol_bits == 8 else "symbol"
    beta = "alpha" if code.root_step == 1 else f"(alpha^{code.root_step})"
    return {
        "block": f"{code.n} rows of {count_of(code.depth, unit)}: {code.k * code.depth:,} of "
        f"payload, then {code.parity * code.depth:,} of parity (rate {code.k / code.n:.3f})",
        "field": f"GF(2^{code.symbol_bits}), polynomial {code.poly:#x}, {code.basis} basis",
        "roots": f"{beta}^j for j = {code.first_root} to {code.first_root + code.parity - 1}",
        "generator": " ".join(map(str, code.generator)) + " (highest degree first)",
    }


def _decoder_facts(code: Code) -> _Facts:
    from ...hdl.config import HARDWARE_DECODERS

    t = code.parity // 2
    independent = f"{code.radius('gauss')}, if their errors are linearly independent"
    shifted = f"any {t}"
    if code.radius("gauss-shift") > t:
        shifted += f", and up to {code.radius('gauss-shift')} if their errors are random"
    corrects = {
        "gauss": independent,
        "gauss-incremental": independent,
        "gauss-shift": shifted,
        "mssrs": shifted,
        "columns": f"any {t}, or {count_of(t, 'scattered error')} in every column",
        "auto": "all that columns or gauss-shift does",
    }
    return {
        name: corrects[name] + ("" if name in HARDWARE_DECODERS else " (software)")
        for name in DECODERS
    }


def _core_facts(config: "CoreConfig") -> _Facts:
    from ...hdl.rows.collaborative.schedule import schedule_for
    from ...hdl.schedule import timing

    code, clocks = config.code, timing(config)
    bits = code.n * code.depth * code.symbol_bits / clocks.period
    rate = f"a block every {clocks.period:,} clocks, {bits:.4g} bits a clock"
    facts = {
        "throughput": f"{'line rate' if clocks.line_rate else 'below line rate'}: {rate}",
        "latency": f"{clocks.latency:,} clocks from first beat in to first beat out",
    }
    if (rows := config.rows_per_clock) > 1:
        partial = f", of which a block's last has {code.n % rows}" * bool(code.n % rows)
        facts["beats"] = f"{rows} rows{partial}"
    if config.decoder != "columns":
        rings = schedule_for(config.row_decoding).rings
        at_once = f", for {rings} blocks at once" * (rings > 1)
        facts["elimination"] = count_of(clocks.stages, "stage") + at_once
    if sync := config.front_end:
        tolerate = sync.tolerances
        facts["front end"] = (
            f"locks to an exact {sync.marker.hex().upper()} and follows it with up to "
            f"{tolerate.confirmed} wrong bits, or {tolerate.expected} in two markers in a row"
        )
    return facts | (_serial_facts(config) if config.serial else {})


def _serial_facts(config: "CoreConfig") -> _Facts:
    from ...hdl.serial.plan import Plan

    code, plan = config.code, Plan(config.serial_decoding)
    facts = {
        "solver": f"{count_of(plan.first_try.lanes, 'lane')}, "
        f"{plan.first_try.phases} clocks an iteration",
        "buffer": f"{plan.capacity:,} symbols",
    }
    if config.erasures:
        facts["erasures"] = f"up to {count_of(code.parity, 'row')}"
    if config.variable_length:
        facts["length"] = (
            f"{code.parity + 1} to {code.n} rows; a short block takes as long as a full one"
        )
    if isinstance(config.forecast, Forecast):
        facts["forecasting"] = f"allows {config.forecast.describe(code)}"
        facts["in software"] = (
            f"the same results with --decoder columns {forecast_flags(config.forecast)}"
        )
    return facts
