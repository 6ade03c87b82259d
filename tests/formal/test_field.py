import pytest
from amaranth import Assert, C, Cat, Cover, Module, Mux, Signal
from amaranth.sim import Simulator

from irsfec.hdl.arithmetic.dividers import SubfieldDivider, TableDivider
from irsfec.hdl.arithmetic.gf import as_planes, multiply, scale
from irsfec.hdl.arithmetic.hankel import HankelMultiplier
from irsfec.hdl.arithmetic.reciprocal import Reciprocal
from irsfec.hdl.arithmetic.shared_sums import scale_and_add
from irsfec.hdl.plumbing.registers import Register, delayed
from irsfec.model import PRESETS
from irsfec.model.field import Field

from .properties import lasted, product, wire
from .prover import Proof

POLYS = (0xB, 0x13, 0x25, 0x43, 0x89, PRESETS["dvb"].poly, PRESETS["ccsds"].poly)
CASES = 32


def hankel_multiply(m, field, a, b):
    steps = HankelMultiplier(field)
    partial = steps.partial_products(wire(m, steps.expand_a(a)), wire(m, steps.expand_b(b)))
    return steps.to_symbol(wire(m, steps.combine(wire(m, partial))))


def split_inverse(m, field, a):
    steps = Reciprocal(field)
    inverse_norm = wire(m, steps.inverse_norm(wire(m, steps.norm(a))))
    return multiply(field, inverse_norm, wire(m, steps.conjugate(a)))


def multiplier_proof(pairs):
    """Each pair is the polynomial that the multipliers are built for, and the one to match.

    Sums of products are hard for a SAT solver, so the cases are split over the clocks: the top
    bits of one operand count through all their values, and every other bit is free.
    """
    m = Module()
    case = Register(range(CASES))
    m.d.sync += case.eq(case + 1)
    operands = []
    for built_for, poly in pairs:
        field = Field(built_for)
        low, b = Signal(max(field.bits - len(case), 3)), Signal(field.bits)
        a = wire(m, Cat(low, case)[: field.bits])
        expected = wire(m, product(m, poly, a, b))
        m.d.comb += [
            Assert(multiply(field, a, b) == expected),
            Assert(hankel_multiply(m, field, a, b) == expected),
            Cover((expected == 1) & a.all()),
        ]
        operands += [low, b]
    return Proof(m, operands)


@pytest.mark.parametrize(
    "polys", [POLYS, pytest.param([PRESETS["kp4"].poly], marks=pytest.mark.soak)]
)
def test_multipliers_are_right_for_all_inputs(polys, tmp_path):
    multiplier_proof(zip(polys, polys, strict=True)).check(tmp_path, CASES)


def test_multipliers_of_another_field_are_rejected(tmp_path):
    multiplier_proof([(0x19, 0x13)]).refute(tmp_path, CASES)


def test_constant_multipliers_are_right_for_all_inputs(tmp_path):
    m = Module()
    field = Field(0x13)
    symbol = Signal(field.bits)
    for constant in range(field.size):
        expected = product(m, field.poly, symbol, C(constant, field.bits))
        m.d.comb += Assert(scale(field, constant, symbol) == expected)
    m.d.comb += Cover(scale(field, 7, symbol) == 1)
    Proof(m, [symbol]).check(tmp_path, 1)


@pytest.mark.soak
def test_shared_sums_are_right_for_all_inputs(tmp_path):
    m = Module()
    symbol, addend = Signal(8), Signal(8)
    for code in (PRESETS["dvb"], PRESETS["ccsds"]):
        for j in range(code.parity):
            root = code.beta_power(code.first_root + j)
            total = scale_and_add(m, code.field, root, as_planes(symbol, 1), as_planes(addend, 1))
            m.d.comb += Assert(total == product(m, code.poly, symbol, C(root, 8)) ^ addend)
    m.d.comb += Cover((total == 1) & symbol.all())
    Proof(m, [symbol, addend]).check(tmp_path, 1)


@pytest.mark.parametrize("kind", [TableDivider, SubfieldDivider])
def test_inverses_are_right_for_all_inputs(kind, tmp_path):
    m = Module()
    dividers = [kind(Field(poly)) for poly in POLYS]
    m.submodules += dividers
    for poly, divider in zip(POLYS, dividers, strict=True):
        m.d.comb += [divider.dividend.eq(1), divider.wanted.eq(1)]
        asked, inverse = delayed(m, divider.divisor, 3, "asked"), divider.quotient
        with m.If(lasted(m, 1, 3)):
            m.d.comb += [
                Assert(Mux(asked, product(m, poly, asked, inverse) == 1, inverse == 0)),
                Assert(split_inverse(m, Field(poly), asked) == inverse),
                Cover(asked > 1),
            ]
    Proof(m, [divider.divisor for divider in dividers]).check(tmp_path, 5, forever=True)


@pytest.mark.parametrize("kind", [TableDivider, SubfieldDivider])
def test_every_inverse_of_ten_bits(kind):
    """The solver takes minutes in this field, but it is small enough to try each symbol."""
    field = PRESETS["kp4"].field
    divider, quotients = kind(field), []

    async def bench(ctx):
        ctx.set(divider.dividend, 1)
        ctx.set(divider.wanted, 1)
        for divisor in [*range(1, field.size), 0, 0]:
            ctx.set(divider.divisor, divisor)
            await ctx.tick()
            quotients.append(ctx.get(divider.quotient))

    simulator = Simulator(divider)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    products = {field.multiply(a, b) for a, b in enumerate(quotients[2:], 1)}
    assert products == {1}
