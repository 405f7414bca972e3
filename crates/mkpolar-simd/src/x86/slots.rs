//! One 16-bit number for each slot of a short list, or of several side by side.
//!
//! A byte shuffle stays within its half of a register, so eight slots fill a half. With `a` to `d` for
//! frames, the registers hold:
//!
//! ```text
//! 8 paths      a0…a7 | a0…a7
//! 16 paths     a0…a7 | a0…a7     a8…a15 | a8…a15
//! 32 paths     a0…a7 | a16…a23   a8…a15 | a24…a31
//! 4 × 8        a0…a7 | c0…c7     b0…b7  | d0…d7
//! ```
//!
//! That is the order in which AVX2 widens bytes. A vector of LLRs holds 4, 2 or 1 positions of them.

use super::instructions::{Instructions, Native};
use bytemuck::cast;
use core::arch::x86_64::*;
use core::array::from_fn;
use core::ops::{BitAnd, BitOr, BitXor};

/// For `MOST` slots, of which each frame has `PATHS`. Eight slots leave the second register unused.
#[derive(Clone, Copy)]
pub struct Slots<const MOST: usize, const PATHS: usize>([__m256i; 2], Native);

/// How the values of several positions become one.
#[derive(Clone, Copy)]
pub enum Join {
    Least,
    Sum,
    Parity,
}

/// Applies an instruction to both registers.
macro_rules! both {
    ($own:expr, |$at:ident| $instruction:expr) => {{
        macro_rules! of {
            ($index:literal) => {{
                let $at = $index;
                // SAFETY: a `Native` proves that the CPU has AVX2, and no instruction here takes a pointer.
                #[allow(unused_unsafe)]
                unsafe { $instruction }
            }};
        }
        Slots([of!(0), of!(1)], $own.1)
    }};
}

macro_rules! binary {
    ($($(#[$doc:meta])* $visibility:vis $name:ident = $instruction:ident;)*) => {
        $($(#[$doc])*
        #[cfg_attr(optimised, inline(always))]
        $visibility fn $name(self, other: Self) -> Self {
            both!(self, |at| $instruction(self.0[at], other.0[at]))
        })*
    };
}

macro_rules! operators {
    ($($trait:ident $name:ident $instruction:ident),*) => {
        $(impl<const MOST: usize, const PATHS: usize> $trait for Slots<MOST, PATHS> {
            type Output = Self;
            binary!($name = $instruction;);
        })*
    };
}

operators!(BitAnd bitand _mm256_and_si256, BitOr bitor _mm256_or_si256, BitXor bitxor _mm256_xor_si256);

impl<const MOST: usize, const PATHS: usize> Slots<MOST, PATHS> {
    binary! {
        pub min = _mm256_min_epu16;
        pub max = _mm256_max_epu16;
        /// Wrapping.
        pub plus = _mm256_add_epi16;
        /// Wrapping.
        pub minus = _mm256_sub_epi16;
        pub saturating_plus = _mm256_adds_epu16;
        pub saturating_minus = _mm256_subs_epu16;
        /// The low 16 bits.
        pub times = _mm256_mullo_epi16;
        /// All ones where they are.
        pub equals = _mm256_cmpeq_epi16;
        /// The bits of `other` that are clear here.
        pub clears = _mm256_andnot_si256;
        shuffled = _mm256_shuffle_epi8;
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn splat(cpu: Native, value: u16) -> Self {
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
        both!(self, |at| _mm256_srai_epi16::<15>(self.0[at]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn high_byte(self) -> Self {
        both!(self, |at| _mm256_srli_epi16::<8>(self.0[at]))
    }

    /// Divides by a `power` of two.
    #[cfg_attr(optimised, inline(always))]
    pub fn shifted_down(self, power: u16) -> Self {
        let shift = cast([u64::from(power.ilog2()), 0]);
        both!(self, |at| _mm256_srl_epi16(self.0[at], shift))
    }

    /// `set` where this has ones, and `clear` where it has zeros.
    #[cfg_attr(optimised, inline(always))]
    pub fn select(self, set: Self, clear: Self) -> Self {
        both!(self, |at| _mm256_blendv_epi8(clear.0[at], set.0[at], self.0[at]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn is_zero(self) -> bool {
        let [first, second] = self.0;
        // SAFETY: as in `both`.
        unsafe {
            let any = if MOST == 8 { first } else { _mm256_or_si256(first, second) };
            _mm256_testz_si256(any, any) == 1
        }
    }

    /// Gives each slot the least of its frame.
    #[cfg_attr(optimised, inline(always))]
    pub fn least_of_frame(self) -> Self {
        let mut least = self;
        if PATHS >= 16 {
            least = least.min(Self([least.0[1], least.0[0]], self.1));
            least.0[1] = least.0[0];
        }
        if PATHS == 32 {
            least = least.min(least.halves_swapped());
        }
        least = least.min(both!(self, |at| _mm256_shuffle_epi32::<0b01_00_11_10>(least.0[at])));
        least = least.min(both!(self, |at| _mm256_shuffle_epi32::<0b10_11_00_01>(least.0[at])));
        let neighbours = cast(from_fn::<_, 32, _>(|byte| byte as u8 ^ 2));
        least.min(least.shuffled(Self([self.1.opaque(neighbours); 2], self.1)))
    }

    /// Gives each slot the value of the one whose [number](Self::numbers) it has in `sources`.
    #[cfg_attr(optimised, inline(always))]
    pub fn taken_from(self, sources: Self) -> Self {
        let bytes = sources.times(self.all(0x0202)).plus(self.all(0x0100));
        if PATHS == 8 {
            return self.shuffled(bytes);
        }
        if PATHS == 16 {
            return self.of_either_register(bytes);
        }
        let crosses = ((sources ^ self.numbers()) & self.all(16)).equals(self.all(16));
        let bytes = bytes & self.all(0x1f1f);
        crosses
            .select(self.halves_swapped().of_either_register(bytes), self.of_either_register(bytes))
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
        both!(self, |at| _mm256_permute4x64_epi64::<0b01_00_11_10>(self.0[at]))
    }

    /// The numbers with the `low` and `high` bytes of each lane. They are not yet slots, unless a vector
    /// holds one position: see [`folded`](Self::folded).
    #[cfg_attr(optimised, inline(always))]
    pub fn widened(cpu: Native, low: __m256i, high: __m256i) -> Self {
        // SAFETY: as in `both`.
        unsafe { Self([_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)], cpu) }
    }

    /// The inverse of [`folded`](Self::folded): each slot's value at every position.
    #[cfg_attr(optimised, inline(always))]
    pub fn unfolded(self) -> Self {
        if MOST == 8 { Self([self.0[0]; 2], self.1) } else { self }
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
    pub fn narrowed(self) -> __m256i {
        let [first, second] = self.unfolded().0;
        // SAFETY: as in `both`.
        unsafe { _mm256_packs_epi16(first, second) }
    }

    /// Which eight slots each register has in its low half, and in its high one.
    const EIGHTS: [[usize; 2]; 2] = match MOST {
        8 => [[0, 0], [0, 0]],
        16 => [[0, 0], [1, 1]],
        _ => [[0, 2], [1, 3]],
    };

    /// All ones stand for `highest`, and other values stop one short of that.
    #[cfg_attr(optimised, inline(always))]
    pub fn load(cpu: Native, values: &[u32; MOST], highest: u32) -> Self {
        let mut eights = [cast([0u32; 8]); 4];
        for (own, &eight) in eights.iter_mut().zip(values.as_chunks::<8>().0) {
            // SAFETY: as in `both`.
            *own = unsafe {
                let short = _mm256_min_epu32(cast(eight), cast([u32::from(u16::MAX - 1); 8]));
                _mm256_sub_epi32(short, _mm256_cmpeq_epi32(cast(eight), cast([highest; 8])))
            };
        }
        both!(Self::splat(cpu, 0), |at| {
            let [low, high] = Self::EIGHTS[at];
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(
                eights[low],
                eights[high],
            ))
        })
    }

    /// Each eight of the values in 32 bits.
    #[cfg_attr(optimised, inline(always))]
    fn eight(self, index: usize) -> __m256i {
        let register = self.0[index % 2];
        // SAFETY: as in `both`.
        unsafe {
            _mm256_cvtepu16_epi32(match index / 2 {
                0 => _mm256_castsi256_si128(register),
                _ => _mm256_extracti128_si256::<1>(register),
            })
        }
    }

    /// Sets `values` to these, where all ones stand for `highest`.
    #[cfg_attr(optimised, inline(always))]
    pub fn store(self, values: &mut [u32; MOST], highest: u32) {
        for (index, values) in values.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let eight = self.eight(index);
            // SAFETY: as in `both`.
            *values = cast(unsafe {
                let is_highest = _mm256_cmpeq_epi32(eight, cast([u32::from(u16::MAX); 8]));
                _mm256_or_si256(eight, _mm256_and_si256(is_highest, cast([highest; 8])))
            });
        }
    }
}
