"""The bytes of the frame that is being rescued."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.soft_core.sizes import BYTE_BITS
from ...model.sync import Sync
from ..arithmetic.gf import lookup
from ..plumbing.registers import Register, delayed, ram
from ..plumbing.streams import timed
from ..serial.layouts import address_shape, column_symbol, count_shape, error_layout, stored_layout
from ..serial.plan import Plan
from ..serial.ring import recall
from ..sync.scrambler import randomizer_bytes
from .layouts import offer_layout
from .watch import CORRECTION


class Workspace(wiring.Component):
    """Stands between the trellis, which sees the bytes on the air, and the column decoders.

    After a reset it gives the `pins` of the block at `address`, until they are `loaded`. A column
    is then taken up with `choose`, and goes to a decoder: with `read` as the `likeliest` `bytes`
    of the last pass, or else with its `offers`. The decoder's `corrections` come from the last
    row on. They give new pins, and the `errors` of the bytes that the core has received.
    They can be `watched` four clocks later. The bytes on the air have the periodic `mask` on them.
    """

    def __init__(self, plan: Plan, sync: Sync) -> None:
        self._plan, self._sync = plan, sync
        self._trellis = trellis = plan.trellis
        offers = timed(offer_layout(plan.soft.price_bits))
        super().__init__(
            {
                "received": In(timed(stored_layout(plan))),
                "first_errors": In(timed(error_layout(plan))),
                "address": In(address_shape(plan)),
                "mask": In(plan.soft.mask_bits),
                "pins": Out(timed(trellis.placed_pin)),
                "loaded": Out(1),
                "likeliest": In(timed(trellis.placed_byte)),
                "column": In(range(plan.code.depth)),
                "choose": In(1),
                "read": In(1),
                "bytes": Out(timed(column_symbol(plan.code))),
                "offers": In(offers),
                "plain_offers": Out(offers),
                "corrections": In(timed(BYTE_BITS)),
                "errors": Out(timed(error_layout(plan))),
                "watched": Out(timed(CORRECTION)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, trellis = self._plan, self._trellis
        place = Signal(trellis.place)
        loading, reading, last_row = self._walk(m, place)

        # Clock 1: the address in the core. Clock 3: all that is known about the byte.
        address = Register(address_shape(plan))
        first = delayed(m, self.address - trellis.first_place, 1, "first")
        m.d.sync += address.eq(first + place)
        received, first_error = (
            recall(m, name, plan.capacity, source, source.payload[field], address)
            for name, source, field in (
                ("received", self.received, "data"),
                ("first_errors", self.first_errors, "value"),
            )
        )
        late_place = delayed(m, place, 3, "place")
        loaded, around, group = self._surroundings(m, loading, place)
        flip = self._flip(m, loaded)
        added = randomizer_bytes(m, self._sync.randomizer, loaded & ~around, 0) ^ flip
        sequence = self._store(m, "sequence", loaded, late_place, added, place)
        likeliest = self._likeliest(m, place)

        # Clock 4: the results.
        correcting = delayed(m, self.corrections.valid, 3, "correcting", reset=True)
        corrected = likeliest ^ delayed(m, self.corrections.payload, 3, "correction")
        pin = Register(trellis.placed_pin)
        error = Register(error_layout(plan))
        m.d.sync += [
            self.pins.valid.eq(loaded | correcting),
            self.loaded.eq(self.pins.valid & ~loaded),
            pin.place.eq(late_place),
            pin.pin.value.eq(Mux(loaded, received ^ first_error ^ added, corrected)),
            pin.pin.group.eq(Mux(loaded, group.group, delayed(m, self.column, 3, "column"))),
            self.errors.valid.eq(correcting),
            error.address.eq(delayed(m, address, 2, "address")),
            error.value.eq(corrected ^ sequence ^ received),
        ]
        with m.If(loaded & around):
            m.d.sync += pin.pin.value.eq(group.value ^ flip)
        m.d.comb += [
            self.watched.valid.eq(self.errors.valid),
            self.watched.p.error.eq(error.value),
            self.watched.p.on_air.eq(pin.pin.value),
            self.pins.payload.eq(pin),
            self.errors.payload.eq(error),
            self.bytes.valid.eq(delayed(m, reading, 4, "reading", reset=True)),
            self.bytes.p.last.eq(delayed(m, reading & last_row, 4, "last", reset=True)),
            self.bytes.p.data.eq(delayed(m, likeliest ^ sequence, 1, "plain")),
            self.plain_offers.valid.eq(self.offers.valid),
            self.plain_offers.payload.eq(self.offers.payload),
            self.plain_offers.p.received.eq(self.offers.p.received ^ sequence),
        ]
        return m

    def _flip(self, m: Module, loaded: Value) -> Value:
        """The mask of the byte that is being loaded."""
        period = len(self.mask)
        turning = Register(period)
        m.d.sync += turning.eq(Mux(loaded, turning.rotate_right(BYTE_BITS), self.mask))
        return Cat(turning[bit % period] for bit in reversed(range(BYTE_BITS)))

    def _walk(self, m: Module, place: Signal) -> tuple[Value, Value, Value]:
        """Gives whether it is loading, whether it is reading a column, and its last row."""
        code, trellis = self._plan.code, self._trellis
        loading = Signal(init=1)
        reading = Signal()
        left = Register(count_shape(code.n))
        cell = Signal(range(BYTE_BITS))
        with m.If(self.offers.valid):
            m.d.sync += cell.eq(cell + 1)
        descending = reading | (self.offers.valid & cell.all())
        m.d.sync += reading.eq(self.read | (reading & ~left[-1]))

        with m.If(loading):
            m.d.sync += [place.eq(place + 1), loading.eq(place != trellis.steps // BYTE_BITS - 1)]
        with m.Elif(self.choose):
            m.d.sync += [place.eq(trellis.first_place + self.column), left.eq(code.n - 2)]
        with m.Elif(descending & ~left[-1]):
            m.d.sync += [place.eq(place + code.depth), left.eq(left - 1)]
        with m.Elif(self.corrections.valid):
            m.d.sync += place.eq(place - code.depth)
        return loading, reading, left[-1]

    def _surroundings(
        self, m: Module, loading: Value, place: Value
    ) -> tuple[Value, Value, data.View]:
        """Three clocks later: whether a place is loaded and is outside the block, and its pin."""
        trellis, depth, marker = self._trellis, self._plan.code.depth, self._sync.marker
        start, stop = trellis.first_place, trellis.first_place + trellis.bits // BYTE_BITS
        inside = delayed(m, (place >= start) & (place < stop), 1, "inside")
        column = Signal(range(depth))
        begun = delayed(m, loading, 1, "begun", reset=True)
        with m.If(delayed(m, inside & begun, 1, "counting", reset=True)):
            m.d.sync += column.eq(Mux(column == depth - 1, 0, column + 1))

        # The two markers are counted as one run of bytes, as if the block were not between them.
        count = Register(range(trellis.steps // BYTE_BITS - stop + start))
        m.d.sync += count.eq(Mux(place < stop, place, place - (stop - start)))
        before = start - len(marker)
        values = [0] * before + [*marker, *marker]
        groups = [depth + 1] * before + [depth] * 2 * len(marker) + [depth + 1] * (1 << len(count))
        pin = Register(trellis.pin)
        late_count, late_inside = delayed(m, count, 1, "count"), delayed(m, inside, 1, "inside")
        m.d.sync += [
            pin.value.eq(lookup(values, late_count, BYTE_BITS)),
            pin.group.eq(Mux(late_inside, column, lookup(groups, late_count, len(pin.group)))),
        ]
        around = delayed(m, ~late_inside, 1, "around")
        return delayed(m, loading, 3, "loaded", reset=True), around, pin

    def _likeliest(self, m: Module, place: Value) -> Value:
        """A pass writes all of them, and the offers of a column write its own anew."""
        passed, offers = self.likeliest, self.offers
        written = Mux(passed.valid, passed.p.place, place)
        value = Mux(passed.valid, passed.p.value, offers.p.received)
        return self._store(m, "likeliest", passed.valid | offers.valid, written, value, place)

    def _store(
        self, m: Module, name: str, writing: Value, written: Value, value: Value, place: Value
    ) -> Value:
        """A byte for each place, which is given three clocks after the `place`."""
        write, read = ram(m, name, BYTE_BITS, 1 << len(place), clocked=True)
        m.d.comb += [
            write.en.eq(writing),
            write.addr.eq(written),
            write.data.eq(value),
            read.addr.eq(place),
        ]
        return delayed(m, read.data, 2, name)
