//! Any lanes, with their signs kept as bits.
//!
//! Packing adds latency, which small nodes cannot afford. Long rows are bound by the cache instead,
//! and gain from partial sums that are 8 to 32 times smaller.

use crate::batch::{TILES, Transpose};
use mkpolar_core::engine::bits::WORD_BITS;
use mkpolar_core::engine::{Cell, Lanes, Processor};

#[derive(Clone, Copy)]
pub struct Packed<P>(pub P);

macro_rules! delegate {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        $(#[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $result {
            self.0.$name($($argument),*)
        })*
    };
}

impl<P: Processor> Lanes for Packed<P> {
    type Llr = P::Llr;
    type Vector = P::Vector;
    type Signs = P::Cell;
    type WideVector = P::WideVector;

    const WIDTH: usize = P::WIDTH;

    delegate! {
        limit() -> P::Llr;
        splat(value: P::Llr) -> P::Vector;
        min(a: P::Vector, b: P::Vector) -> P::Vector;
        max(a: P::Vector, b: P::Vector) -> P::Vector;
        raw_add(a: P::Vector, b: P::Vector) -> P::Vector;
        raw_subtract(a: P::Vector, b: P::Vector) -> P::Vector;
        negate(a: P::Vector) -> P::Vector;
        clean(a: P::Vector) -> P::Vector;
        repeat(a: P::Vector, len: usize, first: usize, count: usize) -> P::Vector;
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: P::Llr) -> Self {
        Self(self.0.with_limit(limit))
    }

    #[cfg_attr(optimised, inline(always))]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.outline(work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: P::Vector) -> P::Cell {
        Cell::of(self.0.bits(self.0.negative(a)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: P::Vector, b: P::Vector) -> P::Cell {
        Cell::of(self.0.bits(self.0.equal(a, b)))
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: P::Cell, set: P::Vector, clear: P::Vector) -> P::Vector {
        self.0.select(self.0.signs(self.bits(signs)), set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn flip(self, signs: P::Cell, a: P::Vector) -> P::Vector {
        self.0.flip_by_bits(self.bits(signs), a)
    }

    /// In long rows the signs are there early.
    #[cfg_attr(optimised, inline(always))]
    fn add_flipped(self, signs: P::Cell, a: P::Vector, b: P::Vector) -> P::Vector {
        self.add(self.flip(signs, a), b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> P::Cell {
        Cell::of(bits)
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: P::Cell, b: P::Cell) -> P::Cell {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: P::Cell, b: P::Cell) -> P::Cell {
        a & b
    }
}

impl<P: Processor> Processor for Packed<P> {
    type Cell = P::Cell;

    delegate! {
        extract(word: usize, mask: usize) -> usize;
        deposit(bits: usize, mask: usize) -> usize;
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: P::Cell) -> u64 {
        signs.word() as u64
    }
}

impl<P: Transpose> Transpose for Packed<P> {
    delegate! {
        prefetch(address: *const u8) -> ();
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[P::Cell; WORD_BITS], take: impl FnMut(usize, usize)) {
        self.0.transpose_cells(cells, take);
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [P::Vector; TILES], tiles: &mut [P::Vector]) {
        self.0.transpose(row, tiles);
    }
}
