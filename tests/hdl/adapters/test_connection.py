# amaranth: UnusedElaboratable=no
"""Joining cores in a user's own Amaranth design."""

import pytest
from amaranth import Module
from amaranth.sim import Simulator

import irsfec.model
from irsfec.hdl import CoreConfig, Decoder, Encoder, PacketSync, Sync, connect
from irsfec.model import Code, InputError

CONFIG = CoreConfig(Code(7, 5, 1, 0xB), "columns")


def test_an_encoder_feeds_a_decoder():
    m, seen = Module(), []
    m.submodules.encoder = encoder = Encoder(CONFIG)
    m.submodules.decoder = decoder = Decoder(CONFIG)
    connect(m, encoder.o, decoder.i)

    async def bench(ctx):
        ctx.set(encoder.i.valid, 1)
        ctx.set(encoder.i.p.data[0], 5)
        ctx.set(decoder.o.ready, 1)
        for _ in range(7):
            seen.extend(await ctx.tick().sample(decoder.o.payload).until(decoder.o.valid))

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert [beat.data[0] for beat in seen[:5]] == [5] * 5
    assert seen[-1].last and not (seen[-1].status.failed or seen[-1].status.corrected)


def test_beats_of_different_sizes_are_refused():
    with pytest.raises(InputError, match="gives 1 x 3 a beat, but the sink takes 2 x 8"):
        connect(Module(), Encoder(CONFIG).o, Decoder(CoreConfig(Code(40, 32, 2))).i)


def test_the_synchronizers_options_come_with_the_components():
    assert (Sync, PacketSync) == (irsfec.model.Sync, irsfec.model.PacketSync)
