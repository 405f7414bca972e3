// Makes each frame of a stream BEATS long: a short one is filled with zeros, and a long one is cut.
// BEFORE beats of zeros go before it, and more follow it until `clear`.
module mkpolar_framer #(
    parameter WIDTH = 1,
    parameter BEFORE = 0,
    parameter BEATS = 1
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             clear,
    input  wire             tvalid,
    output wire             tready,
    input  wire [WIDTH-1:0] tdata,
    input  wire             tlast,
    output wire             valid,
    input  wire             ready,
    output wire [WIDTH-1:0] data,
    output wire             is_last,  // Of the BEATS.
    output reg              is_after,
    output reg              is_misframed
);
  localparam [31:0] LAST_BEFORE = BEFORE - 1, LAST = BEFORE + BEATS - 1;
  localparam BITS = $clog2(BEFORE + BEATS + 1);

  reg [BITS-1:0] beat;
  reg takes, discards;
  wire moves = valid && ready;

  assign tready = !rst && (discards || takes && ready);
  assign valid = !takes || tvalid && !discards;
  assign data = tdata & {WIDTH{takes}};
  assign is_last = beat == LAST[BITS-1:0];

  always @(posedge clk) begin
    if (tvalid && tlast) discards <= 1'b0;
    if (moves && !is_after) begin
      {beat, is_after} <= {beat + 1'b1, is_last};
      if (BEFORE != 0 && beat == LAST_BEFORE[BITS-1:0]) takes <= 1'b1;
      if (takes && (tlast || is_last)) {takes, discards, is_misframed} <= {1'b0, !tlast, tlast != is_last};
    end
    if (clear || rst) {beat, is_after, takes} <= {{BITS{1'b0}}, 1'b0, BEFORE == 0};
    if (rst) discards <= 1'b0;
  end
endmodule
