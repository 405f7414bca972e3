//! The AVX-512 back end. Its mask registers hold packed partial sums as they are.

use super::{LeastOfPiece, backend, common, counting_from, intrinsics, least_of_four, transpose};
use bytemuck::{cast, pod_read_unaligned};
use core::arch::x86_64::*;
use mkpolar_core::engine::{LaneMap, Lanes};

backend!(
    Avx512,
    "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi",
    __m512i,
    zmm_reg
);

impl<T> Avx512<T> {
    intrinsics! {
        fn zip_pieces(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
            [
                _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11), b),
                _mm512_permutex2var_epi64(a, _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15), b),
            ]
        }
    }
}

/// The members of [`Lanes`] that are alike for all three types.
macro_rules! avx512 {
    ($llr:ty, $vector:ty, $broadcast:ident, $blend:ident, $less:ident, $equal:ident, $abs:ident, $permute:ident) => {
        type Shuffle = __m512i;

        intrinsics! {
            fn abs(self, a: $vector) -> $vector { $abs(a) }
            fn select(self, mask: usize, set: $vector, clear: $vector) -> $vector { $blend(mask as _, clear, set) }
            fn negative(self, a: $vector) -> usize { $less(a, bytemuck::Zeroable::zeroed()) as usize }
            fn equal(self, a: $vector, b: $vector) -> usize { $equal(a, b) as usize }
            fn shuffle(self, a: $vector, shuffle: &__m512i) -> $vector { $permute(*shuffle, a) }
            fn shift_down(self, a: $vector, by: usize, len: usize) -> $vector {
                // A shuffle within one piece has less than half the latency.
                let bytes = counting_from(by * size_of::<$llr>());
                cast(match len * size_of::<$llr>() {
                    ..=16 => _mm512_shuffle_epi8(cast(a), bytes),
                    _ => _mm512_permutexvar_epi8(bytes, cast(a)),
                })
            }
            fn least(self, magnitudes: $vector, len: usize) -> $vector {
                if len <= 4 {
                    return least_of_four(self, magnitudes, #[inline(always)] |a, distance| {
                        cast(_mm512_shuffle_epi8(cast(a), _mm512_xor_si512(counting_from(0), _mm512_set1_epi8(distance as i8))))
                    });
                }
                let mut all = cast(magnitudes);
                if len * size_of::<$llr>() > 32 {
                    all = cast(self.min(cast(all), cast(_mm512_shuffle_i64x2::<0b01_00_11_10>(all, all))));
                }
                if len * size_of::<$llr>() > 16 {
                    all = cast(self.min(cast(all), cast(_mm512_shuffle_i64x2::<0b10_11_00_01>(all, all))));
                }
                cast($broadcast(<$llr>::least_of_piece(_mm512_castsi512_si128(all))))
            }
            fn look_up(self, table: &LaneMap, indices: &LaneMap, _count: usize) -> LaneMap {
                cast(_mm512_permutexvar_epi8(cast(*indices), cast(*table)))
            }
            fn shuffle_bits(self, bits: usize, map: &LaneMap, _group: usize, _firsts: usize) -> usize {
                _mm512_movepi8_mask(_mm512_permutexvar_epi8(cast(*map), _mm512_movm_epi8(bits as u64))) as usize
            }
        }
    };
}

impl Lanes for Avx512<i8> {
    type Cell = u64;
    common!(i8, __m512i, _mm512_set1_epi8, _mm512_min_epi8, _mm512_max_epi8, _mm512_adds_epi8);
    avx512!(
        i8,
        __m512i,
        _mm512_broadcastb_epi8,
        _mm512_mask_blend_epi8,
        _mm512_cmplt_epi8_mask,
        _mm512_cmpeq_epi8_mask,
        _mm512_abs_epi8,
        _mm512_permutexvar_epi8
    );

    intrinsics! {
        fn negate(self, a: __m512i) -> __m512i { _mm512_sub_epi8(_mm512_setzero_si512(), a) }
        fn prepare(self, map: &LaneMap) -> __m512i { cast(*map) }
    }
}

impl Lanes for Avx512<i16> {
    type Cell = u32;
    common!(i16, __m512i, _mm512_set1_epi16, _mm512_min_epi16, _mm512_max_epi16, _mm512_adds_epi16);
    avx512!(
        i16,
        __m512i,
        _mm512_broadcastw_epi16,
        _mm512_mask_blend_epi16,
        _mm512_cmplt_epi16_mask,
        _mm512_cmpeq_epi16_mask,
        _mm512_abs_epi16,
        _mm512_permutexvar_epi16
    );

    intrinsics! {
        fn negate(self, a: __m512i) -> __m512i { _mm512_sub_epi16(_mm512_setzero_si512(), a) }
        fn prepare(self, map: &LaneMap) -> __m512i { _mm512_cvtepu8_epi16(pod_read_unaligned(&map[..32])) }
    }
}

impl Lanes for Avx512<f32> {
    type Cell = u16;
    common!(f32, __m512, _mm512_set1_ps, _mm512_min_ps, _mm512_max_ps, _mm512_add_ps);
    avx512!(
        f32,
        __m512,
        _mm512_broadcastd_epi32,
        _mm512_mask_blend_ps,
        _mm512_cmplt_ps_mask,
        _mm512_cmpeq_ps_mask,
        _mm512_abs_ps,
        _mm512_permutexvar_ps
    );

    intrinsics! {
        fn negate(self, a: __m512) -> __m512 { _mm512_xor_ps(a, _mm512_set1_ps(-0.0)) }
        fn prepare(self, map: &LaneMap) -> __m512i { _mm512_cvtepu8_epi32(pod_read_unaligned(&map[..16])) }
    }
}

transpose!(Avx512<i8>, _mm512_unpacklo_epi8, _mm512_unpackhi_epi8);
transpose!(Avx512<i16>, _mm512_unpacklo_epi16, _mm512_unpackhi_epi16);
transpose!(Avx512<f32>, _mm512_unpacklo_ps, _mm512_unpackhi_ps);
