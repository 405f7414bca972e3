// A self-checking test bench for the decoder and the encoder. Its expected results are the software's.
// With the core's file, run `iverilog -o bench FILES && vvp bench`, or `verilator --binary FILES`.
module mkpolar_bench;
  // From here: the sizes.
  localparam LLR_BITS = 8;
  // To here.

  reg clk = 0;
  always #1 clk <= !clk;

  wire [LLR_BITS-1:0] llrs;
  wire [7:0] decoded, message, codeword;
  wire [1:0] verdict, aresetn, s_last, s_valid, s_ready, m_last, m_valid, m_ready, has_passed;
  wire is_misframed;
  wire [31:0] decoder_cycles, encoder_cycles;

  mkpolar decoder (
      clk, aresetn[0], llrs, s_last[0], s_valid[0], s_ready[0], decoded, m_last[0], verdict, m_valid[0], m_ready[0]);
  mkpolar_tester #("decoder", LLR_BITS, FRAMES, STEADY, DECODER_BEATS, MESSAGE_BYTES, PATIENCE) decoding (
      clk, aresetn[0], {s_last[0], llrs}, s_valid[0], s_ready[0], {verdict, m_last[0], decoded}, m_valid[0],
      m_ready[0], has_passed[0], decoder_cycles);

  mkpolar_encoder encoder (
      clk, aresetn[1], message, s_last[1], s_valid[1], s_ready[1], codeword, m_last[1], is_misframed, m_valid[1], m_ready[1]);
  mkpolar_tester #("encoder", 8, FRAMES, STEADY, ENCODER_BEATS, CODEWORD_BYTES, PATIENCE) encoding (
      clk, aresetn[1], {s_last[1], message}, s_valid[1], s_ready[1], {1'b0, is_misframed, m_last[1], codeword},
      m_valid[1], m_ready[1], has_passed[1], encoder_cycles);

  always @(posedge clk)
    if (&has_passed) begin
      $display("PASS: back to back, the decoder takes %0d cycles a frame and the encoder %0d", decoder_cycles, encoder_cycles);
      $finish;
    end

  // Each beat that is sent is {tlast, tdata}, and each that is expected {tuser, tlast, tdata}.
  initial begin
    // From here: the vectors.
    // To here.
  end
endmodule
