// The processing elements, side by side.
module mkpolar_elements #(
    parameter Q = 6,
    parameter LANES = 1,
    parameter N = 12
) (
    input  wire                     is_t5,
    input  wire [5*LANES*(Q+1)+4:0] operands,  // The phase, and a stage's sums and LLRs.
    output wire [      LANES*Q-1:0] results
);
  wire [5*LANES*Q-1:0] all_llrs;
  wire [5*LANES-1:0] all_sums;
  wire [4:0] phase;
  assign {phase, all_sums, all_llrs} = operands;
  wire unused = &all_sums[4*LANES+:LANES];

  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane = lane + 1) begin : lanes
      wire [5*Q-1:0] llrs = {
        all_llrs[(4*LANES+lane)*Q+:Q], all_llrs[(3*LANES+lane)*Q+:Q], all_llrs[(2*LANES+lane)*Q+:Q],
        all_llrs[(LANES+lane)*Q+:Q], all_llrs[lane*Q+:Q]};
      wire [3:0] sums = {all_sums[3*LANES+lane], all_sums[2*LANES+lane], all_sums[LANES+lane], all_sums[lane]};
      mkpolar_element #(Q, N % 3 == 0 ? 1 : 0, N % 5 == 0 ? 1 : 0) element (
          is_t5, phase, llrs, sums, results[lane*Q+:Q]);
    end
  endgenerate
endmodule
