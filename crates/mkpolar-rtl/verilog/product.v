// Multiplies SIZE rows of bits by a matrix, whose bit 5 * r + c is row r and column c.
module mkpolar_product #(
    parameter WIDTH = 1,
    parameter SIZE = 2,
    parameter [24:0] MATRIX = 0
) (
    input  wire [SIZE*WIDTH-1:0] rows,
    output reg  [SIZE*WIDTH-1:0] products
);
  integer r, c;
  always @* begin
    products = 0;
    for (r = 0; r < SIZE; r = r + 1)
      for (c = 0; c < SIZE; c = c + 1)
        if (MATRIX[5*r+c]) products[c*WIDTH+:WIDTH] = products[c*WIDTH+:WIDTH] ^ rows[r*WIDTH+:WIDTH];
  end
endmodule
