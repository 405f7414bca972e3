// Decides the leaves of the pruned tree, from their LLRs as the elements give them.
//
// The hard decisions of each word are ready a cycle later, and so is a parity leaf of up to 8 positions
// or a repetition of 4. A longer parity leaf takes one more cycle to find the word with its weakest
// position, or two with over 8 lanes. That word is then written again.
module mkpolar_leaves #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter HAS_REPETITION = 0
) (
    input wire clk,

    input wire               fill,
    input wire [LANES*Q-1:0] llrs_in,
    input wire [  LANES-1:0] checked_in,  // The positions that a parity would cover.
    input wire [       15:0] flat_in,     // The word's number in the leaf.

    input  wire             is_short_parity,
    input  wire             is_long_parity,
    input  wire             is_repetition,
    output reg              has_word,
    output wire [LANES-1:0] word,
    output wire [     15:0] flat
);
  localparam GROUP = 8, GROUPS = (LANES + GROUP - 1) / GROUP;
  localparam [255:0] FIRST_GROUP = 256'hff;

  reg [LANES*Q-1:0] llrs;
  reg [LANES-1:0] checked;
  reg [15:0] own_flat;
  always @(posedge clk) {has_word, llrs, checked, own_flat} <= {fill, llrs_in, checked_in, flat_in};

  wire [LANES-1:0] hard, weakest_of_group;
  wire [LANES*Q-1:0] keys;
  wire [GROUPS*Q-1:0] group_keys;
  wire is_repeated_one;

  // The same, after the cycle that more than one group needs.
  localparam FOUND_BITS = 2 * LANES + GROUPS * Q + 18;
  wire [FOUND_BITS-1:0] found = {has_word, ^(hard & checked), own_flat, hard, weakest_of_group, group_keys};
  reg [FOUND_BITS-1:0] found_before;
  wire is_found, is_odd_word;
  wire [15:0] found_flat;
  wire [LANES-1:0] found_hard, found_weakest, weakest;
  wire [GROUPS*Q-1:0] found_keys;
  always @(posedge clk) found_before <= found;
  assign {is_found, is_odd_word, found_flat, found_hard, found_weakest, found_keys} = GROUPS > 1 ? found_before : found;

  wire [GROUPS-1:0] is_weakest_group;
  wire [Q-1:0] key;
  mkpolar_weakest #(Q, GROUPS) among_groups (found_keys, is_weakest_group, key);

  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
      wire [Q-2:0] magnitude = llrs[lane*Q+:Q-1];
      assign hard[lane] = llrs[lane*Q+Q-1] && |magnitude;
      assign keys[lane*Q+:Q] = {!checked[lane], magnitude};
      assign weakest[lane] = found_weakest[lane] && is_weakest_group[lane/GROUP];
    end

    for (lane = 0; lane < LANES; lane = lane + GROUP) begin : groups
      localparam COUNT = LANES - lane < GROUP ? LANES - lane : GROUP;
      mkpolar_weakest #(Q, COUNT) in_group (
          keys[lane*Q+:COUNT*Q], weakest_of_group[lane+:COUNT], group_keys[lane/GROUP*Q+:Q]);
    end

    // Its sums saturate in the order of plain SC.
    if (HAS_REPETITION != 0) begin : repetition
      localparam [3*Q-1:0] SURE = {3{1'b0, {(Q - 1) {1'b1}}}};
      wire [Q-1:0] even, odd;
      mkpolar_element #(Q, 0, 0) evens (1'b0, 5'd2, {SURE, llrs[2*Q+:Q], llrs[0+:Q]}, 4'd0, even);
      mkpolar_element #(Q, 0, 0) odds (1'b0, 5'd2, {SURE, llrs[3*Q+:Q], llrs[Q+:Q]}, 4'd0, odd);
      // Of the last sum only the sign is needed, which is known sooner.
      wire [Q-2:0] a = even[Q-2:0], b = odd[Q-2:0];
      assign is_repeated_one = even[Q-1] && odd[Q-1] ? |{a, b} : even[Q-1] && a > b || odd[Q-1] && b > a;
    end else begin : no_repetition
      assign is_repeated_one = 1'b0;
    end
  endgenerate

  // The word with the weakest position so far, and the parity of all.
  reg [LANES-1:0] best_hard, best_weakest;
  reg [15:0] best_flat;
  reg [Q-1:0] best_key;
  reg is_odd;
  wire is_first = found_flat == 0;
  always @(posedge clk)
    if (is_found) begin
      is_odd <= is_odd_word ^ (is_odd && !is_first);
      if (is_first || key < best_key)
        {best_hard, best_weakest, best_flat, best_key} <= {found_hard, weakest, found_flat, key};
    end

  wire [LANES-1:0] short = FIRST_GROUP[LANES-1:0];
  wire mends_short = is_short_parity && ^(hard & checked & short);
  wire [LANES-1:0] plain = is_long_parity ? best_hard ^ best_weakest & {LANES{is_odd}} :
                                            hard ^ weakest_of_group & short & {LANES{mends_short}};
  wire [LANES-1:0] repeated = short & {LANES{is_repetition}};
  assign word = plain & ~repeated | repeated & {LANES{is_repeated_one}};
  assign flat = is_long_parity ? best_flat : own_flat;
endmodule
