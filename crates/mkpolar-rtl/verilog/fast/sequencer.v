// Runs the plan of the pruned tree from a ROM, and says what each cycle does.
module mkpolar_sequencer #(
    parameter KERNELS = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               ends,  // This is the step's last cycle.
    output reg  [KERNELS-1:0] at,    // The stage of the step, one-hot.
    output reg  [        4:0] phase,
    output reg                descends,
    output reg                reaches_leaf,
    output reg  [KERNELS-1:0] finishes,  // The stages whose child this leaf ends.
    output reg                is_short_parity,
    output reg                is_long_parity,
    output reg                is_repetition,
    output reg                emits,
    output reg                waits
);
  // A step is one of these, a stage, and a number. That is the phase of a descent. For a leaf, it is
  // the first stage whose child ends with it.
  localparam [3:0] DESCEND = 0;  // Computes a child's LLRs.
  localparam [3:0] TO_LEAF = 1;  // The same for a leaf, whose hard decisions follow into Pi.
  localparam [3:0] PAUSE = 2;
  localparam [3:0] EMIT = 3;  // Passes the codeword on.
  localparam [3:0] WAIT = 4;  // For the next frame.
  localparam [3:0] RATE_ONE = 8, SHORT_PARITY = 9, LONG_PARITY = 10, REPETITION = 11;

  // From here: the length of the plan.
  localparam STEPS = 3;
  // To here.
  localparam BITS = $clog2(STEPS);
  localparam [31:0] LAST = STEPS - 1;

  reg [BITS-1:0] index;
  reg [11:0] next;
  wire [BITS-1:0] next_index = rst || ends && index == LAST[BITS-1:0] ? 0 : ends ? index + 1'b1 : index;
  wire [3:0] action = next[11:8], stage = next[7:4], number = next[3:0];

  integer j;
  always @(posedge clk) begin
    index <= next_index;
    if (ends) begin
      for (j = 0; j < KERNELS; j = j + 1) begin
        at[j] <= stage == j[3:0];
        finishes[j] <= action >= RATE_ONE && j[4:0] + 1'b1 > {1'b0, number} && j[4:0] < stage + 5'd1;
      end
      phase <= 5'd1 << number;
      {descends, reaches_leaf} <= {action == DESCEND || action == TO_LEAF, action == TO_LEAF};
      {is_short_parity, is_long_parity} <= {action == SHORT_PARITY, action == LONG_PARITY};
      {is_repetition, emits, waits} <= {action == REPETITION, action == EMIT, action == WAIT};
    end
    if (rst) {descends, reaches_leaf, finishes, emits, waits} <= 1;
  end

  always @(posedge clk)
    case (next_index)
      // From here: the plan.
      0: next <= {TO_LEAF, 4'd0, 4'd0};
      // To here.
      default: next <= {PAUSE, 8'd0};
    endcase
endmodule
