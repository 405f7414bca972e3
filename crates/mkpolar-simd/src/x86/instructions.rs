//! The AVX2 instructions that decoding needs, as values, so that they can be run or recorded.

use super::features::outlined;
use bytemuck::{Pod, cast};
use core::arch::x86_64::*;
use mkpolar_core::engine::Kernels;

/// An instruction on two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    MinI8,
    MaxI8,
    /// Saturating, as all on signed integers.
    AddI8,
    SubtractI8,
    EqualI8,
    MinI16,
    MaxI16,
    AddI16,
    SubtractI16,
    EqualI16,
    GreaterI16,
    MinF32,
    MaxF32,
    AddF32,
    SubtractF32,
    EqualF32,
    LessF32,
    MinU8,
    /// Wrapping.
    AddU8,
    And,
    Or,
    Xor,
    /// The bytes of the first that the second names, within each half. A high bit gives zero.
    Shuffle,
    /// The low half of each.
    LowHalves,
    /// The high half of each.
    HighHalves,
}

/// What becomes of instructions.
pub trait Instructions: Copy {
    /// 256 bits. All zeros must stand for all zeros.
    type Register: Pod;

    /// See [`Lanes::KERNELS`](mkpolar_core::engine::Lanes::KERNELS).
    const KERNELS: Kernels;

    fn outline<R>(self, work: impl FnOnce() -> R) -> R;
    fn constant(self, bytes: [u8; 32]) -> Self::Register;
    fn apply(self, op: Op, a: Self::Register, b: Self::Register) -> Self::Register;
    /// Each byte from `set` where that of `signs` is negative, and otherwise from `clear`.
    fn blend(
        self,
        signs: Self::Register,
        set: Self::Register,
        clear: Self::Register,
    ) -> Self::Register;

    /// `a`, whose value the compiler must not look into.
    #[cfg_attr(optimised, inline(always))]
    fn opaque(self, a: Self::Register) -> Self::Register {
        a
    }

    /// `a`, of whose bytes only the signs are of use.
    #[cfg_attr(optimised, inline(always))]
    fn byte_signs(self, a: Self::Register) -> Self::Register {
        a
    }
}

/// Runs instructions on this CPU.
#[derive(Clone, Copy)]
pub struct Native(());

outlined!(Native, "avx2,bmi1,bmi2,popcnt");

impl Native {
    /// # Safety
    /// The CPU must have AVX2, BMI1, BMI2 and POPCNT.
    #[cfg_attr(optimised, inline(always))]
    pub unsafe fn new() -> Self {
        Self(())
    }
}

impl Instructions for Native {
    type Register = __m256i;

    const KERNELS: Kernels = Kernels::Any;

    #[cfg_attr(optimised, inline(always))]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        outlined(self, work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn constant(self, bytes: [u8; 32]) -> __m256i {
        cast(bytes)
    }

    // Unoptimised, a copy of the whole match in every place would take minutes to compile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(self, op: Op, a: __m256i, b: __m256i) -> __m256i {
        let (x, y) = (cast(a), cast(b));
        // SAFETY: `self` proves that the CPU has these instructions, and none takes a pointer.
        unsafe {
            match op {
                Op::MinI8 => _mm256_min_epi8(a, b),
                Op::MaxI8 => _mm256_max_epi8(a, b),
                Op::AddI8 => _mm256_adds_epi8(a, b),
                Op::SubtractI8 => _mm256_subs_epi8(a, b),
                Op::EqualI8 => _mm256_cmpeq_epi8(a, b),
                Op::MinI16 => _mm256_min_epi16(a, b),
                Op::MaxI16 => _mm256_max_epi16(a, b),
                Op::AddI16 => _mm256_adds_epi16(a, b),
                Op::SubtractI16 => _mm256_subs_epi16(a, b),
                Op::EqualI16 => _mm256_cmpeq_epi16(a, b),
                Op::GreaterI16 => _mm256_cmpgt_epi16(a, b),
                Op::MinF32 => cast(_mm256_min_ps(x, y)),
                Op::MaxF32 => cast(_mm256_max_ps(x, y)),
                Op::AddF32 => cast(_mm256_add_ps(x, y)),
                Op::SubtractF32 => cast(_mm256_sub_ps(x, y)),
                Op::EqualF32 => cast(_mm256_cmp_ps::<_CMP_EQ_OQ>(x, y)),
                Op::LessF32 => cast(_mm256_cmp_ps::<_CMP_LT_OQ>(x, y)),
                Op::MinU8 => _mm256_min_epu8(a, b),
                Op::AddU8 => _mm256_add_epi8(a, b),
                Op::And => _mm256_and_si256(a, b),
                Op::Or => _mm256_or_si256(a, b),
                Op::Xor => _mm256_xor_si256(a, b),
                Op::Shuffle => _mm256_shuffle_epi8(a, b),
                Op::LowHalves => _mm256_permute2x128_si256::<0x20>(a, b),
                Op::HighHalves => _mm256_permute2x128_si256::<0x31>(a, b),
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn blend(self, signs: __m256i, set: __m256i, clear: __m256i) -> __m256i {
        // SAFETY: as above.
        unsafe { _mm256_blendv_epi8(clear, set, signs) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn opaque(self, a: __m256i) -> __m256i {
        // SAFETY: as above.
        unsafe { opaque(a) }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: there is no instruction, and the register keeps its value.
    unsafe {
        core::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}
