// A semi-parallel successive-cancellation decoder, on the memories of V. Bioglio, C. Condo and
// I. Land, "Memory Management in Successive-Cancellation based Decoders for Multi-Kernel Polar Codes".
//
// An item moves at a rising edge at which valid and ready are both high. A frame is LENGTH LLRs in
// two's complement, where below zero means 1. Its message comes out while the next frame goes in.
module mkpolar #(
    // From here: the options.
    parameter Q = 6,
    parameter P = 1,
    parameter SKIP = 1
    // To here.
) (
    input  wire         clk,
    input  wire         rst,        // Synchronous. It drops all frames that are under way.
    input  wire         in_valid,
    output wire         in_ready,
    input  wire [Q-1:0] in_llr,
    output wire         out_valid,
    input  wire         out_ready,
    output wire         out_bit,
    output wire         out_last,   // With the last bit of a message.
    output wire         decoding
);
  // SIZES has a digit for each kernel, the first one lowest. Bit i of FREE says that input i is not
  // frozen. LIVE says the same of any input of a subtree, for one stage after another.
  // From here: the code.
  localparam KERNELS = 3, N = 12, PUNCTURED = 0, LENGTH = 12, LAST_FREE = 11;
  localparam [11:0] SIZES = 12'h322;
  localparam [11:0] FREE = 12'hfa0;
  localparam [17:0] LIVE = 18'h3b23b;
  // To here.

  function integer size_of(input integer depth);
    size_of = {28'd0, SIZES[4*depth+:4]};
  endfunction

  // The length of a node.
  function integer span(input integer depth);
    integer d;
    begin
      span = 1;
      for (d = depth; d < KERNELS; d = d + 1) span = span * size_of(d);
    end
  endfunction

  // The nodes from depth 1 to `depth`.
  function integer nodes_to(input integer depth);
    integer d;
    begin
      nodes_to = 0;
      for (d = 1; d <= depth; d = d + 1) nodes_to = nodes_to + N / span(d);
    end
  endfunction

  // The longest subtree within `most`. Every longer row is a whole number of those.
  function integer lanes_within(input integer most);
    integer d;
    begin
      lanes_within = 1;
      for (d = KERNELS; d > 0; d = d - 1) if (span(d) <= most) lanes_within = span(d);
    end
  endfunction

  localparam LANES = lanes_within(P);
  localparam LEAF = LANES > 1 && size_of(KERNELS - 1) == 2 ? 2 : 1;
  localparam STAGES = KERNELS + 1 - LEAF;
  localparam BITS = $clog2(N);

  // A frame is loaded, and waits for the last message to leave. Then each step computes a child's
  // LLRs, decides a leaf, or combines the partial sums of a node that is longer than a word.
  localparam LOAD = 0, WAIT = 1, DESCEND = 2, DECIDE = 3, COMBINE = 4, FINISH = 5;
  reg [5:0] state;
  reg [STAGES-1:0] at;  // The stage of the step, one-hot.
  reg is_primed;  // Its memories have answered.

  // The word that the step moves: as a bank and an address in the longer node, and as one number.
  reg [2:0] bank;
  reg [BITS-1:0] address, flat;

  wire [STAGES:0] is_last_address, is_last_bank;
  wire [STAGES-1:0] is_shallow, is_t5, has_more, descends, combines;
  wire [STAGES:0] target = state[DESCEND] ? {at, 1'b0} : {1'b0, at};
  wire has_word, is_sending;
  wire moves = has_word || is_primed || state[DESCEND] && |(at & is_shallow);
  wire ends_bank = moves && |(target & is_last_address);
  wire ends = moves && |(target & is_last_address & is_last_bank);
  wire [BITS-1:0] next_address = !moves ? address : ends_bank ? 0 : address + 1'b1;
  wire [BITS-1:0] next_flat = !moves ? flat : ends ? 0 : flat + 1'b1;
  wire is_last_leaf = !(|has_more);

  assign {is_last_address[STAGES], is_last_bank[STAGES]} = 2'b11;
  assign decoding = state[DESCEND] || state[DECIDE] || state[COMBINE];

  always @(posedge clk) begin
    {address, flat} <= {next_address, next_flat};
    if (ends_bank) bank <= ends ? 3'd0 : bank + 1'b1;
    is_primed <= (state[DESCEND] || state[COMBINE]) && !ends;

    if (state[LOAD] && ends) state <= 1 << WAIT;
    if (state[WAIT] && !is_sending) state <= 1 << DESCEND;
    if (state[DESCEND] && ends) {state, at} <= {6'd1 << (at[STAGES-1] ? DECIDE : DESCEND), at << 1};
    if (state[DECIDE] || state[COMBINE] && ends) begin
      state <= 1 << (|descends ? DESCEND : |combines ? COMBINE : FINISH);
      at <= descends | combines;
    end
    if (state[FINISH] || rst) begin
      {is_primed, bank, address, flat} <= 0;
      state <= 1 << LOAD;
      at <= 1;
    end
  end

  wire [LANES*Q-1:0] received, results;
  wire [LEAF-1:0] decisions, leaf_word;

  mkpolar_source #(Q, LANES, BITS, PUNCTURED, LENGTH) source (
      clk, state[LOAD] && !rst, in_valid, in_ready, in_llr, has_word, received);

  genvar j;
  generate
    for (j = 0; j < STAGES; j = j + 1) begin : stages
      localparam SIZE = size_of(j), ROW = span(j + 1), NODES = N / span(j);
      localparam [SIZE*NODES-1:0] VISITED = SKIP != 0 ? LIVE[nodes_to(j)+:SIZE*NODES] : ~0;

      wire [5*LANES*Q-1:0] llrs;
      wire [5*LANES-1:0] sums;
      wire [4:0] phase;
      wire [BITS-1:0] node, child;
      wire [LANES-1:0] sums_in, word;
      wire store, finish;
      wire fill = moves && target[j] && !state[COMBINE];
      wire is_complete = finish && !has_more[j];

      // What the processing elements get, from this stage or an earlier one.
      wire [5*LANES*(Q+1)+4:0] own = at[j] ? {phase, sums, llrs} : 0;
      wire [5*LANES*(Q+1)+4:0] operands;
      if (j == 0) begin : root
        assign {node, operands} = {{BITS{1'b0}}, own};
        wire unused = &word;
      end else begin : inner
        assign {node, operands} = {stages[j-1].child, stages[j-1].operands | own};
      end

      if (j == STAGES - 1) begin : from_leaf
        wire [LANES+LEAF-1:0] padded = {{LANES{1'b0}}, leaf_word};
        wire unused = &padded;
        assign {store, finish, sums_in} = {{2{state[DECIDE] && !is_last_leaf}}, padded[LANES-1:0]};
      end else if (ROW <= LANES) begin : from_whole_child
        assign {store, finish, sums_in} = {{2{stages[j+1].is_complete}}, stages[j+1].word};
      end else begin : from_combining
        assign store = state[COMBINE] && at[j+1] && is_primed;
        assign {finish, sums_in} = {store && ends, stages[j+1].word};
      end

      assign is_shallow[j] = ROW <= LANES;
      assign is_t5[j] = SIZE == 5;
      assign descends[j] = finish && has_more[j];
      assign combines[j] = is_complete && SIZE * ROW > LANES;

      mkpolar_stage #(Q, LANES, BITS, j == 0 ? 1 : 0, SIZE, ROW, NODES, VISITED) stage (
          .clk(clk), .read_address(state[COMBINE] ? next_address : next_flat),
          .bank(bank), .address(address),
          .is_last_address(is_last_address[j]), .is_last_bank(is_last_bank[j]),
          .fill(fill), .llrs_in(j == 0 ? received : results), .node(node),
          .store(store), .flat(flat), .sums_in(sums_in), .finish(finish),
          .llrs(llrs), .sums(sums), .phase(phase), .child(child), .has_more(has_more[j]),
          .word(word));
    end
  endgenerate

  mkpolar_elements #(Q, LANES, N) elements (|(at & is_t5), stages[STAGES-1].operands, results);

  wire [BITS-1:0] leaf_index = stages[STAGES-1].child;

  mkpolar_leaf #(Q, LEAF) leaf (
      clk, moves && target[STAGES], results[LEAF*Q-1:0], FREE[leaf_index*LEAF+:LEAF],
      decisions, leaf_word);

  mkpolar_sink #(N, BITS, LEAF, FREE, LAST_FREE) sink (
      clk, rst, state[DECIDE], leaf_index, decisions, state[FINISH], is_sending,
      out_valid, out_ready, out_bit, out_last);
endmodule
