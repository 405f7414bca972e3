// A successive-cancellation decoder on a pruned tree, on the memories of V. Bioglio, C. Condo and
// I. Land, "Memory Management in Successive-Cancellation based Decoders for Multi-Kernel Polar Codes".
//
// Its ports are AXI4-Stream. It loads one frame, decodes another and sends a third at the same time.
module mkpolar (
    input  wire       aclk,
    input  wire       aresetn,        // Synchronous. It drops all frames that are under way.
    // From here: the LLRs.
    input  wire [7:0] s_axis_tdata,
    // To here.
    input  wire       s_axis_tlast,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    output wire [7:0] m_axis_tdata,   // The message, with its first bit on top of the first byte.
    output wire       m_axis_tlast,
    output wire [1:0] m_axis_tuser,   // With tlast. Bit 0: the CRC fails. Bit 1: the frame was short or long.
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready
);
  // SIZES and ROWS have each kernel's size and the length of its children, the first kernel lowest. Bit i of
  // FREE says that position i has a bit of the payload. CHECKED has the positions that a parity covers in
  // each stage's children, or all ones. MATRICES lead from the codeword to where the payload stands.
  // From here: the code.
  localparam KERNELS = 1;
  // To here.

  localparam [31:0] STRIDE = LANES;

  wire clk = aclk, rst = !aresetn;

  wire [KERNELS-1:0] at, finishes, is_last_address, is_t5;
  wire [4:0] phase;
  wire descends, reaches_leaf, is_short_parity, is_long_parity, is_repetition, emits, waits;

  // Lambda_0 holds two frames, each with its faults.
  reg loaded_frame, decoded_frame;
  reg [1:0] is_loaded, is_misframed, is_void;
  reg is_sending;

  wire moves = descends || emits && !is_sending;
  wire has_emitted = emits && !is_sending && is_last_address[0] && stages[0].is_last_bank;
  wire ends = descends ? |(at & is_last_address) : emits ? has_emitted : !waits || is_loaded[decoded_frame];

  mkpolar_sequencer #(KERNELS) sequencer (
      clk, rst, ends, at, phase, descends, reaches_leaf, finishes, is_short_parity, is_long_parity,
      is_repetition, emits, waits);

  // The way in.

  wire [LANES*Q-1:0] received;
  wire [2:0] load_bank;
  wire [15:0] load_address, unused_next_address;
  wire loads, is_last_load_address, is_last_load_bank, loads_misframed, loads_void;
  wire has_loaded = loads && is_last_load_address && is_last_load_bank;

  mkpolar_loader #(Q, LANES, PORT_WIDTH, LLR_BITS, PUNCTURED, LENGTH, MESSAGE_BITS + CRC_BITS) loader (
      clk, rst, s_axis_tvalid, s_axis_tready, s_axis_tdata, s_axis_tlast, !is_loaded[loaded_frame],
      loads, received, has_loaded, loads_misframed, loads_void);
  mkpolar_counter #({28'd0, SIZES[3:0]}, ROWS[31:0] / LANES) load_counter (
      clk, rst, loads, load_bank, load_address, unused_next_address, is_last_load_address, is_last_load_bank);

  // The stages. No step combines partial sums. A leaf's word goes up at once through the nodes that fit a
  // word. A longer node keeps its children's words, and multiplies them out while its parent reads them.

  wire [LANES*Q-1:0] results;
  wire [LANES-1:0] leaf_word;
  wire [15:0] leaf_flat;
  wire has_leaf_word;

  genvar j;
  generate
    for (j = 0; j < KERNELS; j = j + 1) begin : stages
      localparam SIZE = {28'd0, SIZES[4*j+:4]}, ROW = ROWS[32*j+:32];
      localparam IS_WHOLE = SIZE * ROW <= LANES, IS_DEEP = ROW > LANES;
      localparam [4:0] CHILDREN = 5'h1f >> 5 - SIZE;
      localparam [319:0] COVERED = &CHECKED[64*j+:64] ? ~320'd0 >> (ROW < 320 ? 320 - ROW : 0) : {256'd0, CHECKED[64*j+:64]};

      wire [2:0] bank;
      wire [15:0] address, next_address;
      wire is_last_bank;
      wire unused = is_last_bank;
      mkpolar_counter #(SIZE, IS_DEEP ? ROW / LANES : 1) counter (
          clk, rst || ends, moves, bank, address, next_address, is_last_address[j], is_last_bank);

      wire [5*LANES*Q-1:0] llrs;
      wire [5*LANES-1:0] sums;
      wire [LANES-1:0] word, from_child;
      wire [8:0] first_checked = ROW <= 64 && !(&CHECKED[64*j+:64]) ? address[8:0] * STRIDE[8:0] : 9'd0;
      wire [LANES-1:0] checked = COVERED[first_checked+:LANES];
      wire fill, opens;

      // The child being decoded, those that are done, and the one whose word is still in the next stage.
      reg [4:0] child, done, below;
      always @(posedge clk) begin
        if (descends && at[j]) child <= phase & CHILDREN;
        if (descends && at[j] && ends) below <= 0;
        if (finishes[j]) {done, below} <= {(done | child) & CHILDREN, IS_DEEP && !at[j] ? child : 5'd0};
        if (opens) {done, below} <= 0;
      end

      // What the elements and the leaves get, from this stage or an earlier one.
      wire [5*LANES*(Q+1)+4:0] operands;
      wire [5*LANES*(Q+1)+4:0] own_operands = at[j] ? {phase & CHILDREN, sums, llrs} : 0;
      wire [LANES+15:0] place;
      wire [LANES+15:0] own_place = at[j] ? {address, checked} : 0;
      if (j == 0) begin : root
        assign {fill, opens, operands, place} = {loads, waits, own_operands, own_place};
      end else begin : inner
        assign {fill, opens} = {descends && at[j-1], descends && at[j-1] && ends};
        assign {operands, place} = {stages[j-1].operands | own_operands, stages[j-1].place | own_place};
      end
      if (j == KERNELS - 1) begin : last
        assign from_child = leaf_word;
      end else begin : earlier
        assign from_child = stages[j+1].word;
      end

      wire stores = IS_DEEP ? at[j] && (has_leaf_word || finishes[j]) : finishes[j];
      wire [LANES-1:0] sums_in = IS_DEEP || at[j] ? leaf_word : from_child;
      assign is_t5[j] = SIZE == 5;

      mkpolar_memories #(Q, LANES, 16, SIZE, ROW, j == 0 ? ROOT_COLUMNS : SIZE, j == 0 ? 2 : 1) memories (
          .clk(clk), .fill(fill), .fill_bank(j == 0 ? load_bank : bank),
          .fill_address(j == 0 ? {load_address[14:0], loaded_frame} : address),
          .llrs_in(j == 0 ? received : results),
          .store(stores ? child : 5'd0), .flat(leaf_flat), .sums_in(sums_in),
          .given(IS_WHOLE ? child : IS_DEEP ? below : 5'd0), .given_sums(IS_WHOLE ? sums_in : from_child),
          .keep(IS_DEEP && descends && at[j]), .address(address),
          .llrs_address(j == 0 ? {next_address[14:0], decoded_frame} : next_address),
          .sums_address(next_address), .done(done), .bank(bank), .llrs(llrs), .sums(sums), .word(word));
    end
  endgenerate

  mkpolar_elements #(Q, LANES, N) elements (|(at & is_t5), stages[KERNELS-1].operands, results);

  mkpolar_leaves #(Q, LANES, HAS_REPETITION) leaves (
      clk, reaches_leaf, results, stages[KERNELS-1].place[LANES-1:0], stages[KERNELS-1].place[LANES+:16],
      is_short_parity, is_long_parity, is_repetition, has_leaf_word, leaf_word, leaf_flat);

  // The way out. The transform's memories stand for the paper's Upsilon.

  wire [LANES-1:0] carriers;
  wire [CHUNK-1:0] chunk;
  wire has_carriers, takes_carriers, has_chunk, takes_chunk, has_sent, offers, is_open;
  reg sends_misframed, sends_void;
  wire unused = &{is_open, load_address[15]};

  mkpolar_transform #(LANES, KERNELS, SIZES, ROWS, MATRICES) transform (
      clk, rst || has_sent, emits && !is_sending, is_open, stages[0].word, has_carriers, takes_carriers, carriers);
  mkpolar_gearbox #(1, LANES, CHUNK, 0) chunks (
      clk, rst || has_sent, has_carriers, takes_carriers, carriers, has_chunk, takes_chunk, chunk);
  mkpolar_packer #(N, CHUNK, FREE, MESSAGE_BITS, CRC_BITS, POLYNOMIAL, START) packer (
      clk, rst, has_chunk, takes_chunk, chunk, sends_misframed, sends_void, has_sent,
      offers, m_axis_tready, m_axis_tdata, m_axis_tlast, m_axis_tuser);
  assign m_axis_tvalid = offers && !rst;

  wire [1:0] loaded = {has_loaded && loaded_frame, has_loaded && !loaded_frame};
  wire [1:0] freed = {has_emitted && decoded_frame, has_emitted && !decoded_frame};

  always @(posedge clk) begin
    is_loaded <= is_loaded & ~freed | loaded;
    is_misframed <= is_misframed & ~loaded | {2{loads_misframed}} & loaded;
    is_void <= is_void & ~loaded | {2{loads_void}} & loaded;
    if (has_loaded) loaded_frame <= !loaded_frame;
    if (has_emitted) begin
      {sends_misframed, sends_void} <= {is_misframed[decoded_frame], is_void[decoded_frame]};
      {decoded_frame, is_sending} <= {!decoded_frame, 1'b1};
    end
    if (has_sent) is_sending <= 1'b0;
    if (rst) {is_loaded, loaded_frame, decoded_frame, is_sending} <= 0;
  end
endmodule
