//! The rules of T5 in closed form.

use crate::arithmetic::lanes::Lanes;

/// The LLR of input `PHASE`. The sums of later phases must be zero.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn closed_form<L: Lanes, const PHASE: usize>(
    v: L,
    &[l0, l1, l2, l3, l4]: &[L::Vector; 5],
    &[u0, u1, u2, u3]: &[L::Signs; 4],
) -> L::Vector {
    // The outputs with the decided rows of T5 taken off.
    let l0 = v.flip(v.xor(v.xor(u0, u1), v.xor(u2, u3)), l0);
    let (l1, l2) = (v.flip(v.xor(u0, u3), l1), v.flip(v.xor(u0, u3), l2));
    let (l3, l4) = (v.flip(v.xor(u0, u2), l3), v.flip(u0, l4));
    match PHASE {
        0 => v.boxplus(v.boxplus(l1, l2), l4),
        1 => v.boxplus(v.boxplus(l0, l3), v.add(l2, v.boxplus(l1, l4))),
        2 => {
            // u_2 is both x0 + x1 and x3 + x4. Either value leaves x1 + x2 + x4 = 0 to be met.
            let zero = v.boxplus(v.boxplus(v.add(l1, l0), l2), v.add(l4, l3));
            let one = v.boxplus(v.boxplus(v.add(l1, v.negate(l0)), l2), v.add(l4, v.negate(l3)));
            v.add(
                v.add(v.boxplus(l0, l1), v.log_zero(zero)),
                v.add(v.boxplus(l3, l4), v.negate(v.log_zero(one))),
            )
        }
        3 => v.add(v.add(l0, l1), v.boxplus(l2, v.add(l3, l4))),
        _ => v.add(v.add(l2, l3), l4),
    }
}
