// Upsilon, and the stream of its information bits.
module mkpolar_sink #(
    parameter N = 12,
    parameter BITS = 4,
    parameter WIDTH = 1,  // 1 or 2 decisions arrive at once.
    parameter [N-1:0] FREE = 0,
    parameter LAST_FREE = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             write,
    input  wire [ BITS-1:0] address,
    input  wire [WIDTH-1:0] decisions,
    input  wire             start,
    output reg              is_busy,
    output wire             out_valid,
    input  wire             out_ready,
    output wire             out_bit,
    output wire             out_last
);
  localparam [31:0] LAST = LAST_FREE;

  reg [BITS-1:0] position;
  reg is_free;
  wire [WIDTH-1:0] held;
  wire advances = is_busy && (out_ready || !is_free);
  wire [BITS-1:0] next = !is_busy ? 0 : advances ? position + 1'b1 : position;

  mkpolar_ram #(WIDTH, N / WIDTH, BITS) upsilon (
      clk, write, address, decisions, next >> (WIDTH - 1), held);

  assign out_valid = is_busy && is_free && !rst;
  assign out_bit = position[0] ? held[WIDTH-1] : held[0];
  assign out_last = position == LAST[BITS-1:0];

  always @(posedge clk) begin
    {position, is_free} <= {next, FREE[next[$clog2(N)-1:0]]};
    is_busy <= !rst && (start || is_busy && !(advances && out_last));
  end
endmodule
