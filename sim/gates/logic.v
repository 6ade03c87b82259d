// irsfec's own models of what nextpnr makes of buffers, carry chains and distributed RAM.

module irsfec_wire(input I, output O);
  assign O = I;
endmodule

// One bit of a carry chain. The LUT's first four entries also say when a carry starts here.
module irsfec_carry #(parameter [15:0] INIT = 0, parameter IS_HEAD = 0) (
    input [3:0] I, input CIN, output SUM, COUT
);
  wire passes = INIT[I];
  assign SUM = passes ^ (CIN && !IS_HEAD);
  assign COUT = passes ? CIN : INIT[I[1:0]] && !IS_HEAD;
endmodule

module irsfec_lut_ram #(parameter [15:0] INIT = 0) (
    input CLK, WE, DI, input [3:0] WAD, RAD, output DO
);
  reg [15:0] entries = INIT;
  assign DO = entries[RAD];
  always @(posedge CLK) if (WE) entries[WAD] <= DI;
endmodule
