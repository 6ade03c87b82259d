"""The choice of a column's cheapest directions, by counting."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from .layouts import offer_layout, ranked_layout
from .plan import AttemptPlan

#: What a clock does with one bin of the histogram.
_TASK = data.StructLayout(dict.fromkeys(("clear", "count", "sum", "target", "place", "end"), 1))
#: The low bits of an offer's address say which of its row's eight it is.
_CELL_BITS = 3


class Ranking(wiring.Component):
    """Takes a column's offers when it is `ready`, and gives those that are kept with their ranks.

    It counts the offers of each price as they come. Running sums turn the counts into each
    price's first rank. Then it goes through the offers from the last to the first, and each takes
    the next rank of its price.
    """

    def __init__(self, plan: AttemptPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "ready": Out(1),
                "i": In(timed(offer_layout(plan.price_bits))),
                "o": Out(timed(ranked_layout(plan))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, offer = self._plan, self.i.payload
        address_bits = ceil_log2(plan.offers)
        address = Register(signed(address_bits + 1))
        walked = Signal(plan.price_bits)
        task = self._sequence(m, address, walked)

        # Clocks 1 and 2: the offer at the address.
        kept = data.StructLayout({"value": len(offer.value), "price": plan.price_bits})
        write, read = ram(m, "offers", kept, 1 << address_bits, clocked=True)
        m.d.comb += [
            write.en.eq(self.i.valid),
            write.addr.eq(address),
            write.data.value.eq(offer.value),
            write.data.price.eq(offer.price),
            read.addr.eq(address),
        ]
        stored = delayed(m, read.data, 1, "stored")
        task, walked = delayed(m, task, 2, "task", reset=True), delayed(m, walked, 2, "walked")

        # Clock 3: the bin.
        binned = Signal(_TASK)
        price = Register(plan.price_bits)
        m.d.sync += [
            binned.eq(task),
            binned.count.eq(self.i.valid & offer.value.any()),
            binned.place.eq(task.place & stored.value.any()),
            price.eq(Mux(self.i.valid, offer.price, Mux(task.place, stored.price, walked))),
        ]

        # Clocks 4 and 5: its count.
        counted, rank = self._histogram(m, binned, price)

        # Clock 6: whether the rank is kept.
        ranked = Register(ranked_layout(plan))
        fits = rank <= plan.search.directions
        row = delayed(m, address[_CELL_BITS:address_bits], 6, "row")
        m.d.sync += [
            self.o.valid.eq((counted.place & fits) | counted.target | counted.end),
            ranked.direction.row.eq(Mux(counted.end, 0, row)),
            ranked.direction.value.eq(Mux(counted.place, delayed(m, stored.value, 4, "value"), 0)),
            ranked.rank.eq(Mux(counted.end, 0, Mux(fits, rank, plan.search.vectors - 1))),
            ranked.target.eq(counted.target),
            ranked.last.eq(counted.end),
        ]
        m.d.comb += self.o.payload.eq(ranked)
        return m

    def _sequence(self, m: Module, address: Signal, walked: Signal) -> data.View:
        """The tasks, other than counting. `walked` goes through the bins."""
        task = Signal(_TASK)
        waiting = Signal()
        with m.FSM():
            with m.State("clear"):
                m.d.comb += task.clear.eq(1)
                m.d.sync += [walked.eq(walked + 1), address.eq(0)]
                with m.If(walked.all()):
                    m.next = "count"
            with m.State("count"):
                m.d.comb += waiting.eq(1)
                with m.If(self.i.valid & self.i.p.last):
                    m.next = "sum"
                with m.Elif(self.i.valid):
                    m.d.sync += address.eq(address + 1)
            with m.State("sum"):
                m.d.comb += task.sum.eq(1)
                m.d.sync += walked.eq(walked + 1)
                with m.If(walked.all()):
                    m.next = "target"
            with m.State("target"):
                m.d.comb += task.target.eq(1)
                m.next = "place"
            with m.State("place"):
                m.d.comb += [task.place.eq(~address[-1]), task.end.eq(address[-1])]
                m.d.sync += address.eq(address - 1)
                with m.If(address[-1]):
                    m.next = "clear"
        # The last bin is cleared some clocks after its task.
        m.d.sync += self.ready.eq(waiting & delayed(m, waiting, 3, "waited", reset=True))
        return task

    def _histogram(self, m: Module, task: data.View, price: Value) -> tuple[data.View, Value]:
        """Gives the task and its rank, three clocks later. Rank 0 is the zero vector's."""
        shape = range(max(self._plan.offers + 2, self._plan.search.vectors))
        write, read = ram(m, "bins", shape, 1 << len(price))
        m.d.comb += read.addr.eq(delayed(m, price, 1, "bin"))
        reading = delayed(m, task, 1, "reading", reset=True)
        writing = delayed(m, reading, 1, "writing", reset=True)

        # A bin that is wanted in two clocks running has not been written yet.
        again = delayed(m, (reading.count | reading.place) & (price == read.addr), 1, "again")
        count = Register(shape)
        total = Register(shape)
        m.d.sync += count.eq(Mux(again, count + 1, read.data))
        with m.If(reading.clear):
            m.d.sync += total.eq(0)
        with m.Elif(writing.sum):
            m.d.sync += total.eq(total + count)
        stepping = delayed(m, reading.count | reading.place, 1, "stepping", reset=True)
        m.d.comb += [
            write.en.eq(stepping | writing.clear | writing.sum),
            write.addr.eq(delayed(m, read.addr, 1, "written_bin")),
            write.data.eq(Mux(stepping, count + 1, total)),
        ]
        rank = Register(shape)
        m.d.sync += rank.eq(Mux(writing.target, total, count) + 1)
        return delayed(m, writing, 1, "counted", reset=True), rank
