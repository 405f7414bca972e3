// Turns groups of IN items into groups of OUT, the earliest lowest. It starts with HELD zeros.
module mkpolar_gearbox #(
    parameter ITEM = 2,  // The bits of an item.
    parameter IN = 1,
    parameter OUT = 1,
    parameter HELD = 0
) (
    input  wire                clk,
    input  wire                clear,
    input  wire                in_valid,
    output wire                in_ready,
    input  wire [ IN*ITEM-1:0] in,
    output wire                out_valid,
    input  wire                out_ready,
    output reg  [OUT*ITEM-1:0] out
);
  function integer common_divisor(input integer a, input integer b, input integer c);
    integer d;
    begin
      common_divisor = 1;
      for (d = 2; d <= a; d = d + 1) if (a % d == 0 && b % d == 0 && c % d == 0) common_divisor = d;
    end
  endfunction

  // Items move in units, so sizes that divide each other need few multiplexers or none.
  localparam UNIT = common_divisor(IN, OUT, HELD), UNIT_BITS = UNIT * ITEM;
  localparam [31:0] INS = IN / UNIT, OUTS = OUT / UNIT, FIRST = HELD / UNIT;
  localparam ROOM = INS + OUTS - 1, BITS = $clog2(ROOM + 1);

  reg [ROOM*UNIT_BITS-1:0] units;  // The latest are on top.
  reg [BITS-1:0] count;
  wire [BITS-1:0] left = out_valid && out_ready ? count - OUTS[BITS-1:0] : count;
  wire [(ROOM+INS)*UNIT_BITS-1:0] joined = {in, units};
  wire unused = &joined;

  assign out_valid = count >= OUTS[BITS-1:0];
  assign in_ready = left < OUTS[BITS-1:0];

  integer held;
  always @* begin
    out = units[OUT*ITEM-1:0];
    for (held = OUTS; held < ROOM; held = held + 1)
      if (count == held[BITS-1:0]) out = units[(ROOM-held)*UNIT_BITS+:OUT*ITEM];
  end

  always @(posedge clk) begin
    if (clear && HELD != 0) units <= 0;
    else if (in_valid && in_ready) units <= joined[IN*ITEM+:ROOM*UNIT_BITS];
    count <= clear ? FIRST[BITS-1:0] : in_valid && in_ready ? left + INS[BITS-1:0] : left;
  end
endmodule
