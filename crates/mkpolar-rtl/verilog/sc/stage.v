// Stage j + 1 of the paper: its memories, and which child of the open node is being decoded.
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

  // A whole node takes its last child's word as it arrives. Nothing follows the root's last child, so
  // its word is not kept.
  mkpolar_memories #(Q, LANES, BITS, SIZE, ROW, SIZE - IS_ROOT, 1) memories (
      .clk(clk), .fill(fill), .fill_bank(bank), .fill_address(address), .llrs_in(llrs_in),
      .store(store ? phase : 5'd0), .flat(flat), .sums_in(sums_in),
      .given(IS_WHOLE ? phase : 5'd0), .given_sums(sums_in), .keep(1'b0), .address(address),
      .llrs_address(read_address), .sums_address(read_address), .done(done), .bank(bank),
      .llrs(llrs), .sums(sums), .word(word));

  genvar b;
  generate
    for (b = 0; b < 5; b = b + 1) begin : children
      if (b < SIZE) begin : present
        localparam [NODES-1:0] VISITED = LIVE[NODES*b+:NODES];
        assign live[b] = VISITED[node[NODE_BITS-1:0]];
      end else begin : absent
        assign live[b] = 1'b0;
      end
    end
  endgenerate

  wire unused = &index;
endmodule
