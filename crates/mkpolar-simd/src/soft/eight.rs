//! Eight floats in a register. The functions are our own, so that they round alike on every platform.

use crate::isa::{Isa, ListOp, Op};
use bytemuck::{Pod, cast};
use core::ops::{Add, BitAnd, BitXor, Div, Mul, Sub};

/// An [`Eight`] in memory.
pub type Stored = [f32; 8];

/// Its operators take another, or one float for all lanes. None may be NaN.
#[derive(Clone, Copy)]
pub struct Eight<I: Isa>(I::Register, I);

/// What can stand on the right of an operator.
pub trait Operand<I: Isa> {
    fn on(self, cpu: I) -> Eight<I>;
}

impl<I: Isa> Operand<I> for Eight<I> {
    #[cfg_attr(optimised, inline(always))]
    fn on(self, _cpu: I) -> Self {
        self
    }
}

impl<I: Isa> Operand<I> for f32 {
    #[cfg_attr(optimised, inline(always))]
    fn on(self, cpu: I) -> Eight<I> {
        // If it knew the value, the compiler would load it anew for each use in a loop.
        Eight(cpu.opaque(cast([self; 8])), cpu)
    }
}

impl<I: Isa> Operand<I> for Stored {
    #[cfg_attr(optimised, inline(always))]
    fn on(self, cpu: I) -> Eight<I> {
        Eight(cast(self), cpu)
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident = $method:ident($op:expr);)*) => {
        $(impl<I: Isa, Right: Operand<I>> $trait<Right> for Eight<I> {
            type Output = Self;

            #[cfg_attr(optimised, inline(always))]
            fn $name(self, other: Right) -> Self {
                Self(self.1.$method($op, self.0, other.on(self.1).0), self.1)
            }
        })*
    };
}

operators! {
    Add add = apply(Op::AddF32);
    Sub sub = apply(Op::SubtractF32);
    Mul mul = list_op(ListOp::MultiplyF32);
    Div div = list_op(ListOp::DivideF32);
    BitAnd bitand = apply(Op::And);
    BitXor bitxor = apply(Op::Xor);
}

impl<I: Isa> Eight<I> {
    /// The 32 bits of `value` in each lane. The compiler makes vectors of it only if it is a step or two.
    #[cfg_attr(optimised, inline(always))]
    pub fn of<T: Pod>(cpu: I, value: impl Fn(usize) -> T) -> Self {
        let mut values = [T::zeroed(); 8];
        for (lane, own) in values.iter_mut().enumerate() {
            *own = value(lane);
        }
        Self(cpu.opaque(bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values))), cpu)
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn stored(self) -> Stored {
        cast(self.0)
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self) -> [u32; 8] {
        cast(self.1.opaque(self.0))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn min(self, other: impl Operand<I>) -> Self {
        Self(self.1.apply(Op::MinF32, self.0, other.on(self.1).0), self.1)
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn max(self, other: impl Operand<I>) -> Self {
        Self(self.1.apply(Op::MaxF32, self.0, other.on(self.1).0), self.1)
    }

    /// All ones where it is less than `other`.
    #[cfg_attr(optimised, inline(always))]
    pub fn is_below(self, other: impl Operand<I>) -> Self {
        Self(self.1.apply(Op::LessF32, self.0, other.on(self.1).0), self.1)
    }

    /// `set` where this has ones, and `clear` where it has zeros.
    #[cfg_attr(optimised, inline(always))]
    pub fn select(self, set: Self, clear: Self) -> Self {
        Self(self.1.blend(self.0, set.0, clear.0), self.1)
    }

    /// −|x|.
    #[cfg_attr(optimised, inline(always))]
    pub fn negative(self) -> Self {
        Self(self.1.apply(Op::Or, self.0, cast([-0f32; 8])), self.1)
    }

    /// Gives each lane the value of its origin, which is below 8.
    #[cfg_attr(optimised, inline(always))]
    pub fn taken_from(self, origins: [u8; 8]) -> Self {
        Self(self.1.permute_quads(self.0, origins), self.1)
    }

    /// 2 to this power, from −126 to 126, within four parts in a million.
    #[cfg_attr(optimised, inline(always))]
    pub fn exp2(self) -> Self {
        // Adding this leaves the nearest whole number in the low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        let rounded = self + ROUNDER;
        let x = self - (rounded - ROUNDER);
        // Fitted to the least relative error, with the right value at zero.
        let series =
            (x * 0.693_124_2 + 1.0) + x * x * ((x * 0.009_582_9 + 0.055_906_5) * x + 0.240_241);
        let whole = rounded.bits();
        Self(
            self.1.list_op(ListOp::AddU32, series.0, Self::of(self.1, |lane| whole[lane] << 23).0),
            self.1,
        )
    }

    /// The binary exponent of a positive, normal value, and the power of two that takes it off.
    #[cfg_attr(optimised, inline(always))]
    pub fn exponent(self) -> (Self, Self) {
        let bits = (self & f32::INFINITY).bits();
        let exponent = Self::of(self.1, |lane| (bits[lane] >> 23).cast_signed() as f32) - 127.0;
        (exponent, Self::of(self.1, |lane| (254 << 23) - bits[lane]))
    }

    /// Gives each lane what `join` makes of all eight.
    #[cfg_attr(optimised, inline(always))]
    pub fn spread(self, join: impl Fn(Self, Self) -> Self) -> Self {
        let fours = join(self, Self(self.1.swap_halves(self.0), self.1));
        let [low, high] = self.1.interleave::<4>(fours.0, fours.0);
        let twos = join(Self(low, self.1), Self(high, self.1));
        let [low, high] = self.1.interleave::<4>(twos.0, twos.0);
        join(Self(low, self.1), Self(high, self.1))
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use crate::isa::Portable;

    #[test]
    fn the_functions_equal_those_of_the_standard_library() {
        for step in -6000..6000 {
            let power = step as f32 * 0.01003;
            let (exact, found) = (f64::from(power).exp2(), power.on(Portable).exp2().stored()[7]);
            assert!((f64::from(found) / exact - 1.0).abs() < 4e-6, "{power}");
            let (whole, factor) = (exact as f32).on(Portable).exponent();
            assert_eq!(
                [whole, factor].map(|own| own.stored()[0]),
                [power.floor(), (-power.floor()).exp2()]
            );
        }
    }

    #[test]
    fn every_lane_gets_the_sum_of_all() {
        assert_eq!(
            Eight::of(Portable, |lane| (1 << lane) as f32).spread(Add::add).stored(),
            [255.0; 8]
        );
    }
}
