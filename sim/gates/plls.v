// Stand-ins for the vendors' PLLs. A simulation drives the pad at the PLL's own rate.

module pll_lock(input clock, output locked);
  reg [4:0] age;
  initial age = 0;
  assign locked = age[4];
  always @(posedge clock) if (!locked) age <= age + 1;
endmodule

module EHXPLLL #(
    parameter FEEDBK_PATH = "", CLKI_DIV = 1, CLKFB_DIV = 1,
    parameter CLKOP_ENABLE = "", CLKOP_DIV = 1, CLKOP_CPHASE = 0,
    parameter CLKOS_ENABLE = "", CLKOS_DIV = 1, CLKOS_CPHASE = 0
) (
    input CLKI, CLKFB, RST, STDBY, PHASESEL0, PHASESEL1, PLLWAKESYNC, ENCLKOP, ENCLKOS,
    input PHASEDIR, PHASESTEP, PHASELOADREG,
    output CLKOP, CLKOS, LOCK
);
  assign CLKOP = 0;
  assign CLKOS = CLKI;
  pll_lock lock(CLKI, LOCK);
endmodule

module SB_PLL40_2_PAD #(
    parameter FEEDBACK_PATH = "", PLLOUT_SELECT_PORTB = "",
    parameter DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0
) (
    input PACKAGEPIN, RESETB, BYPASS,
    output PLLOUTGLOBALA, PLLOUTGLOBALB, LOCK
);
  assign PLLOUTGLOBALA = PACKAGEPIN;
  assign PLLOUTGLOBALB = PACKAGEPIN;
  pll_lock lock(PACKAGEPIN, LOCK);
endmodule

module rPLL #(
    parameter FCLKIN = "", IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 0
) (
    input CLKIN, RESET, RESET_P, CLKFB,
    input [3:0] PSDA, DUTYDA, FDLY,
    input [5:0] FBDSEL, IDSEL, ODSEL,
    output CLKOUT, LOCK
);
  assign CLKOUT = CLKIN;
  pll_lock lock(CLKIN, LOCK);
endmodule
