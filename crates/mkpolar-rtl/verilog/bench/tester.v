// Sends all frames twice: back to back, and then under random stalls and resets. It stops the
// simulation at the first beat that is wrong, withdrawn or overdue.
module mkpolar_tester #(
    parameter NAME = "",
    parameter WIDTH = 8,
    parameter FRAMES = 1,
    parameter STEADY = 1,  // The frame whose time is measured.
    parameter BEATS = 1,   // Of all frames that are sent.
    parameter RESULT_BEATS = 1,  // Of each that comes back.
    parameter PATIENCE = 1000
) (
    input  wire           clk,
    output reg            aresetn = 0,
    output wire [WIDTH:0] s_beat,
    output reg            s_valid = 0,
    input  wire           s_ready,
    input  wire [   10:0] m_beat,
    input  wire           m_valid,
    output reg            m_ready = 0,
    output reg            has_passed = 0,
    output reg  [   31:0] cycles = 0
);
  localparam RESETS = 6;

  reg [WIDTH:0] sent[0:BEATS-1];
  reg [10:0] expected[0:FRAMES*RESULT_BEATS-1];

  integer next = 0, received = 0, idle = 0, since_frame = 0, until_reset = 0, resets = 0;
  reg is_rough = 0, was_refused = 0;
  reg [31:0] random = 1;

  assign s_beat = s_valid ? sent[next] : ~sent[next % BEATS];

  function [31:0] stirred(input [31:0] state);
    begin
      stirred = state ^ state << 13;
      stirred = stirred ^ stirred >> 17;
      stirred = stirred ^ stirred << 5;
    end
  endfunction

  function integer first_beat_of(input integer frame);
    integer beat, ended;
    begin
      ended = 0;
      for (beat = 0; ended < frame; beat = beat + 1) if (sent[beat][WIDTH]) ended = ended + 1;
      first_beat_of = beat;
    end
  endfunction

  wire sends = s_valid && s_ready, receives = m_valid && m_ready;
  wire [31:0] frame = received / RESULT_BEATS, after = sends ? next + 1 : next;
  // Now and then the receiver is away for long enough to fill the core.
  wire is_away = is_rough && frame % 5 == 3 && since_frame < 3 * cycles;

  always @(posedge clk) begin
    random <= stirred(random);
    {idle, since_frame, until_reset} <= {receives ? 32'd0 : idle + 32'd1, since_frame + 32'd1, until_reset - 32'd1};
    if (!aresetn) begin
      {next, received} <= {first_beat_of(frame), frame * RESULT_BEATS[31:0]};
      {aresetn, was_refused, idle} <= {2'b10, 32'd0};
    end else if (received == FRAMES * RESULT_BEATS) begin
      if (m_valid !== 1'b0) $fatal(1, "FAIL: the %0s sends too much", NAME);
      if (sends) {next, s_valid} <= {after, after < BEATS};
      if (idle > cycles && next == BEATS && !is_rough) {next, received, is_rough, until_reset} <= {64'd0, 1'b1, cycles};
      else if (!s_valid) s_valid <= next < BEATS;
      has_passed <= is_rough && idle > cycles;
    end else begin
      if (m_valid !== 1'b0 && {m_valid, m_beat} !== {1'b1, expected[received]})
        $fatal(1, "FAIL: in frame %0d the %0s gives %h for %h", frame, NAME, m_beat, expected[received]);
      if (was_refused && !m_valid) $fatal(1, "FAIL: the %0s withdraws a beat", NAME);
      if (idle > PATIENCE) $fatal(1, "FAIL: the %0s hangs in frame %0d", NAME, frame);

      {next, was_refused} <= {after, m_valid && !m_ready};
      s_valid <= after < BEATS && (s_valid && !s_ready || !is_rough || random[1:0] != 0);
      m_ready <= !is_rough || random[3:2] != 0 && !is_away;
      if (receives) received <= received + 1;
      if (receives && m_beat[8]) begin
        since_frame <= 1;
        if (frame == STEADY && !is_rough) cycles <= since_frame;
      end
      if (is_rough && until_reset == 0 && resets < RESETS) begin
        {aresetn, s_valid, resets} <= {2'b00, resets + 32'd1};
        until_reset <= 1 + random % (4 * cycles);
      end
    end
  end
endmodule
