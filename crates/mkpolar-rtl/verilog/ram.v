// One memory. A deep one answers a cycle after it is asked, as block RAM does. A single word is a
// register, and is always there to be read.
module mkpolar_ram #(
    parameter WIDTH = 1,
    parameter DEPTH = 1,
    parameter ADDRESS_BITS = 1
) (
    input  wire                    clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [       WIDTH-1:0] write_data,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output wire [       WIDTH-1:0] read_data
);
  localparam BITS = DEPTH > 1 ? $clog2(DEPTH) : 1;

  // Nothing uses a word that is read in the cycle in which it is written.
  (* no_rw_check, nomem2reg *) reg [WIDTH-1:0] cells[0:DEPTH-1];
  wire [BITS-1:0] place = DEPTH > 1 ? write_address[BITS-1:0] : {BITS{1'b0}};
  wire unused = &{write_address, read_address};

  always @(posedge clk) if (write) cells[place] <= write_data;

  generate
    if (DEPTH > 1) begin : deep
      reg [WIDTH-1:0] held;
      always @(posedge clk) held <= cells[read_address[BITS-1:0]];
      assign read_data = held;
    end else begin : single
      assign read_data = cells[0];
    end
  endgenerate

`ifdef MKPOLAR_TRACE
  always @(posedge clk) if (write) $display("%m %0d %0d", place, write_data);
`endif
endmodule
