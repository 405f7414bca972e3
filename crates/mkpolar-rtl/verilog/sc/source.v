// Turns the stream of LLRs into words of Lambda_0, with the positions that are not sent filled in.
module mkpolar_source #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter BITS = 4,
    parameter PUNCTURED = 0,
    parameter LENGTH = 12
) (
    input  wire               clk,
    input  wire               is_open,  // A frame starts when this rises.
    input  wire               in_valid,
    output wire               in_ready,
    input  wire [      Q-1:0] in_llr,
    output wire               has_word,
    output wire [LANES*Q-1:0] word
);
  localparam [31:0] LAST_PUNCTURED = PUNCTURED - 1, LAST_SENT = PUNCTURED + LENGTH - 1;

  reg [BITS-1:0] position;
  reg is_punctured, is_shortened;
  wire is_sent = !is_punctured && !is_shortened;
  wire takes = is_open && (in_valid || !is_sent);

  // The most negative value saturates.
  wire [Q-1:0] magnitude = in_llr[Q-1] ? -in_llr : in_llr;
  wire [Q-1:0] llr = is_sent ? {in_llr[Q-1], magnitude[Q-2:0] | {(Q - 1) {magnitude[Q-1]}}} :
                               {1'b0, {(Q - 1) {is_shortened}}};

  assign in_ready = is_open && is_sent;

  always @(posedge clk)
    if (!is_open) {position, is_punctured, is_shortened} <= {{BITS{1'b0}}, PUNCTURED != 0, 1'b0};
    else if (takes) begin
      position <= position + 1'b1;
      if (position == LAST_PUNCTURED[BITS-1:0]) is_punctured <= 1'b0;
      if (position == LAST_SENT[BITS-1:0]) is_shortened <= 1'b1;
    end

  generate
    if (LANES == 1) begin : direct
      assign {has_word, word} = {takes, llr};
    end else begin : gathered
      localparam [31:0] LAST_LANE = LANES - 1;
      reg [(LANES-1)*Q-1:0] earlier;
      reg [BITS-1:0] lane;
      assign {has_word, word} = {takes && lane == LAST_LANE[BITS-1:0], llr, earlier};
      always @(posedge clk) begin
        if (takes) earlier <= word[LANES*Q-1:Q];
        if (!is_open || has_word) lane <= 0;
        else if (takes) lane <= lane + 1'b1;
      end
    end
  endgenerate
endmodule
