// irsfec's own model of the block RAMs of the ECP5 and of Gowin's parts. Yosys has none.
// It was written from the way in which Yosys uses those cells, not from a vendor's model.

module irsfec_block_ram #(
    parameter BYTE_BITS = 9,
    parameter WIDTH_A = 18, WIDTH_B = 18,
    // What a port shows after it has written: 0 the same as before, 1 the new word, 2 the old one.
    parameter WRITE_MODE_A = 0, WRITE_MODE_B = 0,
    parameter OUTPUT_REGISTER_A = 0, OUTPUT_REGISTER_B = 0,
    parameter [18431:0] INIT = 0
) (
    input CLKA, CEA, OCEA, WEA, RSTA, CLKB, CEB, OCEB, WEB, RSTB,
    input [13:0] ADA, ADB,
    input [35:0] DIA, DIB,
    output [35:0] DOA, DOB
);
  // Ports that are narrower than a byte do not reach its ninth bit.
  reg [BYTE_BITS-1:0] bytes[0:2047];
  initial for (int i = 0; i < 2048; i++) bytes[i] = INIT[BYTE_BITS*i+:BYTE_BITS];

  function automatic [35:0] read(input int width, input [13:0] address);
    int count = width / BYTE_BITS;
    read = 0;
    if (count == 0) read = bytes[address[13:3]] >> (address[2:0] / width * width);
    for (int i = 0; i < 4; i++)
      if (i < count) read[BYTE_BITS*i+:BYTE_BITS] = bytes[address[13:3]/count*count+i];
  endfunction

  // In words of several bytes, the low address bits say which of them are written.
  function automatic enabled(input int width, input [13:0] address);
    enabled = width < 2 * BYTE_BITS || (width < 4 * BYTE_BITS ? |address[1:0] : |address[3:0]);
  endfunction

  task automatic write(input int width, input [13:0] address, input [35:0] word);
    int count = width / BYTE_BITS;
    for (int i = 0; i < 4; i++)
      if (count == 0 && i < width) bytes[address[13:3]][address[2:0]/width*width+i] <= word[i];
      else if (i < count && (count == 1 || address[i]))
        bytes[address[13:3]/count*count+i] <= word[BYTE_BITS*i+:BYTE_BITS];
  endtask

  // The real parts give no defined word when one port reads what the other writes. Inverting it
  // shows a design that relies on one.
  localparam WORD = $clog2((WIDTH_A > WIDTH_B ? WIDTH_A : WIDTH_B) + 1) - 1;
  wire same_word = CEA && CEB && ADA >> WORD == ADB >> WORD;
  wire [35:0] spoil_a = {36{same_word && WEB && enabled(WIDTH_B, ADB)}};
  wire [35:0] spoil_b = {36{same_word && WEA && enabled(WIDTH_A, ADA)}};

  reg [35:0] word_a = 0, word_b = 0, late_a = 0, late_b = 0;
  assign DOA = OUTPUT_REGISTER_A ? late_a : word_a;
  assign DOB = OUTPUT_REGISTER_B ? late_b : word_b;

  always @(posedge CLKA) begin
    if (OCEA) late_a <= RSTA ? 0 : word_a;
    if (RSTA) word_a <= 0;
    else if (CEA && (!WEA || WRITE_MODE_A == 2)) word_a <= read(WIDTH_A, ADA) ^ spoil_a;
    else if (CEA && WRITE_MODE_A == 1) word_a <= DIA;
    if (CEA && WEA) write(WIDTH_A, ADA, DIA);
  end

  always @(posedge CLKB) begin
    if (OCEB) late_b <= RSTB ? 0 : word_b;
    if (RSTB) word_b <= 0;
    else if (CEB && (!WEB || WRITE_MODE_B == 2)) word_b <= read(WIDTH_B, ADB) ^ spoil_b;
    else if (CEB && WRITE_MODE_B == 1) word_b <= DIB;
    if (CEB && WEB) write(WIDTH_B, ADB, DIB);
  end
endmodule
