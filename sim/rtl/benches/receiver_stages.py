"""Scripts for the stages before and behind a receiver's decoder.

These stages have a handshake, so a script feeds them slowly, and promises only the order.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
from amaranth.lib import wiring
from numpy.typing import NDArray

from ....capture.randomizers import randomize_from
from ....flow.reference.receiver import marker_detector, port_symbols
from ....flow.reference.transmitter import encoded
from ....hdl.adapters.payload import PayloadFilter
from ....hdl.config import CoreConfig, stages
from ....hdl.dvb.dispersal import Dispersal
from ....hdl.dvb.front_end import PacketFrontEnd
from ....hdl.dvb.trap import BurstTrap
from ....hdl.inner.level import LevelControl, level_delay
from ....hdl.inner.search import PhaseSearch, search_delay
from ....hdl.inner.twins import TwinChoice
from ....hdl.inner.viterbi import Viterbi
from ....hdl.ports import BYTE_BEAT, output_beat
from ....hdl.sync.scrambler import Scrambler
from ....model import golden
from ....model.forney import AIR_ORDER, BURST_BYTES, GROUP, PACKET
from ....model.golden import packets
from ....model.golden.burst_trap import trapped_burst
from ....model.golden.inner import level, twins, viterbi_core
from ....model.golden.sync import Cadu
from ....model.viterbi_core import ViterbiCore
from ..channel import received_stream, through_channel
from ..patterns import Cases
from .script import ScriptWriter

__all__ = ["writers"]

_Beat = Mapping[str, object]
_Bytes = NDArray[np.uint8]
#: After the reset, before a stage takes anything. And more than any takes to empty itself.
_WAKING, _DRAINING = 4, 1200
_VITERBI_BYTES = 300


def writers(config: CoreConfig, cases: Cases, seed: int) -> Iterator[ScriptWriter]:
    rng, few = np.random.default_rng([seed, 4]), cases.some(np.arange(2))
    for stage in config.chain:
        match stage:
            case stages.InnerDecoding(core):
                if core.level_control:
                    yield _level_control(core, rng, seed)
                yield _phase_search(replace(core, level_control=False), rng, seed)
                # The lanes of a wide one take so long that only the Viterbi bench has them.
                if core.clock_bits == 1:
                    yield _viterbi(config, rng, seed)
            case stages.TwinChoosing():
                yield _twin_choice(config, stage, few, rng, seed)
            case stages.PacketFraming():
                yield _packet_front_end(config, few, rng, seed)
            case stages.BurstRepairing():
                yield _burst_trap(few.sent[0], rng, seed)
            case stages.ParityRemoval(beats):
                yield _payload_filter(config, beats, few.sent, seed)
            case stages.Descrambling(_, int(start)):
                scrambler = Scrambler(BYTE_BEAT, "255", few.sent[0].size, start)
                given = _beats(randomize_from(start, few.sent))
                yield _streaming("descrambler", scrambler, _beats(few.sent), given, seed)
            case stages.PacketRestoring():
                yield _dispersal(config, rng, seed)


def _beats(blocks: _Bytes, lanes: int = 1) -> list[dict[str, object]]:
    return [
        {"data": beat, "last": place == block.size // lanes}
        for block in blocks
        for place, beat in enumerate(block.reshape(-1, lanes).tolist(), 1)
    ]


def _streaming(
    name: str,
    component: wiring.Component,
    taken: Sequence[_Beat],
    given: Sequence[_Beat],
    seed: int,
    pace: int = 1,
) -> ScriptWriter:
    writer, clock = ScriptWriter(name, component, seed), _WAKING
    writer.set(0, "o.ready", 1)
    for beat in taken:
        writer.send(clock, "i", beat)
        clock += pace + writer.gap()
    writer.set(clock + _DRAINING, "o.ready", 1)
    for number, beat in enumerate(given):
        writer.expect_beat(None, f"beat {number}", "o", beat)
    return writer


def _level_control(core: ViterbiCore, rng: np.random.Generator, seed: int) -> ScriptWriter:
    rules, clock = core.level_rules, _WAKING
    writer = ScriptWriter("level_control", LevelControl(rules), seed)
    data = through_channel(core, rng.bytes(4 * _VITERBI_BYTES), rng, damaged=True)
    beats = port_symbols(core.port, data).tolist()
    for number, (beat, scaled) in enumerate(
        zip(beats, level.LevelControl(rules).feed(beats), strict=True)
    ):
        writer.send(clock, "i", {"data": [symbol % 256 for symbol in beat]})
        found = {"data": [symbol % (1 << core.soft_bits) for symbol in scaled]}
        writer.expect_beat(clock + level_delay(rules), f"beat {number}", "o", found)
        clock += 1 + writer.gap()
    return writer


def _phase_search(core: ViterbiCore, rng: np.random.Generator, seed: int) -> ScriptWriter:
    writer, clock = ScriptWriter("phase_search", PhaseSearch(core), seed), _WAKING
    size = _VITERBI_BYTES * core.beat_symbols // 2
    streams = (through_channel(core, rng.bytes(size), rng, damaged=True) for _ in "abc")
    taken = port_symbols(core.port, b"".join(streams)).ravel()
    beats = np.resize(taken, (len(taken) // core.beat_symbols, core.beat_symbols)).tolist()
    silence = [0] * core.beat_symbols
    pairs = [None] * core.look_back + list(viterbi_core.search(core, beats))
    for number, (beat, pair) in enumerate(zip_longest(beats, pairs)):
        writer.send(clock, "i", {"data": [s % (1 << core.soft_bits) for s in beat or silence]})
        sent, clock = clock, clock + 1 + writer.gap()
        if pair is None:
            continue
        symbols = [
            {
                "magnitude": min(abs(symbol), core.largest),
                "negative": symbol < 0 if symbol else None,
            }
            for symbol in pair.symbols
        ]
        found = {"symbols": symbols, "place": pair.place, "order": pair.order}
        writer.expect_beat(sent + search_delay(core), f"beat {number}", "o", found)
        writer.expect(sent + 2, f"beat {number}", locked=pair.locked)
    return writer


def _viterbi(config: CoreConfig, rng: np.random.Generator, seed: int) -> ScriptWriter:
    core = config.inner_decoder
    pairs = port_symbols(
        core.port, through_channel(core, rng.bytes(_VITERBI_BYTES), rng, damaged=True)
    )
    bits = np.frombuffer(viterbi_core.decode(core, pairs.tolist()).data, np.uint8)
    taken = _beats(pairs.view(np.uint8)[np.newaxis] & np.uint8((1 << core.port_bits) - 1), 2)
    return _streaming("viterbi", Viterbi(core), taken, _beats(bits[np.newaxis]), seed, pace=2)


def _twin_choice(
    config: CoreConfig,
    stage: stages.TwinChoosing,
    cases: Cases,
    rng: np.random.Generator,
    seed: int,
) -> ScriptWriter:
    """The stream comes as the last twin, so the choice has to move."""
    core, nrzm = stage.core, bool(config.front_end and config.front_end.nrzm)
    plain = received_stream(_without_inner(config), cases, rng, damaged=False)
    places = [8 * index % core.cycle_steps for index in range(len(plain))]
    data = bytes(byte ^ core.twin_masks[-1][at] for byte, at in zip(plain, places, strict=True))
    model = twins.TwinChoice(core, lambda: marker_detector(config), stage.stride, nrzm)
    taken = [
        {"data": [byte], "cycle": {"place": at}} for byte, at in zip(data, places, strict=True)
    ]
    given = [{"data": [byte]} for byte in model.feed(data, places)]
    writer = _streaming("twins", TwinChoice(core, stage.sync, stage.stride), taken, given, seed)
    writer.set(0, "nrzm", nrzm)
    return writer


def _without_inner(config: CoreConfig) -> CoreConfig:
    return CoreConfig(config.code, serial=True, sync=config.sync)


def _packet_front_end(
    config: CoreConfig, cases: Cases, rng: np.random.Generator, seed: int
) -> ScriptWriter:
    data = received_stream(_without_inner(config), cases, rng, damaged=True)
    found = packets.PacketFinder().feed(data, ends=True)
    taken = _beats(np.frombuffer(data, np.uint8)[np.newaxis])
    given = _beats(np.array([packet.block for packet in found]))
    writer = _streaming("packet_front_end", PacketFrontEnd(), taken, given, seed)
    writer.set(0, "firsts.ready", 1)
    for number, packet in enumerate(found):
        writer.expect_beat(None, f"packet {number}", "firsts", packet.opens_lock)
    return writer


def _burst_trap(codeword: _Bytes, rng: np.random.Generator, seed: int) -> ScriptWriter:
    """Bursts at both ends and between, and one that is a byte too long."""
    writer, last = ScriptWriter("burst_trap", BurstTrap(), seed), PACKET.n - BURST_BYTES
    starts = [0, last, *rng.integers(last, size=4).tolist()]
    for number, start in enumerate(starts):
        packet, spoiled = codeword.copy(), AIR_ORDER[start:][: BURST_BYTES + (number == 2)]
        packet[list(spoiled), 0] ^= rng.integers(1, 256, len(spoiled), np.uint8)
        syndromes = golden.trace(PACKET, packet, "columns").syndromes[:, 0].tolist()
        window, clock = trapped_burst(packet[:, 0].tolist()), 1 + number * PACKET.n
        writer.pulse(clock, "syndromes.valid")
        writer.set(clock, "syndromes.payload", syndromes)
        found = {"fits": bool(window), "end": AIR_ORDER.index(window[-1]) if window else None}
        writer.expect_beat(clock + BurstTrap.delay, f"burst {number}", "window", found)
    return writer


def _payload_filter(config: CoreConfig, beats: int, blocks: _Bytes, seed: int) -> ScriptWriter:
    lanes = config.beat_symbols
    stage = PayloadFilter(output_beat(config.code, lanes), beats)
    given = _beats(blocks[:, : config.code.k], lanes)
    return _streaming("payload_filter", stage, _beats(blocks, lanes), given, seed)


def _dispersal(config: CoreConfig, rng: np.random.Generator, seed: int) -> ScriptWriter:
    """It starts within a group. One packet has failed, and later some are missing."""
    payload = rng.integers(256, size=(3 * GROUP + 2, PACKET.k, 1), dtype=np.uint8)
    blocks = np.delete(encoded(config, payload), np.r_[:6, 14:17], axis=0)
    model, taken, given = packets.Dispersal(), list[_Beat](), list[_Beat]()
    for number, block in enumerate(blocks):
        failed = number == 4
        taken += [
            {**beat, "status": {"failed": failed}} for beat in _beats(block[None, : PACKET.k])
        ]
        if restored := model.restore(Cadu(0, block, ""), block[:, 0], failed):
            status = {"failed": failed or bool(restored.cause), "misframed": bool(restored.cause)}
            given += [{**beat, "status": status} for beat in _beats(restored.packet[np.newaxis])]
    return _streaming("dispersal", Dispersal(output_beat(PACKET, 1)), taken, given, seed)
