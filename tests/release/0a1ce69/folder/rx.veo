// Instantiation template for RS(7,3) at depth 2. rx.md describes the ports.

wire [15:0] received_tdata;
wire received_tvalid;
wire received_tready;
wire received_tlast;
wire [15:0] decoded_tdata;
wire decoded_tvalid;
wire decoded_tready;
wire decoded_tlast;
wire [49:0] decoded_tuser;

rx decoder (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(received_tdata),
    .s_axis_tvalid(received_tvalid),
    .s_axis_tready(received_tready),
    .s_axis_tlast(received_tlast),
    .m_axis_tdata(decoded_tdata),
    .m_axis_tvalid(decoded_tvalid),
    .m_axis_tready(decoded_tready),
    .m_axis_tlast(decoded_tlast),
    .m_axis_tuser(decoded_tuser)
);

wire decoded_failed = decoded_tuser[0 +: 1];
wire decoded_corrected = decoded_tuser[1 +: 1];
wire decoded_misframed = decoded_tuser[2 +: 1];
wire [7:0] decoded_rows = decoded_tuser[8 +: 8];
wire [15:0] decoded_symbols = decoded_tuser[16 +: 16];
wire [15:0] decoded_bits = decoded_tuser[32 +: 16];
wire [1:0] decoded_failed_columns = decoded_tuser[48 +: 2];

wire [15:0] payload_tdata;
wire payload_tvalid;
wire payload_tready;
wire payload_tlast;
wire [15:0] encoded_tdata;
wire encoded_tvalid;
wire encoded_tready;
wire encoded_tlast;

rx_encoder encoder (
    .clk(clk),
    .rst(rst),
    .s_axis_tdata(payload_tdata),
    .s_axis_tvalid(payload_tvalid),
    .s_axis_tready(payload_tready),
    .s_axis_tlast(payload_tlast),
    .m_axis_tdata(encoded_tdata),
    .m_axis_tvalid(encoded_tvalid),
    .m_axis_tready(encoded_tready),
    .m_axis_tlast(encoded_tlast)
);
