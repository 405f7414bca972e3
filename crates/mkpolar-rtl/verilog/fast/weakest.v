// Finds the first of the smallest keys. Comparing all pairs at once keeps the path short.
module mkpolar_weakest #(
    parameter BITS = 6,
    parameter COUNT = 2
) (
    input  wire [COUNT*BITS-1:0] keys,
    output reg  [     COUNT-1:0] is_weakest,
    output reg  [      BITS-1:0] key
);
  reg later_wins;
  integer first, later;
  always @* begin
    {is_weakest, key, later_wins} = {{COUNT{1'b1}}, {(BITS + 1) {1'b0}}};
    for (first = 0; first < COUNT; first = first + 1) begin
      for (later = first + 1; later < COUNT; later = later + 1) begin
        later_wins = keys[later*BITS+:BITS] < keys[first*BITS+:BITS];
        is_weakest[first] = is_weakest[first] && !later_wins;
        is_weakest[later] = is_weakest[later] && later_wins;
      end
      key = key | keys[first*BITS+:BITS] & {BITS{is_weakest[first]}};
    end
  end
endmodule
