//! Turning a tile on its side, from instructions that interleave two vectors: by lanes within each
//! 128-bit piece, and by whole pieces.

use crate::batch::{TILES, Transpose, by_corners};
use crate::isa::{Isa, Op};
use crate::lanes::Simd;
use crate::precision::Element;
use bytemuck::{Pod, Zeroable, cast};
use mkpolar_core::engine::bits::WORD_BITS;
use mkpolar_core::engine::slices::{put, view};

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
fn byte_planes<I: Isa>(cpu: I, words: &[[u32; 8]; 4]) -> [I::Register; 4] {
    let by_byte = cast(core::array::from_fn::<_, 32, _>(|at| (at % 4 * 4 + at % 16 / 4) as u8));
    let mut rows: [I::Register; 4] = cast(*words);
    for row in &mut rows {
        *row = cpu.apply(Op::Shuffle, *row, by_byte);
    }
    let (first, second) =
        (cpu.interleave::<4>(rows[0], rows[1]), cpu.interleave::<4>(rows[2], rows[3]));
    let mut planes: [I::Register; 4] =
        cast([cpu.interleave::<8>(first[0], second[0]), cpu.interleave::<8>(first[1], second[1])]);
    for plane in &mut planes {
        *plane = cpu.permute_quads(*plane, [0, 4, 1, 5, 2, 6, 3, 7]);
    }
    planes
}

impl<T: Element, I: Isa> Transpose for Simd<T, I> {
    #[cfg_attr(optimised, inline(always))]
    fn prefetch(self, address: *const u8) {
        self.instructions.prefetch(address);
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[T::Cell256; WORD_BITS], mut take: impl FnMut(usize, usize)) {
        // A pair takes long to gather its signs.
        let (false, [first, second]) = (I::IS_PAIR, view::<_, [[u32; 8]; 4]>(cells)) else {
            return by_corners::<Self>(cells, take);
        };
        let cpu = self.instructions;
        let planes = byte_planes(cpu, first).into_iter().zip(byte_planes(cpu, second));
        for (byte, (mut low, mut high)) in planes.enumerate() {
            for bit in (0..8).rev() {
                take(
                    8 * byte + bit,
                    (u64::from(cpu.bits(1, low)) | u64::from(cpu.bits(1, high)) << 32) as usize,
                );
                (low, high) = (cpu.apply(Op::AddU8, low, low), cpu.apply(Op::AddU8, high, high));
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [I::Register; TILES], tiles: &mut [I::Register]) {
        let cpu = self.instructions;
        macro_rules! by {
            ($bytes:literal) => {
                transpose_tiles::<_, 2, { 16 / $bytes }>(
                    row,
                    tiles,
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| [cpu.apply(Op::LowHalves, a, b), cpu.apply(Op::HighHalves, a, b)],
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| cpu.interleave::<$bytes>(a, b),
                )
            };
        }
        match const { size_of::<T>() } {
            1 => by!(1),
            2 => by!(2),
            _ => by!(4),
        }
    }
}
