//! Turning a tile on its side, from instructions that interleave two vectors: by lanes within each
//! 128-bit piece, and by whole pieces.

use super::instructions::Native;
use crate::batch::TILES;
use bytemuck::{Pod, Zeroable, cast};
use core::arch::x86_64::*;
use mkpolar_core::engine::slices::put;

/// Transposes `SIDE` items of `SIDE` parts each, by interleaving halves log2(`SIDE`) times.
#[cfg_attr(optimised, inline(always))]
pub fn transpose_square<V: Copy, const SIDE: usize>(
    mut items: [V; SIDE],
    zip: impl Copy + Fn(V, V) -> [V; 2],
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
#[cfg_attr(optimised, inline(always))]
pub fn transpose_tiles<V: Pod, const PIECES: usize, const SIDE: usize>(
    row: impl Fn(usize) -> [V; TILES],
    tiles: &mut [V],
    zip_pieces: impl Copy + Fn(V, V) -> [V; 2],
    zip_lanes: impl Copy + Fn(V, V) -> [V; 2],
) {
    for first in 0..SIDE {
        let mut whole = [[Zeroable::zeroed(); TILES]; PIECES];
        for (piece, vectors) in whole.iter_mut().enumerate() {
            *vectors = row(piece * SIDE + first);
        }
        for index in 0..TILES {
            let Some(tile) = tiles.get_mut(index * PIECES * SIDE..(index + 1) * PIECES * SIDE)
            else {
                break;
            };
            let mut rows = [Zeroable::zeroed(); PIECES];
            for (vector, whole) in rows.iter_mut().zip(&whole) {
                *vector = whole[index];
            }
            for (piece, &vector) in transpose_square(rows, zip_pieces).iter().enumerate() {
                put(tile, piece * SIDE + first, vector);
            }
        }
    }
    for square in tiles.as_chunks_mut::<SIDE>().0 {
        *square = transpose_square(*square, zip_lanes);
    }
}

/// The first byte of each of 32 `words`, then the second, and so on.
#[cfg_attr(optimised, inline(always))]
pub fn byte_planes(_proof: Native, words: &[[u32; 8]; 4]) -> [__m256i; 4] {
    let by_byte = cast(core::array::from_fn::<_, 32, _>(|at| (at % 4 * 4 + at % 16 / 4) as u8));
    let mut rows: [__m256i; 4] = cast(*words);
    // SAFETY: a `Native` proves that the CPU has these instructions.
    unsafe {
        for row in &mut rows {
            *row = _mm256_shuffle_epi8(*row, by_byte);
        }
        let [a, b, c, d] = rows;
        let (ab_low, ab_high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
        let mut planes = [
            _mm256_unpacklo_epi64(ab_low, cd_low),
            _mm256_unpackhi_epi64(ab_low, cd_low),
            _mm256_unpacklo_epi64(ab_high, cd_high),
            _mm256_unpackhi_epi64(ab_high, cd_high),
        ];
        for plane in &mut planes {
            *plane = _mm256_permutevar8x32_epi32(*plane, cast([0, 4, 1, 5, 2, 6, 3, 7]));
        }
        planes
    }
}
