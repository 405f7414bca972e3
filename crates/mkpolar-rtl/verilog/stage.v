// Stage j + 1 of the paper: the memories Lambda_j and Pi_(j+1), and which child of the open node is
// being decoded. Lambda has one bank for each output of the kernel, and Pi one for each input.
module mkpolar_stage #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter BITS = 4,  // Of a position.
    parameter IS_ROOT = 0,
    parameter SIZE = 2,  // The kernel's.
    parameter ROW = 1,  // A child's length.
    parameter NODES = 1,
    // Bit NODES * c + n says whether child c of node n is visited.
    parameter [SIZE*NODES-1:0] LIVE = 0
) (
    input wire clk,
    input wire [BITS-1:0] read_address,

    // The place of one word of the node, as a bank and an address in it.
    input  wire [     2:0] bank,
    input  wire [BITS-1:0] address,
    output wire            is_last_address,
    output wire            is_last_bank,

    input wire               fill,      // That word of the LLRs of `node` arrives.
    input wire [LANES*Q-1:0] llrs_in,
    input wire [   BITS-1:0] node,

    input wire             store,    // Word `flat` of the child's partial sums arrives.
    input wire [ BITS-1:0] flat,
    input wire [LANES-1:0] sums_in,
    input wire             finish,   // That is its last.

    output wire [5*LANES*Q-1:0] llrs,
    output wire [  5*LANES-1:0] sums,
    output wire [          4:0] phase,     // The child, one-hot.
    output wire [     BITS-1:0] child,     // Its index among all nodes of its depth.
    output wire                 has_more,  // Another child follows.
    output wire [    LANES-1:0] word       // The node's partial sums at that place.
);
  localparam WIDTH = ROW < LANES ? ROW : LANES;
  localparam WORDS = ROW / WIDTH;
  // A node that fits one word is filled, and passed on, in one cycle.
  localparam IS_WHOLE = SIZE * ROW <= LANES;
  localparam [31:0] LAST_ADDRESS = WORDS - 1, LAST_BANK = SIZE - 1, RADIX = SIZE;
  localparam NODE_BITS = NODES > 1 ? $clog2(NODES) : 1;
  // Bit 5 * r + c is row r and column c.
  localparam [24:0] KERNEL = SIZE == 2 ? 25'b00000_00000_00000_00011_00001 :
                             SIZE == 3 ? 25'b00000_00000_00110_00101_00111 :
                                         25'b11100_00111_01001_00001_11111;

  reg [4:0] waiting, done;
  reg [BITS-1:0] first_child;
  wire [4:0] live;
  wire [31:0] index = {29'd0, phase[4], phase[3] | phase[2], phase[3] | phase[1]};

  assign phase = waiting & ~{|waiting[3:0], |waiting[2:0], |waiting[1:0], waiting[0], 1'b0};
  assign has_more = waiting != phase;
  assign child = first_child + index[BITS-1:0];
  assign is_last_address = IS_WHOLE || address == LAST_ADDRESS[BITS-1:0];
  assign is_last_bank = IS_WHOLE || bank == LAST_BANK[2:0];

  always @(posedge clk)
    if (fill) {waiting, done, first_child} <= {live, 5'd0, node * RADIX[BITS-1:0]};
    else if (finish) {waiting, done} <= {waiting & ~phase, done | phase};

  // The children's words, of which a whole node takes the last as it arrives, and their products.
  wire [5*WIDTH-1:0] columns;
  reg [5*WIDTH-1:0] products;
  integer r, c;
  always @* begin
    products = 0;
    for (r = 0; r < SIZE; r = r + 1)
      for (c = 0; c < SIZE; c = c + 1)
        if (KERNEL[5*r+c])
          products[c*WIDTH+:WIDTH] = products[c*WIDTH+:WIDTH] ^
              (IS_WHOLE && phase[r] ? sums_in[WIDTH-1:0] : columns[r*WIDTH+:WIDTH]);
  end
  wire [LANES+5*WIDTH-1:0] padded = {{LANES{1'b0}}, products};
  assign word = IS_WHOLE ? padded[LANES-1:0] : padded[bank*WIDTH+:LANES];

  genvar b;
  generate
    for (b = 0; b < 5; b = b + 1) begin : banks
      localparam [31:0] BANK = b;
      wire [WIDTH*Q-1:0] llr_word;
      wire [WIDTH-1:0] sum_word;

      if (b < SIZE) begin : llrs_of
        localparam [NODES-1:0] VISITED = LIVE[NODES*b+:NODES];
        assign live[b] = VISITED[node[NODE_BITS-1:0]];
        mkpolar_ram #(WIDTH * Q, WORDS, BITS) lambda (
            clk, fill && (IS_WHOLE || bank == BANK[2:0]),
            address, llrs_in[(IS_WHOLE ? b : 0)*WIDTH*Q+:WIDTH*Q], read_address, llr_word);
      end else begin : no_llrs
        assign live[b] = 1'b0;
        assign llr_word = {WIDTH{1'b0, {(Q - 1) {1'b1}}}};
      end

      // Nothing follows the root's last child, so its word is not kept.
      if (b < SIZE - IS_ROOT) begin : sums_of
        mkpolar_ram #(WIDTH, WORDS, BITS) pi (
            clk, store && phase[b], flat, sums_in[WIDTH-1:0], read_address, sum_word);
      end else begin : no_sums
        assign sum_word = 0;
      end

      // A child that is skipped reads as zeros, so it costs no cycle.
      assign columns[b*WIDTH+:WIDTH] = sum_word & {WIDTH{done[b]}};
      assign llrs[b*LANES*Q+:WIDTH*Q] = llr_word;
      assign sums[b*LANES+:WIDTH] = columns[b*WIDTH+:WIDTH];
      if (WIDTH < LANES) begin : idle_lanes
        assign llrs[(b*LANES+WIDTH)*Q+:(LANES-WIDTH)*Q] = 0;
        assign sums[b*LANES+WIDTH+:LANES-WIDTH] = 0;
      end
    end
  endgenerate

  wire unused = &{llrs_in, sums_in, index, padded};
endmodule
