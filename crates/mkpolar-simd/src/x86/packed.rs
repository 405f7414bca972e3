//! The lanes of AVX2, with their signs kept as bits.
//!
//! Packing adds latency, which small nodes cannot afford. Long rows are bound by the cache instead,
//! and gain from partial sums that are 8 to 32 times smaller.

use crate::batch::{TILES, Transpose};
use crate::isa::Avx2;
use crate::lanes::{Simd, filled};
use crate::precision::Element;
use bytemuck::cast;
use core::arch::x86_64::*;
use mkpolar_core::engine::bits::WORD_BITS;
use mkpolar_core::engine::{Cell, Lanes, Processor};

#[derive(Clone, Copy)]
pub struct Packed<T>(pub Simd<T, Avx2>);

macro_rules! delegate {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(#[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $result {
            self.0.$name($($argument),*)
        })*
    };
}

impl<T: Element> Lanes for Packed<T> {
    type Llr = T;
    type Vector = __m256i;
    type Signs = T::Cell256;
    type WideVector = [__m256i; 2];

    const WIDTH: usize = 32 / size_of::<T>();

    delegate! {
        limit() -> T;
        splat(value: T) -> __m256i;
        min(a: __m256i, b: __m256i) -> __m256i;
        max(a: __m256i, b: __m256i) -> __m256i;
        raw_add(a: __m256i, b: __m256i) -> __m256i;
        raw_subtract(a: __m256i, b: __m256i) -> __m256i;
        negate(a: __m256i) -> __m256i;
        clean(a: __m256i) -> __m256i;
        repeat(a: __m256i, len: usize, first: usize, count: usize) -> __m256i;
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: T) -> Self {
        Self(self.0.with_limit(limit))
    }

    #[cfg_attr(optimised, inline(always))]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.outline(work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: __m256i) -> T::Cell256 {
        Cell::of(self.0.bits(self.0.negative(a)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: __m256i, b: __m256i) -> T::Cell256 {
        Cell::of(self.0.bits(self.0.equal(a, b)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: T::Cell256, set: __m256i, clear: __m256i) -> __m256i {
        self.0.select(self.0.signs(self.bits(signs)), set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn flip(self, signs: T::Cell256, a: __m256i) -> __m256i {
        let (lanes, bits) = (self.0, self.bits(signs));
        // SAFETY: `self` proves that the CPU has these instructions.
        unsafe {
            // Any bit makes the largest integer wrap to a negative one.
            match size_of::<T>() {
                1 => _mm256_sign_epi8(
                    a,
                    _mm256_add_epi8(lanes.own_bits(lanes.cells(bits)), cast([i8::MAX; 32])),
                ),
                2 => _mm256_sign_epi16(
                    a,
                    _mm256_add_epi16(lanes.own_bits(lanes.cells(bits)), cast([i16::MAX; 16])),
                ),
                _ => {
                    let highest = _mm256_sllv_epi32(
                        cast(filled(bits as u8)),
                        cast([31, 30, 29, 28, 27, 26, 25, 24]),
                    );
                    lanes.xor(a, lanes.and(highest, cast([-0f32; 8])))
                }
            }
        }
    }

    /// In long rows the signs are there early.
    #[cfg_attr(optimised, inline(always))]
    fn add_flipped(self, signs: T::Cell256, a: __m256i, b: __m256i) -> __m256i {
        self.add(self.flip(signs, a), b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> T::Cell256 {
        Cell::of(bits)
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: T::Cell256, b: T::Cell256) -> T::Cell256 {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: T::Cell256, b: T::Cell256) -> T::Cell256 {
        a & b
    }
}

impl<T: Element> Processor for Packed<T> {
    type Cell = T::Cell256;

    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.prepared(work)
    }

    delegate! {
        extract(word: usize, mask: usize) -> usize;
        deposit(bits: usize, mask: usize) -> usize;
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: T::Cell256) -> u64 {
        signs.word() as u64
    }
}

impl<T: Element> Transpose for Packed<T> {
    delegate! {
        prefetch(address: *const u8) -> ();
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[T::Cell256; WORD_BITS], take: impl FnMut(usize, usize)) {
        self.0.transpose_cells(cells, take);
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [__m256i; TILES], tiles: &mut [__m256i]) {
        self.0.transpose(row, tiles);
    }
}
