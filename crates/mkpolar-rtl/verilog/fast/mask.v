// Goes through a mask of N bits, WIDTH at a time. Ones follow it.
module mkpolar_mask #(
    parameter N = 12,
    parameter WIDTH = 1,
    parameter [N-1:0] MASK = 0
) (
    input  wire             clk,
    input  wire             clear,
    input  wire             moves,
    output reg  [WIDTH-1:0] part
);
  localparam [31:0] PARTS = N / WIDTH;
  localparam BITS = $clog2(PARTS + 1);

  reg [WIDTH-1:0] parts[0:PARTS];
  integer at;
  initial begin
    for (at = 0; at < PARTS; at = at + 1) parts[at] = MASK[at*WIDTH+:WIDTH];
    parts[PARTS] = {WIDTH{1'b1}};
  end

  reg [BITS-1:0] index;
  wire [BITS-1:0] next = clear ? 0 : moves && index != PARTS[BITS-1:0] ? index + 1'b1 : index;
  always @(posedge clk) {index, part} <= {next, parts[next]};
endmodule
