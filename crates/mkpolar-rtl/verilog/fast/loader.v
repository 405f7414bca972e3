// Turns the stream of LLRs into words of Lambda_0, with the positions that are not sent filled in.
module mkpolar_loader #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter PORT_WIDTH = 1,
    parameter LLR_BITS = 8,  // On the port.
    parameter PUNCTURED = 0,
    parameter LENGTH = 12,
    parameter PAYLOAD_BITS = 6
) (
    input  wire                           clk,
    input  wire                           rst,
    input  wire                           tvalid,
    output wire                           tready,
    input  wire [PORT_WIDTH*LLR_BITS-1:0] tdata,
    input  wire                           tlast,
    input  wire                           has_room,
    output wire                           has_word,
    output wire [            LANES*Q-1:0] word,
    input  wire                           ends,  // That word is the frame's last.
    output wire                           is_misframed,
    output wire                           is_void
);
  localparam BEATS = (LENGTH + PORT_WIDTH - 1) / PORT_WIDTH, IN_LAST_BEAT = LENGTH - (BEATS - 1) * PORT_WIDTH;
  localparam BITS = $clog2(LENGTH + 1);
  localparam [31:0] ALL = LENGTH, ENOUGH = PAYLOAD_BITS;

  wire clear = rst || ends;
  wire valid, ready, is_last, is_after, is_gathered;
  wire [PORT_WIDTH*LLR_BITS-1:0] data;
  reg [PORT_WIDTH*Q-1:0] llrs;

  mkpolar_framer #(PORT_WIDTH * LLR_BITS, PUNCTURED / PORT_WIDTH, BEATS) framer (
      clk, rst, clear, tvalid, tready, tdata, tlast, valid, ready, data, is_last, is_after, is_misframed);
  mkpolar_gearbox #(Q, PORT_WIDTH, LANES, PUNCTURED % PORT_WIDTH) gearbox (
      clk, clear, valid, ready, llrs, is_gathered, has_room, word);
  assign has_word = is_gathered && has_room;

  // From two's complement to a sign and a magnitude that saturates.
  function [Q-1:0] converted(input [LLR_BITS-1:0] llr);
    reg [LLR_BITS-1:0] magnitude;
    begin
      magnitude = llr[LLR_BITS-1] ? -llr : llr;
      converted = {llr[LLR_BITS-1], magnitude[Q-2:0] | {(Q - 1) {|magnitude[LLR_BITS-1:Q-1]}}};
    end
  endfunction

  // A frame is void if too few of its LLRs are not zero, or if they are bits: zeros, and ones of one sign.
  reg [BITS-1:0] received, with_beat;
  reg [1:0] are_bits, with_these;
  assign is_void = received < (|are_bits ? ALL[BITS-1:0] : ENOUGH[BITS-1:0]);

  reg [LLR_BITS-1:0] llr;
  reg [BITS-1:0] in_beat;
  integer lane;
  always @* begin
    {in_beat, with_these} = {{BITS{1'b0}}, are_bits};
    for (lane = 0; lane < PORT_WIDTH; lane = lane + 1) begin
      llr = data[lane*LLR_BITS+:LLR_BITS];
      llrs[lane*Q+:Q] = converted(llr);
      if (is_after || is_last && lane >= IN_LAST_BEAT) {llr, llrs[lane*Q+:Q]} = {{(LLR_BITS + 1) {1'b0}}, {(Q - 1) {1'b1}}};
      in_beat = in_beat + {{(BITS - 1) {1'b0}}, |llr};
      with_these = with_these & {llr == 0 || &llr, llr <= 1};
    end
    with_beat = received + in_beat;
  end

  always @(posedge clk)
    if (clear) {received, are_bits} <= {{BITS{1'b0}}, 2'b11};
    else if (valid && ready) {received, are_bits} <= {with_beat, with_these};
endmodule
