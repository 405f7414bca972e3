// The encoder. Its ports are AXI4-Stream, and each byte has its first bit on top.
module mkpolar_encoder (
    input  wire       aclk,
    input  wire       aresetn,
    input  wire [7:0] s_axis_tdata,  // The message.
    input  wire       s_axis_tlast,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    output wire [7:0] m_axis_tdata,  // The bits to send.
    output wire       m_axis_tlast,
    output wire       m_axis_tuser,  // With tlast: the message was short or long.
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready
);
  // These are as in the decoder, but MATRICES are the kernels.
  // From here: the code.
  localparam KERNELS = 1;
  // To here.

  function [7:0] mirrored(input [7:0] a);
    mirrored = {a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]};
  endfunction

  wire clk = aclk, rst = !aresetn;
  wire clear = rst || m_axis_tvalid && m_axis_tready && m_axis_tlast;

  // The payload's bits wait for the open positions of each chunk.

  reg [CHUNK+7:0] waiting;
  reg [4:0] count, needed;
  reg [CHUNK-1:0] chunk, rest;
  wire [CHUNK-1:0] free;
  wire [7:0] data, filled, in_message, in_payload;
  wire has_byte, is_last_byte, is_after, is_misframed, is_last_of_payload, takes_chunk;

  integer at;
  always @* begin
    {needed, rest} = {5'd0, waiting[CHUNK-1:0]};
    for (at = 0; at < CHUNK; at = at + 1) begin
      chunk[at] = free[at] && rest[0];
      if (free[at]) {needed, rest} = {needed + 1'b1, rest >> 1};
    end
  end

  localparam [31:0] ROOM = CHUNK;
  wire has_chunk = count >= needed, gives = has_chunk && takes_chunk;
  wire [4:0] left = gives ? count - needed : count;
  wire [CHUNK+7:0] kept = gives ? waiting >> needed : waiting;
  wire has_room = left <= ROOM[4:0], takes = has_byte && has_room;

  mkpolar_framer #(8, 0, (MESSAGE_BITS + 7) / 8) framer (
      clk, rst, clear, s_axis_tvalid, s_axis_tready, s_axis_tdata, s_axis_tlast, has_byte, has_room, data,
      is_last_byte, is_after, is_misframed);
  mkpolar_crc #(MESSAGE_BITS, CRC_BITS, POLYNOMIAL, START) crc (
      clk, clear, takes, mirrored(data), filled, in_message, in_payload, is_last_of_payload);
  mkpolar_mask #(N, CHUNK, FREE) mask (clk, clear, gives, free);

  always @(posedge clk)
    {waiting, count} <= clear ? 0 : takes ? {kept | {{CHUNK{1'b0}}, filled} << left, left + 5'd8} : {kept, left};

  wire [LANES-1:0] inputs, product, codeword;
  wire has_inputs, takes_inputs, has_product, takes_product, has_codeword, takes_codeword;

  mkpolar_gearbox #(1, CHUNK, LANES, 0) words (clk, clear, has_chunk, takes_chunk, chunk, has_inputs, takes_inputs, inputs);
  mkpolar_transform #(LANES, KERNELS, SIZES, ROWS, MATRICES) transform (
      clk, clear, has_inputs, takes_inputs, inputs, has_product, takes_product, product);

  // T2 is its own inverse. So a systematic code freezes the inputs of that word, and encodes again.
  generate
    if (IS_SYSTEMATIC != 0) begin : systematic
      wire [LANES-1:0] open_inputs;
      mkpolar_mask #(N, LANES, FREE) mask (clk, clear, has_product && takes_product, open_inputs);
      mkpolar_transform #(LANES, KERNELS, SIZES, ROWS, MATRICES) again (
          clk, clear, has_product, takes_product, product & open_inputs, has_codeword, takes_codeword, codeword);
    end else begin : plain
      assign {has_codeword, takes_product, codeword} = {has_product, takes_codeword, product};
    end
  endgenerate

  // The punctured positions are filled up to whole bytes, which are dropped.

  localparam [31:0] DROPPED = (PUNCTURED + 7) / 8, LAST = DROPPED + (LENGTH - 1) / 8;
  localparam [7:0] END = 8'hff >> 7 - (LENGTH - 1) % 8;
  localparam BITS = $clog2(LAST + 2);

  reg [BITS-1:0] index;
  wire [7:0] sent;
  wire has_sent;
  wire drops = {1'b0, index} + 1'b1 <= DROPPED[BITS:0], passes = drops || m_axis_tready;

  mkpolar_gearbox #(1, LANES, 8, 8 * DROPPED - PUNCTURED) bytes (
      clk, clear, has_codeword, takes_codeword, codeword, has_sent, passes, sent);
  always @(posedge clk) index <= clear ? 0 : has_sent && passes ? index + 1'b1 : index;

  assign {m_axis_tvalid, m_axis_tlast} = {has_sent && !drops && !rst, index == LAST[BITS-1:0]};
  assign {m_axis_tdata, m_axis_tuser} = {mirrored(m_axis_tlast ? sent & END : sent), m_axis_tlast && is_misframed};

  wire unused = &{in_message, in_payload, is_last_byte, is_after, is_last_of_payload};
endmodule
