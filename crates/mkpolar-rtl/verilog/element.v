// One processing element: the min-sum rules of T2, T3 and T5. An LLR is a sign above a magnitude,
// and sums saturate. Zero may have either sign.
module mkpolar_element #(
    parameter Q = 6,
    parameter HAS_T3 = 1,
    parameter HAS_T5 = 1
) (
    input  wire           is_t5,
    input  wire [    4:0] phase,   // One-hot.
    input  wire [5*Q-1:0] llrs,    // T2 is T3 with a third output that is surely 0.
    input  wire [    3:0] sums,    // The decided inputs. The others are 0.
    output wire [  Q-1:0] result
);
  function [Q-1:0] flip(input sign, input [Q-1:0] a);
    flip = {a[Q-1] ^ sign, a[Q-2:0]};
  endfunction

  function [Q-1:0] boxplus(input [Q-1:0] a, input [Q-1:0] b);
    boxplus = {a[Q-1] ^ b[Q-1], a[Q-2:0] < b[Q-2:0] ? a[Q-2:0] : b[Q-2:0]};
  endfunction

  function [Q-1:0] add(input [Q-1:0] a, input [Q-1:0] b);
    reg [Q-1:0] sum, difference;
    begin
      sum = {1'b0, a[Q-2:0]} + {1'b0, b[Q-2:0]};
      difference = {1'b0, a[Q-2:0]} - {1'b0, b[Q-2:0]};
      if (a[Q-1] == b[Q-1]) add = {a[Q-1], sum[Q-2:0] | {(Q - 1) {sum[Q-1]}}};
      else if (difference[Q-1]) add = {b[Q-1], b[Q-2:0] - a[Q-2:0]};
      else add = {a[Q-1], difference[Q-2:0]};
    end
  endfunction

  // min(a, 0)
  function [Q-1:0] log_zero(input [Q-1:0] a);
    log_zero = a & {Q{a[Q-1]}};
  endfunction

  wire [Q-1:0] l0, l1, l2, l3, l4;
  wire u0, u1, u2, u3;
  assign {l4, l3, l2, l1, l0} = llrs;
  assign {u3, u2, u1, u0} = sums;

  wire is_third = HAS_T3 != 0 && phase[2];
  wire [Q-1:0] later = HAS_T3 != 0 ? boxplus(l1, l2) : l1;
  wire [Q-1:0] summed = add(flip(u0, is_third ? l1 : l0), is_third ? flip(u0 ^ u1, l2) : later);
  wire [Q-1:0] by_t3 = phase[0] ? boxplus(l0, later) : summed;

  // The outputs of T5, with its decided rows taken off.
  wire [Q-1:0] m0 = flip(u0 ^ u1 ^ u2 ^ u3, l0), m1 = flip(u0 ^ u3, l1), m2 = flip(u0 ^ u3, l2);
  wire [Q-1:0] m3 = flip(u0 ^ u2, l3), m4 = flip(u0, l4);
  wire [Q-1:0] if_zero = boxplus(boxplus(add(m1, m0), m2), add(m4, m3));
  wire [Q-1:0] if_one = boxplus(boxplus(add(m1, flip(1'b1, m0)), m2), add(m4, flip(1'b1, m3)));
  wire [Q-1:0] by_t5 =
      phase[0] ? boxplus(boxplus(m1, m2), m4) :
      phase[1] ? boxplus(boxplus(m0, m3), add(m2, boxplus(m1, m4))) :
      phase[2] ? add(add(boxplus(m0, m1), log_zero(if_zero)),
                     add(boxplus(m3, m4), flip(1'b1, log_zero(if_one)))) :
      phase[3] ? add(add(m0, m1), boxplus(m2, add(m3, m4))) : add(add(m2, m3), m4);
  wire unused = phase[4];

  assign result = HAS_T5 != 0 && is_t5 ? by_t5 : by_t3;
endmodule
