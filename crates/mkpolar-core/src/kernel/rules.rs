//! The LLR rules f_b^p of T2, T3 and T5, written once for every back end and decoder.

use super::t5;
use crate::arithmetic::lanes::Lanes;

/// The LLRs of a kernel's outputs and its decided inputs, for one vector of its instances.
/// Smaller kernels and earlier phases leave the rest unused.
pub(crate) struct Operands<L: Lanes> {
    pub llrs: [L::Vector; 5],
    pub sums: [L::Signs; 4],
}

/// The LLR of input `PHASE` of the standard kernel with `SIZE` rows.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn closed_form<L: Lanes, const SIZE: usize, const PHASE: usize>(
    v: L,
    operands: &Operands<L>,
) -> L::Vector {
    if const { SIZE == 5 } {
        return t5::closed_form::<L, PHASE>(v, &operands.llrs, &operands.sums);
    }
    let ([l0, l1, l2, ..], [u0, u1, ..]) = (operands.llrs, operands.sums);
    match const { SIZE * 10 + PHASE } {
        20 => v.boxplus(l0, l1),
        21 => v.add_flipped(u0, l0, l1),
        30 => v.boxplus(v.boxplus(l0, l1), l2),
        31 => v.add_flipped(u0, l0, v.boxplus(l1, l2)),
        _ => v.add_flipped(v.xor(u0, u1), l2, v.flip(u0, l1)),
    }
}

/// How one phase of one kernel is computed. Plans store these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is a kernel and a phase")]
pub enum Rule {
    T2_0 = 0,
    T2_1 = 1,
    T3_0 = 4,
    T3_1 = 5,
    T3_2 = 6,
    T5_0 = 8,
    T5_1 = 9,
    T5_2 = 10,
    T5_3 = 11,
    T5_4 = 12,
    /// The stage's program for this phase alone, or else enumeration.
    General = 13,
    /// The stage's sharing program, which needs all earlier phases to have run.
    Sharing = 14,
}

impl Rule {
    /// The rule with this number, of which four bits count.
    #[cfg_attr(optimised, inline(always))]
    pub const fn numbered(number: usize) -> Self {
        use Rule::*;
        const ALL: [Rule; 16] = [
            T2_0, T2_1, General, General, T3_0, T3_1, T3_2, General, T5_0, T5_1, T5_2, T5_3, T5_4,
            General, Sharing, General,
        ];
        ALL[number % 16]
    }

    /// Whether this is the `only` rule that can occur, if there is one.
    pub const fn is(self, only: Option<Self>) -> bool {
        !matches!(only, Some(only) if only as u8 != self as u8)
    }
}

/// Evaluates `$closed::<$lanes, SIZE, PHASE>(...)` if `$rule` has a closed form that the lanes
/// serve, and otherwise `$other`. If the `$only` rule is known, no other is compiled.
macro_rules! by_closed_form {
    ($lanes:ty, $rule:expr, $only:expr, $closed:ident $(::<$more:ty>)? ($($argument:expr),*), $other:expr) => {{
        use crate::kernel::rules::Rule::*;
        match $rule {
            T2_0 if const { T2_0.is($only) } => $closed::<$lanes, 2, 0 $(, $more)?>($($argument),*),
            T2_1 if const { T2_1.is($only) } => $closed::<$lanes, 2, 1 $(, $more)?>($($argument),*),
            T3_0 if const { T3_0.is($only) } => $closed::<$lanes, 3, 0 $(, $more)?>($($argument),*),
            T3_1 if const { T3_1.is($only) } => $closed::<$lanes, 3, 1 $(, $more)?>($($argument),*),
            T3_2 if const { T3_2.is($only) } => $closed::<$lanes, 3, 2 $(, $more)?>($($argument),*),
            T5_0 if const { T5_0.is($only) && !matches!(<$lanes>::KERNELS, crate::arithmetic::lanes::Kernels::Plain) } => $closed::<$lanes, 5, 0 $(, $more)?>($($argument),*),
            T5_1 if const { T5_1.is($only) && !matches!(<$lanes>::KERNELS, crate::arithmetic::lanes::Kernels::Plain) } => $closed::<$lanes, 5, 1 $(, $more)?>($($argument),*),
            T5_2 if const { T5_2.is($only) && !matches!(<$lanes>::KERNELS, crate::arithmetic::lanes::Kernels::Plain) } => $closed::<$lanes, 5, 2 $(, $more)?>($($argument),*),
            T5_3 if const { T5_3.is($only) && !matches!(<$lanes>::KERNELS, crate::arithmetic::lanes::Kernels::Plain) } => $closed::<$lanes, 5, 3 $(, $more)?>($($argument),*),
            T5_4 if const { T5_4.is($only) && !matches!(<$lanes>::KERNELS, crate::arithmetic::lanes::Kernels::Plain) } => $closed::<$lanes, 5, 4 $(, $more)?>($($argument),*),
            _ => $other,
        }
    }};
}

pub(crate) use by_closed_form;
