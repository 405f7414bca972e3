// The paper's Lambda_j and Pi_(j+1), which hold one node. Lambda has one bank for each output of the
// kernel, and Pi one column for each input.
module mkpolar_memories #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter BITS = 4,     // Of an address.
    parameter SIZE = 2,     // The kernel's.
    parameter ROW = 1,      // A child's length.
    parameter COLUMNS = 2,  // Those of Pi that are built.
    parameter FRAMES = 1    // With 2, the lowest bit of Lambda's addresses picks the frame.
) (
    input wire clk,

    input wire               fill,  // A word of the node's LLRs arrives.
    input wire [        2:0] fill_bank,
    input wire [   BITS-1:0] fill_address,
    input wire [LANES*Q-1:0] llrs_in,

    input wire [      4:0] store,  // Word `flat` of that child's partial sums arrives.
    input wire [ BITS-1:0] flat,
    input wire [LANES-1:0] sums_in,

    // The sums of this child are not in Pi, but given. With `keep`, Pi takes them at `address`.
    input wire [      4:0] given,
    input wire [LANES-1:0] given_sums,
    input wire             keep,
    input wire [ BITS-1:0] address,

    input  wire [     BITS-1:0] llrs_address,  // These two are a cycle ahead.
    input  wire [     BITS-1:0] sums_address,
    input  wire [          4:0] done,          // The other children read as zeros.
    input  wire [          2:0] bank,
    output wire [5*LANES*Q-1:0] llrs,
    output wire [  5*LANES-1:0] sums,
    output wire [    LANES-1:0] word           // The node's partial sums in that bank.
);
  localparam WIDTH = ROW < LANES ? ROW : LANES;
  localparam WORDS = ROW / WIDTH;
  // A node that fits one word is filled, and passed on, in one cycle.
  localparam IS_WHOLE = SIZE * ROW <= LANES;
  localparam [24:0] KERNEL = SIZE == 2 ? 25'b00000_00000_00000_00011_00001 :
                             SIZE == 3 ? 25'b00000_00000_00110_00101_00111 :
                                         25'b11100_00111_01001_00001_11111;

  wire [SIZE*WIDTH-1:0] columns, products;
  wire [LANES+SIZE*WIDTH-1:0] padded = {{LANES{1'b0}}, products};
  mkpolar_product #(WIDTH, SIZE, KERNEL) product (columns, products);
  assign word = IS_WHOLE ? padded[LANES-1:0] : padded[bank*WIDTH+:LANES];

  genvar b;
  generate
    for (b = 0; b < SIZE; b = b + 1) begin : banks
      localparam [31:0] BANK = b;
      wire [WIDTH-1:0] held;

      mkpolar_ram #(WIDTH * Q, FRAMES * WORDS, BITS) lambda (
          clk, fill && (IS_WHOLE || fill_bank == BANK[2:0]), fill_address,
          llrs_in[(IS_WHOLE ? b : 0)*WIDTH*Q+:WIDTH*Q], llrs_address, llrs[b*LANES*Q+:WIDTH*Q]);

      if (b < COLUMNS) begin : sums_of
        wire keeps = b < SIZE - 1 && keep && given[b];
        mkpolar_ram #(WIDTH, WORDS, BITS) pi (
            clk, store[b] || keeps, keeps ? address : flat,
            keeps ? given_sums[WIDTH-1:0] : sums_in[WIDTH-1:0], sums_address, held);
      end else begin : no_sums
        assign held = 0;
      end

      // A child that is skipped costs no cycle. A whole node's own steps never need what is given.
      wire [WIDTH-1:0] stored = held & {WIDTH{done[b]}};
      assign columns[b*WIDTH+:WIDTH] = given[b] ? given_sums[WIDTH-1:0] : stored;
      assign sums[b*LANES+:WIDTH] = IS_WHOLE ? stored : columns[b*WIDTH+:WIDTH];
      if (WIDTH < LANES) begin : idle_lanes
        assign llrs[(b*LANES+WIDTH)*Q+:(LANES-WIDTH)*Q] = 0;
        assign sums[b*LANES+WIDTH+:LANES-WIDTH] = 0;
      end
    end

    // The outputs that a smaller kernel lacks are surely 0.
    if (SIZE < 5) begin : absent
      assign llrs[5*LANES*Q-1:SIZE*LANES*Q] = {(5 - SIZE) * LANES{1'b0, {(Q - 1) {1'b1}}}};
      assign sums[5*LANES-1:SIZE*LANES] = 0;
    end
  endgenerate

  wire unused = &{llrs_in, sums_in, given_sums, store, given, done, padded};
endmodule
