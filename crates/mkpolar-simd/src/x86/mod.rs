//! What the AVX2 and AVX-512 back ends share. Each adds only its instructions.

mod avx2;
mod avx512;

pub(crate) use avx2::Avx2;
pub(crate) use avx512::Avx512;
use core::arch::x86_64::*;
use mkpolar_core::engine::bits::{get, put};
use mkpolar_core::engine::{Lanes, MAX_WIDTH};

/// 0, 1, 2 and so on: read from `n`, the map that shifts lanes down by `n`.
static COUNTING: [u8; 2 * MAX_WIDTH] = {
    let mut numbers: [u8; 2 * MAX_WIDTH] = [0; 2 * MAX_WIDTH];
    let mut at = 0;
    while at < numbers.len() {
        numbers[at] = at as u8;
        at += 1;
    }
    numbers
};

/// `V`'s size in bytes of [`COUNTING`], from `start`.
#[inline(always)]
fn counting_from<V: bytemuck::Pod>(start: usize) -> V {
    bytemuck::pod_read_unaligned(&COUNTING[start % MAX_WIDTH..][..size_of::<V>()])
}

/// Declares a back end's type, which can only be made by vouching for the CPU.
macro_rules! backend {
    ($name:ident, $features:literal, $vector:ty, $register:ident) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name<T> {
            limit: T,
        }

        impl<T> $name<T> {
            /// # Safety
            #[doc = concat!("The CPU must have ", $features, ".")]
            pub unsafe fn new(limit: T) -> Self {
                Self { limit }
            }
        }

        #[target_feature(enable = $features)]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }

        #[inline]
        #[target_feature(enable = $features)]
        fn opaque(mut vector: $vector) -> $vector {
            // SAFETY: there is no instruction, and the register keeps its value.
            unsafe { core::arch::asm!("/* {0} */", inout($register) vector, options(nomem, nostack, preserves_flags)) };
            vector
        }

        /// Has no features of its own, so [`enabled`] cannot be inlined into it.
        #[inline(never)]
        fn outlined<T, R>(_proof: $name<T>, work: impl FnOnce() -> R) -> R {
            // SAFETY: a value of the back end's type proves that the CPU has its features.
            unsafe { enabled(work) }
        }
    };
}

/// Methods whose bodies are intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($this:ident $(, $argument:ident: $type:ty)*) -> $result:ty $body:block)*) => {
        $(#[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($this $(, $argument: $type)*) -> $result {
            // SAFETY: `self` proves that the CPU has these instructions, and none takes a pointer.
            unsafe { $body }
        })*
    };
}

/// The members of [`Lanes`] that are alike on all of x86.
macro_rules! common {
    ($llr:ty, $vector:ty, $set1:ident, $min:ident, $max:ident, $add:ident) => {
        type Llr = $llr;
        type Vector = $vector;
        type WideVector = [<$llr as mkpolar_core::engine::Arithmetic>::Wide; size_of::<$vector>() / size_of::<$llr>()];
        const WIDTH: usize = size_of::<$vector>() / size_of::<$llr>();

        #[inline(always)]
        fn outline<R>(self, work: impl FnOnce() -> R) -> R {
            outlined(self, work)
        }

        intrinsics! {
            fn limit(self) -> $llr { self.limit }
            fn settled(self, a: $vector) -> $vector { cast(opaque(cast(a))) }
            fn splat(self, value: $llr) -> $vector { $set1(value) }
            fn min(self, a: $vector, b: $vector) -> $vector { $min(a, b) }
            fn max(self, a: $vector, b: $vector) -> $vector { $max(a, b) }
            fn raw_add(self, a: $vector, b: $vector) -> $vector { $add(a, b) }
            fn position(self, metrics: &[u32], value: u32) -> usize {
                let mut slots: u32 = 0;
                for (index, &eight) in metrics.as_chunks::<8>().0.iter().enumerate() {
                    let equal = _mm256_cmpeq_epi32(cast(eight), _mm256_set1_epi32(value as i32));
                    slots |= (_mm256_movemask_ps(cast(equal)) as u32) << (8 * index);
                }
                slots.trailing_zeros() as usize
            }
            fn extract(self, word: usize, mask: usize) -> usize { _pext_u64(word as u64, mask as u64) as usize }
            fn deposit(self, bits: usize, mask: usize) -> usize { _pdep_u64(bits as u64, mask as u64) as usize }
        }
    };
}

/// Implements [`Transpose`](crate::batch::Transpose) from instructions that interleave two
/// vectors: by lanes within each 128-bit piece, and by whole pieces.
macro_rules! transpose {
    ($lanes:ty, $low:ident, $high:ident) => {
        impl crate::batch::Transpose for $lanes {
            #[inline(always)]
            fn transpose(self, row: impl Fn(usize) -> Self::Vector, tile: &mut [Self::Vector]) {
                const PIECES: usize = size_of::<<$lanes as Lanes>::Vector>() / 16;
                super::transpose_tile::<Self, PIECES, { <$lanes>::WIDTH / PIECES }>(
                    row,
                    tile,
                    #[inline(always)]
                    |a, b| cast(self.zip_pieces(cast(a), cast(b))),
                    // SAFETY: `self` proves that the CPU has these instructions.
                    #[inline(always)]
                    |a, b| unsafe { [$low(a, b), $high(a, b)] },
                );
            }
        }
    };
}

use {backend, common, intrinsics, transpose};

/// Transposes `SIDE` items of `SIDE` parts each, by interleaving halves log2(`SIDE`) times.
#[inline(always)]
fn transpose_square<V: Copy, const SIDE: usize>(
    mut items: [V; SIDE],
    zip: &impl Fn(V, V) -> [V; 2],
) -> [V; SIDE] {
    for _ in 0..SIDE.ilog2() {
        let before = items;
        for pair in 0..SIDE / 2 {
            [items[2 * pair], items[2 * pair + 1]] = zip(before[pair], before[pair + SIDE / 2]);
        }
    }
    items
}

/// Moves whole pieces first, so that each cache line of the input is read once.
#[inline(always)]
fn transpose_tile<L: Lanes, const PIECES: usize, const SIDE: usize>(
    row: impl Fn(usize) -> L::Vector,
    tile: &mut [L::Vector],
    zip_pieces: impl Fn(L::Vector, L::Vector) -> [L::Vector; 2],
    zip_lanes: impl Fn(L::Vector, L::Vector) -> [L::Vector; 2],
) {
    for first in 0..SIDE {
        let mut rows = [get(tile, 0); PIECES];
        for (piece, vector) in rows.iter_mut().enumerate() {
            *vector = row(piece * SIDE + first);
        }
        for (piece, &vector) in transpose_square(rows, &zip_pieces).iter().enumerate() {
            put(tile, piece * SIDE + first, vector);
        }
    }
    for square in tile.as_chunks_mut::<SIDE>().0 {
        *square = transpose_square(*square, &zip_lanes);
    }
}

/// The least of the first four lanes, in each of them. Two swaps are quicker than a search.
/// `swap` exchanges bytes that lie some distance apart.
#[inline(always)]
fn least_of_four<L: Lanes>(
    lanes: L,
    mut magnitudes: L::Vector,
    swap: impl Fn(L::Vector, u8) -> L::Vector,
) -> L::Vector {
    for distance in [size_of::<L::Llr>(), 2 * size_of::<L::Llr>()] {
        magnitudes = lanes.min(magnitudes, swap(magnitudes, distance as u8));
    }
    magnitudes
}

/// The least of 16 bytes of magnitudes, in the lowest lane.
trait LeastOfPiece {
    /// # Safety
    /// The CPU must have SSE4.1.
    unsafe fn least_of_piece(piece: __m128i) -> __m128i;
}

impl LeastOfPiece for i8 {
    #[inline(always)]
    unsafe fn least_of_piece(piece: __m128i) -> __m128i {
        // SAFETY: the caller vouches for the CPU.
        unsafe { _mm_minpos_epu16(_mm_min_epu8(piece, _mm_srli_epi16::<8>(piece))) }
    }
}

impl LeastOfPiece for i16 {
    #[inline(always)]
    unsafe fn least_of_piece(piece: __m128i) -> __m128i {
        // SAFETY: the caller vouches for the CPU.
        unsafe { _mm_minpos_epu16(piece) }
    }
}

impl LeastOfPiece for f32 {
    #[inline(always)]
    unsafe fn least_of_piece(piece: __m128i) -> __m128i {
        // SAFETY: the caller vouches for the CPU.
        unsafe {
            let piece = _mm_castsi128_ps(piece);
            let pairs = _mm_min_ps(piece, _mm_movehl_ps(piece, piece));
            _mm_castps_si128(_mm_min_ps(pairs, _mm_movehdup_ps(pairs)))
        }
    }
}
