//! One 16-bit number for each slot of a short list, or of several side by side.
//!
//! A byte shuffle stays within its half of a register, so eight slots fill a half. With `a` to `d` for
//! frames, the registers hold:
//!
//! ```text
//! 8 paths      a0…a7 | a0…a7
//! 16 paths     a0…a7 | a0…a7     a8…a15 | a8…a15
//! 4 × 8        a0…a7 | c0…c7     b0…b7  | d0…d7
//! ```
//!
//! That is the order in which interleaving widens bytes. A vector of LLRs holds 4, 2 or 1 positions of them.

use crate::isa::{Isa, ListOp, Op};
use bytemuck::cast;
use core::array::from_fn;
use core::ops::{BitAnd, BitOr, BitXor};

/// For `MOST` slots, of which each frame has `PATHS`. Eight slots leave the second register unused.
#[derive(Clone, Copy)]
pub struct Slots<I: Isa, const MOST: usize, const PATHS: usize>([I::Register; 2], I);

/// How the values of several positions become one.
#[derive(Clone, Copy)]
pub enum Join {
    Least,
    Sum,
    Parity,
}

/// The value of an expression in both registers.
macro_rules! both {
    ($own:expr, |$at:ident| $value:expr) => {
        Slots(
            [
                {
                    let $at = 0;
                    $value
                },
                {
                    let $at = 1;
                    $value
                },
            ],
            $own.1,
        )
    };
}

macro_rules! binary {
    ($($(#[$doc:meta])* $visibility:vis $name:ident = $method:ident($op:expr);)*) => {
        $($(#[$doc])*
        #[cfg_attr(optimised, inline(always))]
        $visibility fn $name(self, other: Self) -> Self {
            both!(self, |at| self.1.$method($op, self.0[at], other.0[at]))
        })*
    };
}

macro_rules! operators {
    ($($trait:ident $name:ident $op:expr),*) => {
        $(impl<I: Isa, const MOST: usize, const PATHS: usize> $trait for Slots<I, MOST, PATHS> {
            type Output = Self;
            binary!($name = apply($op););
        })*
    };
}

operators!(BitAnd bitand Op::And, BitOr bitor Op::Or, BitXor bitxor Op::Xor);

impl<I: Isa, const MOST: usize, const PATHS: usize> Slots<I, MOST, PATHS> {
    binary! {
        pub min = list_op(ListOp::MinU16);
        pub max = list_op(ListOp::MaxU16);
        pub plus = list_op(ListOp::WrappingAddU16);
        pub minus = list_op(ListOp::WrappingSubtractU16);
        pub saturating_plus = list_op(ListOp::SaturatingAddU16);
        pub saturating_minus = list_op(ListOp::SaturatingSubtractU16);
        /// The low 16 bits.
        pub times = list_op(ListOp::MultiplyU16);
        /// All ones where they are.
        pub equals = apply(Op::EqualI16);
        /// The bits of `other` that are clear here.
        pub clears = list_op(ListOp::AndNot);
        shuffled = apply(Op::Shuffle);
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn splat(cpu: I, value: u16) -> Self {
        Self([cast([value; 16]); 2], cpu)
    }

    /// `value` in each slot.
    #[cfg_attr(optimised, inline(always))]
    pub fn all(self, value: u16) -> Self {
        Self::splat(self.1, value)
    }

    /// Each slot's number among those of its frame.
    #[cfg_attr(optimised, inline(always))]
    pub fn numbers(self) -> Self {
        let number = |at: usize| ((8 * Self::EIGHTS[at / 16][at / 8 % 2] + at % 8) % PATHS) as u16;
        Self(cast(from_fn::<_, 32, _>(number)), self.1)
    }

    /// All ones where the highest bit is set.
    #[cfg_attr(optimised, inline(always))]
    pub fn marked(self) -> Self {
        both!(self, |at| self.1.apply(Op::GreaterI16, self.all(0).0[at], self.0[at]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn high_byte(self) -> Self {
        self.shifted_down(1 << 8)
    }

    /// Divides by a `power` of two.
    #[cfg_attr(optimised, inline(always))]
    pub fn shifted_down(self, power: u16) -> Self {
        both!(self, |at| self.1.shift_down(self.0[at], power.ilog2()))
    }

    /// `set` where this has ones, and `clear` where it has zeros.
    #[cfg_attr(optimised, inline(always))]
    pub fn select(self, set: Self, clear: Self) -> Self {
        both!(self, |at| self.1.blend(self.0[at], set.0[at], clear.0[at]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn is_zero(self) -> bool {
        let [first, second] = self.unfolded().0;
        self.1.is_zero(if MOST == 8 { first } else { self.1.apply(Op::Or, first, second) })
    }

    /// Gives each slot the least of its frame.
    #[cfg_attr(optimised, inline(always))]
    pub fn least_of_frame(self) -> Self {
        let mut least = self;
        if PATHS == 16 {
            least = least.min(Self([least.0[1], least.0[0]], self.1));
            least.0[1] = least.0[0];
        }
        both!(self, |at| self.1.spread_least(least.0[at]))
    }

    /// Gives each slot the value of the one whose [number](Self::numbers) it has in `sources`.
    #[cfg_attr(optimised, inline(always))]
    pub fn taken_from(self, sources: Self) -> Self {
        let bytes = sources.times(self.all(0x0202)).plus(self.all(0x0100));
        if PATHS == 8 {
            return self.shuffled(bytes);
        }
        if I::IS_PAIR {
            let all = self.1.apply(Op::LowHalves, self.0[0], self.0[1]);
            return both!(self, |at| self.1.crossing(all, bytes.0[at]));
        }
        self.of_either_register(bytes)
    }

    /// Within each half, the `bytes` below 16 are of the first register, and the others of the second.
    #[cfg_attr(optimised, inline(always))]
    fn of_either_register(self, bytes: Self) -> Self {
        let [first, second] = [Self([self.0[0]; 2], self.1), Self([self.0[1]; 2], self.1)];
        // A shuffle gives zero for a byte whose highest bit is set.
        let bytes = bytes.plus(self.all(0x7070));
        first.shuffled(bytes) | second.shuffled(bytes ^ self.all(0x8080))
    }

    #[cfg_attr(optimised, inline(always))]
    fn halves_swapped(self) -> Self {
        both!(self, |at| self.1.swap_halves(self.0[at]))
    }

    /// The numbers with the `low` and `high` bytes of each lane. They are not yet slots, unless a vector
    /// holds one position: see [`folded`](Self::folded).
    #[cfg_attr(optimised, inline(always))]
    pub fn widened(cpu: I, low: I::Register, high: I::Register) -> Self {
        Self(cpu.interleave::<1>(low, high), cpu)
    }

    /// The inverse of [`folded`](Self::folded): each slot's value at every position.
    #[cfg_attr(optimised, inline(always))]
    pub fn unfolded(self) -> Self {
        let first = self.0[0];
        match MOST {
            // Where nothing reads the second of a pair of equal halves, the compiler drops all work on it.
            8 if I::IS_PAIR => Self([self.1.apply(Op::LowHalves, first, first); 2], self.1),
            8 => Self([first; 2], self.1),
            _ => self,
        }
    }

    /// Gives each slot what `join` makes of its values at the positions of a vector.
    #[cfg_attr(optimised, inline(always))]
    pub fn folded(self, join: Join) -> Self {
        let mut all = self;
        if MOST == 8 {
            all = all.joined(join, Self([all.0[1], all.0[0]], self.1));
        }
        if MOST <= 16 {
            all = all.joined(join, all.halves_swapped());
        }
        all
    }

    #[cfg_attr(optimised, inline(always))]
    fn joined(self, join: Join, other: Self) -> Self {
        match join {
            Join::Least => self.min(other),
            Join::Sum => self.plus(other),
            Join::Parity => self ^ other,
        }
    }

    /// Each slot's byte at every position of a vector. All ones stay that, and others must be below 128.
    #[cfg_attr(optimised, inline(always))]
    pub fn narrowed(self) -> I::Register {
        let [first, second] = self.unfolded().0;
        self.1.list_op(ListOp::PackI16, first, second)
    }

    /// Which eight slots each register has in its low half, and in its high one.
    const EIGHTS: [[usize; 2]; 2] = match MOST {
        8 => [[0, 0], [0, 0]],
        16 => [[0, 0], [1, 1]],
        _ => [[0, 2], [1, 3]],
    };

    /// All ones stand for `highest`, and other values stop one short of that.
    #[cfg_attr(optimised, inline(always))]
    pub fn load(cpu: I, values: &[u32; MOST], highest: u32) -> Self {
        let mut eights = [cast([0u32; 8]); 4];
        for (own, &eight) in eights.iter_mut().zip(values.as_chunks::<8>().0) {
            let short =
                cpu.list_op(ListOp::MinU32, cast(eight), cast([u32::from(u16::MAX - 1); 8]));
            let is_highest = cpu.list_op(ListOp::EqualU32, cast(eight), cast([highest; 8]));
            *own = cpu.list_op(ListOp::SubtractU32, short, is_highest);
        }
        both!(Self::splat(cpu, 0), |at| cpu
            .narrow(eights[Self::EIGHTS[at][0]], eights[Self::EIGHTS[at][1]]))
    }

    /// Sets `values` to these, where all ones stand for `highest`.
    #[cfg_attr(optimised, inline(always))]
    pub fn store(self, values: &mut [u32; MOST], highest: u32) {
        let cpu = self.1;
        for (index, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let eight = cpu.widen(self.0[index % 2], index / 2);
            let is_highest = cpu.list_op(ListOp::EqualU32, eight, cast([u32::from(u16::MAX); 8]));
            *values =
                cast(cpu.apply(Op::Or, eight, cpu.apply(Op::And, is_highest, cast([highest; 8]))));
        }
    }
}
