// Multiplies a frame by the Kronecker product of MATRICES. It takes the whole frame without a stall, and
// then gives the product, followed by words of no meaning until `clear`.
module mkpolar_transform #(
    parameter LANES = 1,
    parameter KERNELS = 1,
    parameter [4*KERNELS-1:0] SIZES = 2,
    parameter [32*KERNELS-1:0] ROWS = 1,
    parameter [25*KERNELS-1:0] MATRICES = 0
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             in_valid,
    output wire             in_ready,
    input  wire [LANES-1:0] in,
    output wire             out_valid,
    input  wire             out_ready,
    output wire [LANES-1:0] out
);
  reg is_full;
  wire moves = is_full ? !out_valid || out_ready : in_valid;
  wire [KERNELS-1:0] ends_node;
  wire unused = &ends_node;

  genvar j, at;
  generate
    for (j = 0; j < KERNELS; j = j + 1) begin : kernels
      localparam SIZE = {28'd0, SIZES[4*j+:4]}, ROW = ROWS[32*j+:32];
      wire [LANES-1:0] given, word;
      wire is_given, is_valid;

      if (j == 0) begin : first
        assign {is_given, given} = {1'b1, in};
      end else begin : later
        assign {is_given, given} = {kernels[j-1].is_valid, kernels[j-1].word};
      end

      if (ROW >= LANES) begin : across_words
        mkpolar_butterfly #(LANES, SIZE, ROW / LANES, MATRICES[25*j+:25]) butterfly (
            clk, clear, moves && is_given, given, ends_node[j], is_valid, word);
      end else begin : within_word
        assign {ends_node[j], is_valid} = {1'b0, is_given};
        for (at = 0; at < LANES; at = at + SIZE * ROW) begin : nodes
          mkpolar_product #(ROW, SIZE, MATRICES[25*j+:25]) product (given[at+:SIZE*ROW], word[at+:SIZE*ROW]);
        end
      end
    end
  endgenerate

  assign {in_ready, out_valid, out} = {!is_full, kernels[KERNELS-1].is_valid, kernels[KERNELS-1].word};
  always @(posedge clk) is_full <= !clear && (is_full || ends_node[0]);
endmodule
