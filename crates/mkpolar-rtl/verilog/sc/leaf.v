// The hard decisions, from Lambda_s. With two inputs, it decides a whole last T2 in one cycle.
module mkpolar_leaf #(
    parameter Q = 6,
    parameter INPUTS = 1
) (
    input  wire                clk,
    input  wire                fill,
    input  wire [INPUTS*Q-1:0] llrs_in,
    input  wire [  INPUTS-1:0] are_free,
    output wire [  INPUTS-1:0] decisions,
    output wire [  INPUTS-1:0] word
);
  wire [INPUTS*Q-1:0] llrs;
  reg [INPUTS-1:0] free;

  mkpolar_ram #(INPUTS * Q, 1, 1) lambda (clk, fill, 1'b0, llrs_in, 1'b0, llrs);
  always @(posedge clk) if (fill) free <= are_free;

  generate
    if (INPUTS == 1) begin : one
      assign decisions = free && llrs[Q-1] && |llrs[Q-2:0];
      assign word = decisions;
    end else begin : two
      wire sign_a, sign_b;
      wire [Q-2:0] a, b;
      assign {sign_b, b, sign_a, a} = llrs;
      wire first = free[0] && sign_a != sign_b && |a && |b;
      wire flipped = sign_a ^ first;
      wire second = free[1] && (a == b ? flipped && sign_b && |a : a > b ? flipped : sign_b);
      assign decisions = {second, first};
      assign word = {second, first ^ second};
    end
  endgenerate
endmodule
