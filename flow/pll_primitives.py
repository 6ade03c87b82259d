"""Each family's PLL as a circuit."""

from amaranth import C, Instance, Module, Signal, Value

from .pll import Ecp5Pll, GowinPll, Ice40Pll, Pll

__all__ = ["pll_circuit"]


def pll_circuit(pll: Pll, pad: Value, oscillator: Value, clock: Value, locked: Value) -> Module:
    """From the clock `pad`, drives the unchanged `oscillator`, the new `clock` and `locked`."""
    circuit = {Ecp5Pll: _ecp5, Ice40Pll: _ice40, GowinPll: _gowin}[type(pll)]
    return circuit(pll, pad, oscillator, clock, locked)


def _ecp5(pll: Pll, pad: Value, oscillator: Value, clock: Value, locked: Value) -> Module:
    m = Module()
    # Feedback has an output of its own, so the clock need not be a multiple of the detector's.
    feedback = Signal()
    unused = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP", "ENCLKOS")
    m.d.comb += oscillator.eq(pad)
    m.submodules.primitive = Instance(
        "EHXPLLL",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_CLKI_DIV=pll.input_divider,
        p_CLKFB_DIV=1,
        p_CLKOP_ENABLE="ENABLED",
        p_CLKOP_DIV=pll.multiplier,
        p_CLKOP_CPHASE=pll.multiplier - 1,
        p_CLKOS_ENABLE="ENABLED",
        p_CLKOS_DIV=pll.output_divider,
        p_CLKOS_CPHASE=pll.output_divider - 1,
        i_CLKI=pad,
        i_CLKFB=feedback,
        **{f"i_{port}": C(0) for port in unused},
        **{f"i_{port}": C(1) for port in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")},
        o_CLKOP=feedback,
        o_CLKOS=clock,
        o_LOCK=locked,
    )
    return m


def _ice40(pll: Pll, pad: Value, oscillator: Value, clock: Value, locked: Value) -> Module:
    m = Module()
    filter_range = 1 + sum(pll.detector_mhz >= edge for edge in (17, 26, 44, 66, 101))
    # This PLL takes its pad for itself, and hands the oscillator on through port A.
    m.submodules.primitive = Instance(
        "SB_PLL40_2_PAD",
        p_FEEDBACK_PATH="SIMPLE",
        p_PLLOUT_SELECT_PORTB="GENCLK",
        p_DIVR=C(pll.input_divider - 1, 4),
        p_DIVF=C(pll.multiplier - 1, 7),
        p_DIVQ=C(pll.output_divider.bit_length() - 1, 3),
        p_FILTER_RANGE=C(filter_range, 3),
        i_PACKAGEPIN=pad,
        i_RESETB=C(1),
        i_BYPASS=C(0),
        o_PLLOUTGLOBALA=oscillator,
        o_PLLOUTGLOBALB=clock,
        o_LOCK=locked,
    )
    return m


def _gowin(pll: Pll, pad: Value, oscillator: Value, clock: Value, locked: Value) -> Module:
    m = Module()
    unused = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "PSDA": 4, "DUTYDA": 4, "FDLY": 4}
    unused |= {"FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
    m.d.comb += oscillator.eq(pad)
    m.submodules.primitive = Instance(
        "rPLL",
        p_FCLKIN=f"{pll.oscillator_mhz:g}",
        p_IDIV_SEL=pll.input_divider - 1,
        p_FBDIV_SEL=pll.multiplier // pll.output_divider - 1,
        p_ODIV_SEL=pll.output_divider,
        i_CLKIN=pad,
        **{f"i_{port}": C(0, width) for port, width in unused.items()},
        o_CLKOUT=clock,
        o_LOCK=locked,
    )
    return m
