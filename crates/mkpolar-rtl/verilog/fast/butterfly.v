// One kernel of a transform, on nodes that stream through word by word. It holds all rows of a node
// but the last. When that comes, the first row of the product leaves, and the others take their place.
module mkpolar_butterfly #(
    parameter LANES = 1,
    parameter SIZE = 2,
    parameter WORDS = 1,  // In a row.
    parameter [24:0] MATRIX = 0
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             moves,
    input  wire [LANES-1:0] in,
    output wire             ends_node,
    output reg              has_begun,
    output reg  [LANES-1:0] out
);
  wire [2:0] row;
  wire [15:0] address, next_address;
  wire is_last_address, is_last_row;
  mkpolar_counter #(SIZE, WORDS) counter (clk, clear, moves, row, address, next_address, is_last_address, is_last_row);
  assign ends_node = moves && is_last_address && is_last_row;

  wire [(SIZE-1)*LANES-1:0] held;
  wire [SIZE*LANES-1:0] products;
  wire [SIZE*LANES-1:0] leaving = {products[LANES-1:0], held};
  mkpolar_product #(LANES, SIZE, MATRIX) product ({in, held}, products);

  genvar r;
  generate
    for (r = 0; r < SIZE - 1; r = r + 1) begin : rows
      localparam [31:0] ROW = r;
      mkpolar_ram #(LANES, WORDS, 16) upsilon (
          clk, moves && (is_last_row || row == ROW[2:0]), address,
          is_last_row ? products[(r+1)*LANES+:LANES] : in, next_address, held[r*LANES+:LANES]);
    end
  endgenerate

  always @(posedge clk) begin
    if (moves) out <= leaving[row*LANES+:LANES];
    has_begun <= !clear && (has_begun || moves && is_last_row);
  end
endmodule
