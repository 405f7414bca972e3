//! AVX2.

use super::{Instructions, Isa, ListOp, Op};
use crate::x86::features::outlined;
use crate::x86::microcode::has_quick_bit_moves;
use bytemuck::cast;
use core::arch::x86_64::*;
use core::array::from_fn;
use mkpolar_core::engine::{deposit_by_runs, extract_by_runs};

/// AVX2, with BMI1, BMI2 and POPCNT.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

outlined!(Avx2, "avx2,bmi1,bmi2,popcnt");

impl Avx2 {
    /// # Safety
    /// The CPU must have AVX2, BMI1, BMI2 and POPCNT.
    #[cfg_attr(optimised, inline(always))]
    pub unsafe fn new() -> Self {
        Self(())
    }
}

impl Instructions for Avx2 {
    type Register = __m256i;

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

    /// A blend looks only at the high bits, so deciding an `i8` costs nothing.
    #[cfg_attr(optimised, inline(always))]
    fn byte_signs(self, a: __m256i) -> __m256i {
        a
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

/// Methods that are one expression of intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident$(<const $generic:ident>)?($this:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {
        $(#[cfg_attr(optimised, inline(always))]
        fn $name$(<const $generic: usize>)?($this $(, $argument: $type)*) -> $result {
            // SAFETY: `self` proves that the CPU has these instructions, and none reads through a pointer.
            unsafe { $body }
        })*
    };
}

impl Isa for Avx2 {
    intrinsics! {
        fn list_op(self, op: ListOp, a: __m256i, b: __m256i) -> __m256i {
            match op {
                ListOp::MinU16 => _mm256_min_epu16(a, b),
                ListOp::MaxU16 => _mm256_max_epu16(a, b),
                ListOp::WrappingAddU16 => _mm256_add_epi16(a, b),
                ListOp::WrappingSubtractU16 => _mm256_sub_epi16(a, b),
                ListOp::SaturatingAddU16 => _mm256_adds_epu16(a, b),
                ListOp::SaturatingSubtractU16 => _mm256_subs_epu16(a, b),
                ListOp::MultiplyU16 => _mm256_mullo_epi16(a, b),
                ListOp::MinU32 => _mm256_min_epu32(a, b),
                ListOp::SubtractU32 => _mm256_sub_epi32(a, b),
                ListOp::EqualU32 => _mm256_cmpeq_epi32(a, b),
                ListOp::AddU32 => _mm256_add_epi32(a, b),
                ListOp::MultiplyF32 => cast(_mm256_mul_ps(cast(a), cast(b))),
                ListOp::DivideF32 => cast(_mm256_div_ps(cast(a), cast(b))),
                ListOp::AndNot => _mm256_andnot_si256(a, b),
                ListOp::PackI16 => _mm256_packs_epi16(a, b),
            }
        }

        fn shift_down(self, a: __m256i, bits: u32) -> __m256i {
            _mm256_srl_epi16(a, cast([u64::from(bits), 0]))
        }

        fn interleave<const BYTES>(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
            match BYTES {
                1 => [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)],
                2 => [_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)],
                4 => [_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)],
                _ => [_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b)],
            }
        }

        fn bits(self, lane_bytes: usize, signs: __m256i) -> u32 {
            let (low, high) = (_mm256_castsi256_si128(signs), _mm256_extracti128_si256::<1>(signs));
            match lane_bytes {
                1 => _mm256_movemask_epi8(signs),
                2 => _mm_movemask_epi8(_mm_packs_epi16(low, high)),
                _ => _mm256_movemask_ps(cast(signs)),
            }
            .cast_unsigned()
        }

        fn is_zero(self, a: __m256i) -> bool {
            _mm256_testz_si256(a, a) == 1
        }

        fn narrow(self, a: __m256i, b: __m256i) -> __m256i {
            _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packus_epi32(a, b))
        }

        fn widen(self, a: __m256i, half: usize) -> __m256i {
            _mm256_cvtepu16_epi32(if half == 0 { _mm256_castsi256_si128(a) } else { _mm256_extracti128_si256::<1>(a) })
        }

        fn swap_halves(self, a: __m256i) -> __m256i {
            _mm256_permute4x64_epi64::<0b01_00_11_10>(a)
        }

        fn spread_least(self, a: __m256i) -> __m256i {
            let fours = _mm256_min_epu16(a, _mm256_shuffle_epi32::<0b01_00_11_10>(a));
            let twos = _mm256_min_epu16(fours, _mm256_shuffle_epi32::<0b10_11_00_01>(fours));
            let neighbours = opaque(cast(from_fn::<_, 32, _>(|byte| byte as u8 ^ 2)));
            _mm256_min_epu16(twos, _mm256_shuffle_epi8(twos, neighbours))
        }

        fn least_short(self, a: __m256i) -> u16 {
            let eight = _mm_min_epu16(_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a));
            _mm_cvtsi128_si32(_mm_minpos_epu16(eight)) as u16
        }

        fn least(self, a: __m256i) -> u32 {
            let four = _mm_min_epu32(_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a));
            let two = _mm_min_epu32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_min_epu32(two, _mm_shuffle_epi32::<1>(two))).cast_unsigned()
        }

        fn permute_quads(self, a: __m256i, lanes: [u8; 8]) -> __m256i {
            _mm256_permutevar8x32_epi32(a, _mm256_cvtepu8_epi32(cast([lanes; 2])))
        }

        fn prefetch(self, address: *const u8) -> () {
            _mm_prefetch::<_MM_HINT_T1>(address.cast())
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn lesser(self, mut a: u64, b: u64) -> u64 {
        // SAFETY: these instructions change only `a` and the flags.
        unsafe {
            core::arch::asm!("cmp {0}, {1}", "cmovae {0}, {1}", inout(reg) a, in(reg) b, options(pure, nomem, nostack))
        };
        a
    }

    #[cfg_attr(optimised, inline(always))]
    fn extract(self, word: usize, mask: usize) -> usize {
        if !has_quick_bit_moves() {
            return extract_by_runs(word, mask);
        }
        // SAFETY: `self` proves that the CPU has this instruction.
        unsafe { _pext_u64(word as u64, mask as u64) as usize }
    }

    #[cfg_attr(optimised, inline(always))]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        if !has_quick_bit_moves() {
            return deposit_by_runs(bits, mask);
        }
        // SAFETY: as above.
        unsafe { _pdep_u64(bits as u64, mask as u64) as usize }
    }
}
