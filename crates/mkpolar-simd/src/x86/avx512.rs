//! The AVX-512 back end, for one frame per lane. Its signs are mask registers.

use super::features::outlined;
use crate::batch::{TILES, Transpose, by_corners};
use crate::precision::Element;
use crate::transpose::{transpose_square, transpose_tiles};
use bytemuck::{Zeroable, cast};
use core::arch::x86_64::*;
use mkpolar_core::engine::slices::{view, view_mut};
use mkpolar_core::engine::{Cell, Lanes, Processor};

#[derive(Clone, Copy)]
pub struct Avx512<T> {
    limit: T,
}

outlined!(Avx512<()>, "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi");

impl<T> Avx512<T> {
    /// # Safety
    /// The CPU must have all that [`Backend::Avx512`](crate::Backend::Avx512) names.
    #[cfg_attr(optimised, inline(always))]
    pub unsafe fn new(limit: T) -> Self {
        Self { limit }
    }
}

/// Evaluates the one of three expressions that is for `i8`, `i16` or `f32`.
macro_rules! typed {
    ($bytes:expr, $words:expr, $floats:expr) => {
        // SAFETY: `self` proves that the CPU has these instructions, and none takes a pointer.
        unsafe {
            match const { size_of::<T>() } {
                1 => $bytes,
                2 => $words,
                _ => $floats,
            }
        }
    };
}

impl<T: Element> Lanes for Avx512<T> {
    type Llr = T;
    type Vector = __m512i;
    type Signs = T::Cell512;
    type WideVector = [__m512i; 2];

    const WIDTH: usize = 64 / size_of::<T>();

    #[cfg_attr(optimised, inline(always))]
    fn limit(self) -> T {
        self.limit
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: T) -> Self {
        Self { limit }
    }

    #[cfg_attr(optimised, inline(always))]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        outlined(Avx512 { limit: () }, work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: T) -> __m512i {
        let mut vector = [Zeroable::zeroed()];
        view_mut(&mut vector).fill(value);
        vector[0]
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        typed!(_mm512_min_epi8(a, b), _mm512_min_epi16(a, b), cast(_mm512_min_ps(cast(a), cast(b))))
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, a: __m512i, b: __m512i) -> __m512i {
        typed!(_mm512_max_epi8(a, b), _mm512_max_epi16(a, b), cast(_mm512_max_ps(cast(a), cast(b))))
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_add(self, a: __m512i, b: __m512i) -> __m512i {
        typed!(
            _mm512_adds_epi8(a, b),
            _mm512_adds_epi16(a, b),
            cast(_mm512_add_ps(cast(a), cast(b)))
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_subtract(self, a: __m512i, b: __m512i) -> __m512i {
        typed!(
            _mm512_subs_epi8(a, b),
            _mm512_subs_epi16(a, b),
            cast(_mm512_sub_ps(cast(a), cast(b)))
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: __m512i) -> T::Cell512 {
        Cell::of(typed!(
            _mm512_movepi8_mask(a),
            _mm512_movepi16_mask(a).into(),
            _mm512_cmplt_ps_mask(cast(a), _mm512_setzero_ps()).into()
        ))
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: __m512i, b: __m512i) -> T::Cell512 {
        Cell::of(typed!(
            _mm512_cmpeq_epi8_mask(a, b),
            _mm512_cmpeq_epi16_mask(a, b).into(),
            _mm512_cmpeq_ps_mask(cast(a), cast(b)).into()
        ))
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: T::Cell512, set: __m512i, clear: __m512i) -> __m512i {
        let mask = self.bits(signs);
        typed!(
            _mm512_mask_blend_epi8(mask, clear, set),
            _mm512_mask_blend_epi16(mask as u32, clear, set),
            _mm512_mask_blend_epi32(mask as u16, clear, set)
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> T::Cell512 {
        Cell::of(bits)
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: T::Cell512, b: T::Cell512) -> T::Cell512 {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: T::Cell512, b: T::Cell512) -> T::Cell512 {
        a & b
    }
}

impl<T: Element> Processor for Avx512<T> {
    type Cell = T::Cell512;

    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        self.outline(work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: T::Cell512) -> u64 {
        signs.word() as u64
    }
}

impl<T: Element> Transpose for Avx512<T> {
    #[cfg_attr(optimised, inline(always))]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[T::Cell512; 64], mut take: impl FnMut(usize, usize)) {
        let Ok(&eights) = <&[[u64; 8]; 8]>::try_from(view(cells)) else {
            return by_corners::<Self>(cells, take);
        };
        let by_byte = cast(core::array::from_fn::<_, 64, _>(|at| (at % 8 * 8 + at / 8) as u8));
        let zip = cast::<_, [__m512i; 2]>(core::array::from_fn::<_, 16, _>(|at| {
            (at / 2 + at % 2 * 8) as u64
        }));
        let mut rows: [__m512i; 8] = cast(eights);
        // SAFETY: `self` proves that the CPU has these instructions.
        unsafe {
            for row in &mut rows {
                *row = _mm512_permutexvar_epi8(by_byte, *row);
            }
            let planes = transpose_square(
                rows,
                #[cfg_attr(optimised, inline(always))]
                |a, b| {
                    [
                        _mm512_permutex2var_epi64(a, zip[0], b),
                        _mm512_permutex2var_epi64(a, zip[1], b),
                    ]
                },
            );
            for (byte, mut plane) in planes.into_iter().enumerate() {
                for bit in (0..8).rev() {
                    take(8 * byte + bit, _mm512_movepi8_mask(plane) as usize);
                    plane = _mm512_add_epi8(plane, plane);
                }
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [__m512i; TILES], tiles: &mut [__m512i]) {
        macro_rules! by {
            ($side:literal, $low:ident, $high:ident) => {
                transpose_tiles::<_, 4, $side>(
                    row,
                    tiles,
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| {
                        [
                            _mm512_permutex2var_epi64(
                                a,
                                _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11),
                                b,
                            ),
                            _mm512_permutex2var_epi64(
                                a,
                                _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15),
                                b,
                            ),
                        ]
                    },
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| [$low(a, b), $high(a, b)],
                )
            };
        }
        typed!(
            by!(16, _mm512_unpacklo_epi8, _mm512_unpackhi_epi8),
            by!(8, _mm512_unpacklo_epi16, _mm512_unpackhi_epi16),
            by!(4, _mm512_unpacklo_epi32, _mm512_unpackhi_epi32)
        )
    }
}
