// Follows the bytes of a payload, whose first bits are the lowest, and gives each with its CRC filled in.
module mkpolar_crc #(
    parameter MESSAGE_BITS = 6,
    parameter CRC_BITS = 0,
    parameter [31:0] POLYNOMIAL = 1,  // These two stand in the high bits.
    parameter [31:0] START = 0
) (
    input  wire       clk,
    input  wire       clear,
    input  wire       moves,
    input  wire [7:0] data,
    output reg  [7:0] filled,
    output reg  [7:0] in_message,
    output wire [7:0] in_payload,
    output wire       is_last
);
  localparam [31:0] LAST_OF_MESSAGE = (MESSAGE_BITS - 1) / 8, LAST = (MESSAGE_BITS + CRC_BITS - 1) / 8;
  localparam [7:0] MESSAGE_END = 8'hff >> 7 - (MESSAGE_BITS - 1) % 8;
  localparam [7:0] PAYLOAD_END = 8'hff >> 7 - (MESSAGE_BITS + CRC_BITS - 1) % 8;
  localparam [31:0] USED = ~(32'hffffffff >> CRC_BITS);
  localparam BITS = $clog2(LAST + 2);

  reg [BITS-1:0] index;
  reg [31:0] remainder, next;
  assign is_last = index == LAST[BITS-1:0];
  assign in_payload = is_last ? PAYLOAD_END : 8'hff;

  integer at;
  always @* begin
    next = remainder;
    for (at = 0; at < 8; at = at + 1) begin
      filled[at] = in_message[at] ? data[at] : next[31];
      next = next << 1 ^ POLYNOMIAL & {32{in_message[at] && next[31] != data[at]}};
    end
  end

  wire [BITS-1:0] next_index = clear ? 0 : index + 1'b1;
  always @(posedge clk)
    if (clear || moves) begin
      {index, remainder} <= {next_index, (clear ? START : next) & USED};
      in_message <= !clear && in_message != 8'hff ? 8'h00 :
                    next_index == LAST_OF_MESSAGE[BITS-1:0] ? MESSAGE_END :
                    !clear && index == LAST_OF_MESSAGE[BITS-1:0] ? 8'h00 : 8'hff;
    end
endmodule
