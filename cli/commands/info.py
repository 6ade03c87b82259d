"""irsfec info: describe a code, its decoders and its core."""

import textwrap
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import TYPE_CHECKING

from ...capture.flags import code_flags
from ...capture.form import check_puncture
from ...model.code import DECODERS, Code
from ...model.forecast import Forecast
from ...model.packet_viterbi import SIGNAL_STEPS
from ...model.sync import PacketSync
from ...model.viterbi_core import ViterbiCore
from ..options.code import add_code_options
from ..options.core import add_core_options, add_only_option, core_from
from ..options.forecast import forecast_flags, forecast_from
from ..options.values import integer_in
from ..progress import count_of

if TYPE_CHECKING:
    from ...hdl.config import CoreConfig

__all__ = ["add_arguments", "run"]

_Facts = dict[str, str]
_INDENT = 21


def add_arguments(parser: ArgumentParser) -> None:
    add_only_option(parser)
    add_code_options(parser)
    add_core_options(parser)
    parser.add_argument(
        "--puncture",
        type=integer_in(0),
        default=0,
        metavar="N",
        help="give the decoders' reach when the last N parity symbols are not sent",
    )


def run(args: Namespace) -> int:
    # Software forecasts too, so here its options need no core that does.
    forecast = forecast_from(args) or Forecast()
    config = core_from(args, with_forecast=args.serial or args.soft_decode or _is_receiver(args))
    code = config.code
    check_puncture(code, args.puncture)
    left = f", with {count_of(args.puncture, 'parity row')} punctured" * bool(args.puncture)
    core = "Serial core" if config.serial else "Core"
    sections = {
        f"{code} ({code_flags(code)})": _code_facts(code),
        f"Bad rows that each decoder corrects in a block{left}": _decoder_facts(
            code, args.puncture
        ),
        "Forecasting in software": {"allows": forecast.describe(code)},
        f"{core} with --decoder {config.decoder}": _core_facts(config),
    }
    if config.soft:
        sections["Soft stage"] = _soft_facts(config)
    if config.viterbi:
        sections["Viterbi decoder"] = _viterbi_facts(config.viterbi)
    if config.programmable:
        sections["Writes that set this link"] = _register_facts(config)
    if args.only == "viterbi":
        facts = _packet_facts if config.terminated else _viterbi_facts
        sections = {"Viterbi decoder": facts(config.inner_decoder)}
    elif args.only in ("encoder", "transmitter"):
        sections = dict([next(iter(sections.items()))])
        if args.only == "transmitter":
            sections["Transmitter"] = _transmitter_facts(config)
    print("\n\n".join(_section(title, facts) for title, facts in sections.items()))
    return 0


def _is_receiver(args: Namespace) -> bool:
    return bool(
        args.link or args.burst or args.programmable or args.inner != "none" or args.format == "dvb"
    )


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


def _decoder_facts(code: Code, puncture: int) -> _Facts:
    from ...hdl.config import HARDWARE_DECODERS

    # An erased row costs one parity row, and nothing else.
    code = replace(code, n=code.n - puncture)
    t = code.parity // 2
    independent = f"{code.radius('gauss')}, if their errors are linearly independent"
    shifted = f"any {t}"
    if code.radius("gauss-shift") > t:
        shifted += f", and up to {code.radius('gauss-shift')} if their errors are random"
    corrects = {
        "gauss": independent,
        "gauss-incremental": "none, as it takes no erasures" if puncture else independent,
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
    from ...hdl.schedule import pace, timing

    code, clocks = config.code, timing(config)
    bits = code.n * code.depth * code.symbol_bits / clocks.period
    rate = f"a block every {clocks.period:,} clocks, {bits:.4g} bits a clock"
    speed = "line rate" if clocks.line_rate else "below line rate"
    if config.inner:
        speed, rate = _throughput(config.bits_per_clock), f"a block every {clocks.period:,} clocks"
    facts = {
        "throughput": f"{speed}: {rate}",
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
    if config.sync:
        terms = pace(config)
        output = "for any time, but then drops frames"
        output = output if config.free_running else f"for {terms.longest_pause:,} clocks"
        facts["never stalls"] = (
            f"at --clocks-per-bit {terms.clocks_per_bit:g} or more; the output may pause {output}"
        )
    if config.burst:
        facts["bursts"] = "frames may have any gap between them"
    if config.packets:
        facts["front end"] = f"locks to {PacketSync.SIGHTINGS} DVB sync bytes in a row"
        facts["bursts"] = f"up to {156 if config.forecast else 96} bytes on the air"
    return facts | (_serial_facts(config) if config.serial else {})


def _throughput(bits: int) -> str:
    return "a decoded bit a clock" if bits == 1 else f"{bits} decoded bits a clock"


def _register_facts(config: "CoreConfig") -> _Facts:
    from ...hdl.programmable.register_map import ADDRESSES, writes_for

    names = {address: name for name, address in ADDRESSES.items()}
    return {names[at]: f"{value:#x} to address {at:#x}" for at, value in writes_for(config)}


def _packet_facts(core: ViterbiCore) -> _Facts:
    from ...hdl.inner.packets.decoder import packet_latency

    return _viterbi_facts(core) | {
        "code": f"constraint length 7, sent as {core.code.order}, in terminated packets",
        "latency": f"{packet_latency(SIGNAL_STEPS)} clocks for a packet of {SIGNAL_STEPS} bits",
    }


def _viterbi_facts(core: ViterbiCore) -> _Facts:
    from ...hdl.inner.viterbi import viterbi_latency

    scale = f"best at a mean magnitude of {core.amplitude:.1f}"
    scale = f"of any level and offset, rounded to {core.soft_bits}" if core.level_control else scale
    return {
        "code": f"constraint length 7, rate {core.code.rate}, at first {core.expected.order}",
        "symbols": f"{core.port_bits} bits each, {scale}",
        "throughput": _throughput(core.clock_bits),
        "latency": f"{viterbi_latency(core):,} clocks, with a traceback of {core.traceback} steps",
    }


def _soft_facts(config: "CoreConfig") -> _Facts:
    from ...hdl.serial.plan import Plan
    from ...hdl.soft.plan import RECEIVER_CLOCKS_PER_BIT

    plan = Plan(config.serial_decoding)
    soft, attempt = plan.soft, plan.attempt
    facts = {
        "symbols": f"{soft.soft_bits} bits each, best at a mean magnitude of {soft.amplitude:.1f}",
        "attempt": f"{soft.search.pivots} pivots among {soft.search.directions:,} directions, "
        f"of which a result may use {soft.search.most_used}",
        "array": f"{count_of(attempt.stages, 'stage')} of {soft.search.checks} bits",
        "time": f"about {attempt.usual_clocks:,} clocks for a column that the classic decoder "
        f"fails, or {attempt.clocks_per_bit} for each of its bits",
        "gives up": f"on a block when {plan.most_waiting} later ones have come in",
    }
    if soft.inner:
        passing, pricing = plan.trellis.pass_clocks, plan.trellis.column_clocks
        facts["time"] = (
            f"{passing:,} clocks for a pass over a failed frame, and about "
            f"{round(pricing + attempt.usual_clocks, -2):,} for an attempt on a column. The full "
            f"gain needs about {RECEIVER_CLOCKS_PER_BIT} clocks a bit"
        )
    if config.sync:
        facts["gives up"] = (
            f"on a frame that needs symbols from over {plan.store.capacity:,} bits ago"
        )
    return facts


def _transmitter_facts(config: "CoreConfig") -> _Facts:
    code, inner = config.code, config.viterbi
    frame = f"{config.synchronizer.stride(code):,} bytes for {code.k * code.depth:,} of payload"
    output = f"two symbols a beat, at rate {inner.code.rate}" if inner else "a byte a beat"
    return {"frame": frame, "output": output}


def _serial_facts(config: "CoreConfig") -> _Facts:
    from ...hdl.serial.plan import Plan

    code, plan = config.code, Plan(config.serial_decoding)
    facts = {
        "solver": f"{count_of(plan.first_try.lanes, 'cell')}, "
        f"{plan.first_try.phases} clocks an iteration",
        "buffer": f"{plan.capacity:,} symbols",
    }
    if config.erasures:
        facts["erasures"] = f"up to {count_of(code.parity, 'row')}"
    if config.variable_length:
        facts["length"] = (
            f"{code.parity + 1} to {code.n} rows; a short block takes as long as a full one"
        )
    if isinstance(config.forecast, Forecast) and not config.packets:
        facts["forecasting"] = f"allows {config.forecast.describe(code)}"
        facts["in software"] = (
            f"the same results with --decoder columns {forecast_flags(config.forecast)}"
        )
    return facts
