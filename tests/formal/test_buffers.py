"""The stream rules for the core's two buffers, joined as in the core but as small as can be."""

from amaranth import Assert, Cat, Cover, Module, Mux, Signal
from amaranth.lib import data

from irsfec.hdl.plumbing.queues import Credit, OutputQueue
from irsfec.hdl.plumbing.registers import delayed
from irsfec.hdl.ports import FETCH_DELAY
from irsfec.hdl.rows.buffer import BlockBuffer
from irsfec.hdl.rows.intake import Intake

from .properties import Scoreboard, assert_held, lasted, transfers
from .prover import Proof

BEAT = data.StructLayout({"data": 1})
CAPACITY = 4
ROWS = 2
#: In which the covers must be reached.
CLOCKS = 16


def output_queue_proof(credit):
    m = Module()
    m.submodules.queue = queue = OutputQueue(BEAT, CAPACITY)
    m.submodules.room = room = Credit(credit)
    wanted = Signal()
    m.d.comb += [
        room.take.eq(wanted & room.available),
        room.give.eq(transfers(queue.o)),
        queue.i.valid.eq(delayed(m, room.take, 1, "sent", reset=True)),
    ]

    assert_held(m, queue.o)
    sent, received = queue.i.payload.data, queue.o.payload.data
    beats = Scoreboard(m, queue.i.valid, sent, transfers(queue.o), received, capacity=15)
    m.d.comb += Cover(beats.inside == CAPACITY)
    with m.If(lasted(m, ~wanted & queue.o.ready, CAPACITY + 3)):
        m.d.comb += [Assert((beats.inside == 0) & room.available), Cover(1)]
    return Proof(m, [wanted, queue.i.payload, queue.o.ready, beats.pick])


def test_output_queue_loses_and_invents_nothing(tmp_path):
    output_queue_proof(CAPACITY).check(tmp_path, CLOCKS, forever=True)


def test_output_queue_with_too_much_credit_is_rejected(tmp_path):
    assert output_queue_proof(CAPACITY + 2).holds_forever(tmp_path) is False


def test_block_buffer_loses_and_invents_nothing(tmp_path):
    m = Module()
    m.submodules.intake = intake = Intake(BEAT, ROWS, ROWS, CAPACITY)
    m.submodules.buffer = buffer = BlockBuffer(BEAT, ROWS, CAPACITY, FETCH_DELAY)
    m.d.comb += [
        buffer.i.valid.eq(intake.o.valid),
        buffer.i.payload.eq(intake.o.payload),
        buffer.decoded.eq(intake.o.valid & intake.last),
        intake.freed.eq(buffer.fetch.valid),
    ]

    row = Signal(range(ROWS))
    last = row == ROWS - 1
    with m.If(transfers(intake.i)):
        m.d.sync += row.eq(Mux(last, 0, row + 1))
    sent, received = Cat(intake.i.payload, last), Cat(buffer.o.payload, buffer.last)
    rows = Scoreboard(m, transfers(intake.i), sent, buffer.o.valid, received, capacity=15)
    m.d.comb += Cover((rows.inside == CAPACITY) & ~intake.i.ready)
    with m.If(lasted(m, ~intake.i.valid & buffer.allowed, CAPACITY + FETCH_DELAY + 3)):
        m.d.comb += [Assert((rows.inside == row) & intake.i.ready), Cover(row.any())]
    free = [intake.i.valid, intake.i.payload, buffer.allowed, rows.pick]
    Proof(m, free).check(tmp_path, CLOCKS, forever=True)
