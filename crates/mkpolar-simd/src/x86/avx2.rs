//! The AVX2 back end.

use super::{LeastOfPiece, backend, common, counting_from, intrinsics, least_of_four, transpose};
use bytemuck::{cast, pod_read_unaligned};
use core::arch::x86_64::*;
use mkpolar_core::engine::{LaneMap, Lanes};

backend!(Avx2, "avx2,bmi1,bmi2,popcnt", __m256i, ymm_reg);

/// A byte shuffle across both halves: the indices for the same half, and for the other one.
type Crossing = [__m256i; 2];

impl<T: Copy> Avx2<T> {
    intrinsics! {
        fn crossing(self, bytes: __m256i) -> Crossing {
            // Bit 4 says whether a byte changes halves, and bit 7 makes a shuffle give zero.
            let halves = _mm256_set_m128i(_mm_set1_epi8(16), _mm_setzero_si128());
            let relative = _mm256_and_si256(_mm256_xor_si256(bytes, halves), _mm256_set1_epi8(31));
            [_mm256_add_epi8(relative, _mm256_set1_epi8(0x70)), _mm256_sub_epi8(relative, _mm256_set1_epi8(16))]
        }
        fn cross(self, a: __m256i, crossing: &Crossing) -> __m256i {
            let swapped = _mm256_permute2x128_si256::<1>(a, a);
            _mm256_or_si256(_mm256_shuffle_epi8(a, crossing[0]), _mm256_shuffle_epi8(swapped, crossing[1]))
        }
        fn shift_bytes(self, a: __m256i, by: usize, len: usize) -> __m256i {
            match len {
                ..=16 => _mm256_shuffle_epi8(a, counting_from(by)),
                _ => self.cross(a, &self.crossing(counting_from(by))),
            }
        }
        fn pick_bits(self, bits: usize, places: __m256i) -> __m256i {
            let bytes = _mm256_and_si256(_mm256_srli_epi16::<3>(places), _mm256_set1_epi8(3));
            let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
            let wanted = _mm256_shuffle_epi8(powers, _mm256_and_si256(places, _mm256_set1_epi8(7)));
            let held = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), bytes);
            _mm256_cmpeq_epi8(_mm256_and_si256(held, wanted), wanted)
        }
        fn word_signs(self, a: __m256i) -> usize {
            _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a))) as usize
        }
        fn zip_pieces(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
            [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
        }
    }
}

/// The members of [`Lanes`] that are alike for all three types.
macro_rules! avx2 {
    ($llr:ty, $vector:ty, $broadcast:ident) => {
        const BIT_LANES: usize = 32;

        intrinsics! {
            fn least(self, magnitudes: $vector, len: usize) -> $vector {
                if len <= 4 {
                    return least_of_four(self, magnitudes, #[inline(always)] |a, distance| {
                        cast(_mm256_shuffle_epi8(cast(a), _mm256_xor_si256(counting_from(0), _mm256_set1_epi8(distance as i8))))
                    });
                }
                let mut all = cast(magnitudes);
                if len * size_of::<$llr>() > 16 {
                    all = cast(self.min(magnitudes, cast(_mm256_permute2x128_si256::<1>(all, all))));
                }
                cast($broadcast(<$llr>::least_of_piece(_mm256_castsi256_si128(all))))
            }
            fn look_up(self, table: &LaneMap, indices: &LaneMap, _count: usize) -> LaneMap {
                let found = self.cross(pod_read_unaligned(&table[..32]), &self.crossing(pod_read_unaligned(&indices[..32])));
                cast([found, found])
            }
            fn shuffle_bits(self, bits: usize, map: &LaneMap, _group: usize, _firsts: usize) -> usize {
                _mm256_movemask_epi8(self.pick_bits(bits, pod_read_unaligned(&map[..32]))) as u32 as usize
            }
        }
    };
}

impl Lanes for Avx2<i8> {
    type Cell = u32;
    type Shuffle = Crossing;
    common!(i8, __m256i, _mm256_set1_epi8, _mm256_min_epi8, _mm256_max_epi8, _mm256_adds_epi8);
    avx2!(i8, __m256i, _mm256_broadcastb_epi8);

    intrinsics! {
        fn negate(self, a: __m256i) -> __m256i { _mm256_sub_epi8(_mm256_setzero_si256(), a) }
        fn abs(self, a: __m256i) -> __m256i { _mm256_abs_epi8(a) }
        fn select(self, mask: usize, set: __m256i, clear: __m256i) -> __m256i {
            let places: [u8; 32] = core::array::from_fn(|lane| lane as u8);
            _mm256_blendv_epi8(clear, set, self.pick_bits(mask, cast(places)))
        }
        fn negative(self, a: __m256i) -> usize { _mm256_movemask_epi8(a) as u32 as usize }
        fn equal(self, a: __m256i, b: __m256i) -> usize { self.negative(_mm256_cmpeq_epi8(a, b)) }
        fn prepare(self, map: &LaneMap) -> Crossing { self.crossing(pod_read_unaligned(&map[..32])) }
        fn shuffle(self, a: __m256i, shuffle: &Crossing) -> __m256i { self.cross(a, shuffle) }
        fn shift_down(self, a: __m256i, by: usize, len: usize) -> __m256i { self.shift_bytes(a, by, len) }
    }
}

impl Lanes for Avx2<i16> {
    type Cell = u16;
    type Shuffle = Crossing;
    common!(i16, __m256i, _mm256_set1_epi16, _mm256_min_epi16, _mm256_max_epi16, _mm256_adds_epi16);
    avx2!(i16, __m256i, _mm256_broadcastw_epi16);

    intrinsics! {
        fn negate(self, a: __m256i) -> __m256i { _mm256_sub_epi16(_mm256_setzero_si256(), a) }
        fn abs(self, a: __m256i) -> __m256i { _mm256_abs_epi16(a) }
        fn select(self, mask: usize, set: __m256i, clear: __m256i) -> __m256i {
            let places = cast::<[u16; 16], _>(core::array::from_fn(|lane| 1 << lane));
            let held = _mm256_and_si256(_mm256_set1_epi16(mask as i16), places);
            _mm256_blendv_epi8(clear, set, _mm256_cmpeq_epi16(held, places))
        }
        fn negative(self, a: __m256i) -> usize { self.word_signs(a) }
        fn equal(self, a: __m256i, b: __m256i) -> usize { self.word_signs(_mm256_cmpeq_epi16(a, b)) }
        fn prepare(self, map: &LaneMap) -> Crossing {
            let lanes = _mm256_and_si256(_mm256_cvtepu8_epi16(pod_read_unaligned(&map[..16])), _mm256_set1_epi16(15));
            // Lane n is bytes 2n and 2n + 1.
            self.crossing(_mm256_add_epi16(_mm256_mullo_epi16(lanes, _mm256_set1_epi16(0x0202)), _mm256_set1_epi16(0x0100)))
        }
        fn shuffle(self, a: __m256i, shuffle: &Crossing) -> __m256i { self.cross(a, shuffle) }
        fn shift_down(self, a: __m256i, by: usize, len: usize) -> __m256i { self.shift_bytes(a, 2 * by, 2 * len) }
    }
}

impl Lanes for Avx2<f32> {
    type Cell = u8;
    type Shuffle = __m256i;
    common!(f32, __m256, _mm256_set1_ps, _mm256_min_ps, _mm256_max_ps, _mm256_add_ps);
    avx2!(f32, __m256, _mm256_broadcastd_epi32);

    intrinsics! {
        fn negate(self, a: __m256) -> __m256 { _mm256_xor_ps(a, _mm256_set1_ps(-0.0)) }
        fn abs(self, a: __m256) -> __m256 { _mm256_andnot_ps(_mm256_set1_ps(-0.0), a) }
        fn select(self, mask: usize, set: __m256, clear: __m256) -> __m256 {
            let to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            _mm256_blendv_ps(clear, set, cast(_mm256_sllv_epi32(_mm256_set1_epi32(mask as i32), to_sign)))
        }
        fn negative(self, a: __m256) -> usize {
            _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, _mm256_setzero_ps())) as usize
        }
        fn equal(self, a: __m256, b: __m256) -> usize { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_EQ_OQ>(a, b)) as usize }
        fn clean(self, a: __m256) -> __m256 { self.clamp(_mm256_and_ps(a, _mm256_cmp_ps::<_CMP_ORD_Q>(a, a))) }
        fn prepare(self, map: &LaneMap) -> __m256i { _mm256_cvtepu8_epi32(pod_read_unaligned(&map[..16])) }
        fn shuffle(self, a: __m256, shuffle: &__m256i) -> __m256 { _mm256_permutevar8x32_ps(a, *shuffle) }
        fn shift_down(self, a: __m256, by: usize, _len: usize) -> __m256 { self.shuffle(a, &self.prepare(&counting_from(by))) }
    }
}

transpose!(Avx2<i8>, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8);
transpose!(Avx2<i16>, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16);
transpose!(Avx2<f32>, _mm256_unpacklo_ps, _mm256_unpackhi_ps);
