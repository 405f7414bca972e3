// Picks the payload out of a frame, CHUNK positions at a time, checks its CRC, and sends the message.
module mkpolar_packer #(
    parameter N = 12,
    parameter CHUNK = 1,
    parameter [N-1:0] FREE = 0,
    parameter MESSAGE_BITS = 6,
    parameter CRC_BITS = 0,
    parameter [31:0] POLYNOMIAL = 0,
    parameter [31:0] START = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    output wire             in_ready,
    input  wire [CHUNK-1:0] in,
    input  wire             is_misframed,
    input  wire             is_void,
    output reg              clear,  // The frame is done with.
    output reg              tvalid,
    input  wire             tready,
    output reg  [      7:0] tdata,
    output reg              tlast,
    output reg  [      1:0] tuser
);
  wire [CHUNK-1:0] free;
  mkpolar_mask #(N, CHUNK, FREE) mask (clk, clear || rst, in_valid && in_ready, free);

  // A chunk's bits of the payload move together, and then join those that wait to make a byte.
  reg [CHUNK-1:0] picked, chunk;
  reg [4:0] picked_count, chunk_count, count;
  integer at;
  always @* begin
    {picked, picked_count} = 0;
    for (at = CHUNK - 1; at >= 0; at = at - 1)
      if (free[at]) begin
        picked = picked << 1;
        {picked[0], picked_count} = {in[at], picked_count + 1'b1};
      end
  end

  reg [CHUNK+7:0] waiting;
  wire gives = count >= 8 && !tvalid && !clear;
  wire [4:0] left = gives ? count - 5'd8 : count;
  wire [CHUNK+7:0] kept = gives ? waiting >> 8 : waiting;
  assign in_ready = left < 8;

  wire [7:0] data = waiting[7:0];
  wire [7:0] filled, in_message, in_payload;
  wire is_last;
  mkpolar_crc #(MESSAGE_BITS, CRC_BITS, POLYNOMIAL, START) crc (
      clk, clear || rst, gives, data, filled, in_message, in_payload, is_last);

  reg has_failed;
  wire fails = has_failed || |((filled ^ data) & ~in_message & in_payload);
  wire [7:0] own = data & in_message;

  // The message's last byte waits for the verdict.
  localparam [31:0] LAST_BYTE = (MESSAGE_BITS - 1) / 8;
  localparam BITS = $clog2(LAST_BYTE + 2);
  reg [BITS-1:0] sent;
  wire is_early = sent != LAST_BYTE[BITS-1:0];

  always @(posedge clk) begin
    {waiting, count} <= {kept, left};
    if (in_ready) begin
      {chunk, chunk_count} <= in_valid ? {picked, picked_count} : 0;
      {waiting, count} <= {kept | {8'd0, chunk} << left[2:0], left + chunk_count};
    end

    if (tready) tvalid <= 1'b0;
    clear <= gives && is_last;
    if (gives) begin
      if (in_message[0]) tdata <= {own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7]};
      if (is_early) sent <= sent + 1'b1;
      {tvalid, tlast, has_failed} <= {is_early || is_last, is_last, fails};
      tuser <= is_last ? {is_misframed, CRC_BITS != 0 && (fails || is_void)} : 2'b00;
    end
    if (clear || rst) {waiting, count, chunk, chunk_count, sent, has_failed} <= 0;
    if (rst) {tvalid, clear} <= 0;
  end
endmodule
