// Counts through the words of BANKS banks, and round again.
module mkpolar_counter #(
    parameter BANKS = 4,
    parameter WORDS = 1
) (
    input  wire        clk,
    input  wire        clear,
    input  wire        moves,
    output reg  [ 2:0] bank,
    output reg  [15:0] address,
    output wire [15:0] next_address,
    output wire        is_last_address,
    output wire        is_last_bank
);
  localparam [31:0] LAST_ADDRESS = WORDS - 1, ADDRESS_MASK = (1 << $clog2(WORDS)) - 1;
  localparam [31:0] LAST_BANK = BANKS - 1, BANK_MASK = (1 << $clog2(BANKS)) - 1;

  wire ends_bank = moves && is_last_address;
  assign {is_last_address, is_last_bank} = {address == LAST_ADDRESS[15:0], bank == LAST_BANK[2:0]};
  assign next_address = (clear || ends_bank ? 16'd0 : moves ? address + 1'b1 : address) & ADDRESS_MASK[15:0];

  always @(posedge clk) begin
    address <= next_address;
    bank <= (clear || ends_bank && is_last_bank ? 3'd0 : ends_bank ? bank + 1'b1 : bank) & BANK_MASK[2:0];
  end
endmodule
