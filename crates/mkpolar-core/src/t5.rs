//! The rules of T5 in closed form.

use crate::lanes::Lanes;
use crate::rules::Inputs;

/// A phase chosen at run time. Each gets its own copy, which flips only what that phase needs.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn any_phase<L: Lanes>(v: L, phase: usize, inputs: &impl Inputs<L>) -> L::Vector {
    match phase {
        _ if L::WIDTH == 1 => fixed_phase::<L, true>(v, phase, inputs),
        0 => fixed_phase::<L, true>(v, 0, inputs),
        1 => fixed_phase::<L, true>(v, 1, inputs),
        2 => fixed_phase::<L, true>(v, 2, inputs),
        3 => fixed_phase::<L, true>(v, 3, inputs),
        _ => fixed_phase::<L, true>(v, 4, inputs),
    }
}

/// A phase that the compiler knows. Without `CLAMP`, only the result's sign is of use.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn fixed_phase<L: Lanes, const CLAMP: bool>(
    v: L,
    phase: usize,
    inputs: &impl Inputs<L>,
) -> L::Vector {
    let mut u = [0; 4];
    for (earlier, sum) in u.iter_mut().enumerate().take(phase) {
        *sum = inputs.sum(earlier);
    }
    // The inputs with the decided rows of T5 taken off.
    let l0 = v.flip(u[0] ^ u[1] ^ u[2] ^ u[3], inputs.llr(v, 0));
    let l1 = v.flip(u[0] ^ u[3], inputs.llr(v, 1));
    let l2 = v.flip(u[0] ^ u[3], inputs.llr(v, 2));
    let l3 = v.flip(u[0] ^ u[2], inputs.llr(v, 3));
    let l4 = v.flip(u[0], inputs.llr(v, 4));
    let (a, b) = match phase {
        0 => return v.boxplus(v.boxplus(l1, l2), l4),
        1 => return v.boxplus(v.boxplus(l0, l3), v.add(l2, v.boxplus(l1, l4))),
        2 => {
            // u_2 is both x0 + x1 and x3 + x4. Either value leaves x1 + x2 + x4 = 0 to be met.
            let zero = v.boxplus(v.boxplus(v.add(l1, l0), l2), v.add(l4, l3));
            let (n0, n3) = (v.negate(l0), v.negate(l3));
            let one = v.boxplus(v.boxplus(v.add(l1, n0), l2), v.add(l4, n3));
            (
                v.add(v.boxplus(l0, l1), v.log_zero(zero)),
                v.add(v.boxplus(l3, l4), v.negate(v.log_zero(one))),
            )
        }
        3 => (v.add(l0, l1), v.boxplus(l2, v.add(l3, l4))),
        _ => (v.add(l2, l3), l4),
    };
    if CLAMP { v.add(a, b) } else { v.raw_add(a, b) }
}
