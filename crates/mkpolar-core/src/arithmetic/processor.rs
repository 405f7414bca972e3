//! What a decoder needs around its arithmetic: moving frames, paths and bits.

use super::lanes::Lanes;
use super::llr::smaller;
use super::short_leaf::ShortLeaf;
use super::slices::{get, split, tail, view_mut};
use bytemuck::Pod;
use core::ops::{BitAnd, BitXor};

/// An integer with one bit per lane.
pub trait Cell: Pod + BitXor<Output = Self> + BitAnd<Output = Self> {
    /// The low bits of `bits`.
    fn of(bits: u64) -> Self;
    /// The same bits in a word.
    fn word(self) -> usize;
}

macro_rules! cell {
    ($($type:ty)*) => {
        $(impl Cell for $type {
            #[cfg_attr(optimised, inline(always))]
            fn of(bits: u64) -> Self {
                bits as Self
            }

            #[cfg_attr(optimised, inline(always))]
            fn word(self) -> usize {
                self as usize
            }
        })*
    };
}

cell!(u8 u16 u32 u64);

/// Lanes that hold real values, unlike those that record what is done to them. Holding one proves
/// that the CPU has its instructions.
pub trait Processor: Lanes {
    /// The integer with `WIDTH` bits. One lane does not use it.
    type Cell: Cell;
    /// Whether a shuffle is an instruction. Code that pays only then is left out otherwise.
    const SHUFFLES: bool = true;

    /// Runs `work` with the back end's instructions. It is a function of its own only if the caller lacks
    /// them, and otherwise goes in line once it is optimised.
    #[inline]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// The inverse of [`Lanes::signs`].
    fn bits(self, signs: Self::Signs) -> u64;

    /// The word of a child of so many `positions`, for its parent of `len`. A back end may rebuild it from its
    /// first lanes, so that the compiler can drop the work on all others.
    #[cfg_attr(optimised, inline(always))]
    fn renewed(self, word: Self::Signs, _len: usize, _positions: usize) -> Self::Signs {
        word
    }

    /// Whether `signs` has an odd number of ones among those `lanes`.
    #[cfg_attr(optimised, inline(always))]
    fn is_odd(self, signs: Self::Signs, lanes: u64) -> bool {
        (self.bits(signs) & lanes).count_ones() % 2 == 1
    }

    /// `WIDTH` LLRs from `at`, with erasures for any that `llrs` lacks.
    #[cfg_attr(optimised, inline(always))]
    fn load(self, llrs: &[Self::Llr], at: usize) -> Self::Vector {
        match llrs.get(at..at.wrapping_add(Self::WIDTH)) {
            Some(llrs) => bytemuck::pod_read_unaligned(bytemuck::cast_slice(llrs)),
            None => load_partly(tail(llrs, at)),
        }
    }

    /// `table[index]` for each of `indices`.
    #[cfg_attr(optimised, inline(always))]
    fn look_up<const MOST: usize>(self, table: &[u8; MOST], indices: &[u8; MOST]) -> [u8; MOST] {
        indices.map(|index| get(table, usize::from(index) % MOST))
    }

    /// Replaces each of `indices` by what `table` has there.
    #[cfg_attr(optimised, inline(always))]
    fn look_up_long(self, table: &[u16], indices: &mut [u16]) {
        look_up_by_lane(table, indices);
    }

    /// `values`, which the compiler must hold in vector registers here. Left alone, it takes the
    /// loops over a list's paths half apart.
    #[cfg_attr(optimised, inline(always))]
    fn settled<T: Pod, const MOST: usize>(self, values: [T; MOST]) -> [T; MOST] {
        values
    }

    /// The lesser of two. Left alone, the compiler makes branches or vectors of a series of these.
    #[cfg_attr(optimised, inline(always))]
    fn lesser(self, a: u64, b: u64) -> u64 {
        a.min(b)
    }

    /// Decodes a leaf of a list in which each frame has `PATHS` slots, if it has a quicker way than the core's
    /// to the same result. It says whether it did, and otherwise has changed only the words of a free or
    /// parity leaf.
    #[cfg_attr(optimised, inline(always))]
    fn short_leaf<const MOST: usize, const PATHS: usize>(
        self,
        _leaf: ShortLeaf<Self::Vector, Self::Signs, MOST>,
    ) -> bool {
        false
    }

    /// The least of `metrics`.
    #[cfg_attr(optimised, inline(always))]
    fn least<const MOST: usize>(self, metrics: [u32; MOST]) -> u32 {
        metrics.into_iter().fold(u32::MAX, smaller)
    }

    /// The least of `values`, which fill whole vectors.
    #[cfg_attr(optimised, inline(always))]
    fn least_short<const MOST: usize>(self, values: [u16; MOST]) -> u16 {
        values.into_iter().fold(u16::MAX, smaller)
    }

    /// One bit for each of up to 32 `metrics` that equals `wanted`.
    #[cfg_attr(optimised, inline(always))]
    fn matches<const MOST: usize>(self, metrics: [u32; MOST], wanted: u32) -> u32 {
        metrics.iter().rev().fold(0, |paths, &metric| paths << 1 | u32::from(metric == wanted))
    }

    /// In each run of `MOST` lanes of whole vectors, gives lane `i` the value of lane `origins[i]`.
    #[cfg_attr(optimised, inline(always))]
    fn permute<T: Pod, const MOST: usize>(self, lanes: &mut [T], origins: &[u8; MOST]) {
        permute_by_lane(lanes, origins, &mut [T::zeroed(); MOST]);
    }

    /// [`permute`](Self::permute) for runs of several vectors. `spare` has 16 bytes for each of `origins`.
    #[cfg_attr(optimised, inline(always))]
    fn permute_long<T: Pod>(self, lanes: &mut [T], origins: &[u16], spare: &mut [u64]) {
        permute_by_lane(lanes, origins, view_mut(spare));
    }

    /// The bits of `word` that `mask` selects, moved together to the low end.
    #[cfg_attr(optimised, inline(always))]
    fn extract(self, word: usize, mask: usize) -> usize {
        extract_by_runs(word, mask)
    }

    /// The low bits of `bits`, spread to the places that `mask` selects.
    #[cfg_attr(optimised, inline(always))]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        deposit_by_runs(bits, mask)
    }
}

#[cold]
fn load_partly<T: Pod, V: Pod>(llrs: &[T]) -> V {
    let mut vector = [V::zeroed()];
    view_mut(&mut vector).iter_mut().zip(llrs).for_each(|(to, from)| *to = *from);
    vector[0]
}

/// [`Processor::permute`] without shuffles. `spare` has room for one run.
#[cfg_attr(optimised, inline(always))]
pub fn permute_by_lane<T: Pod>(
    mut lanes: &mut [T],
    origins: &[impl Copy + Into<usize>],
    spare: &mut [T],
) {
    let before = split(spare, origins.len()).0;
    while let Some((entry @ [_, ..], rest)) = lanes.split_at_mut_checked(before.len()) {
        before.copy_from_slice(entry);
        for (lane, &origin) in entry.iter_mut().zip(origins) {
            let Some(&value) = before.get(origin.into()) else { return };
            *lane = value;
        }
        lanes = rest;
    }
}

/// [`Processor::look_up_long`] without shuffles, for a multiple of 8 `indices`.
#[inline(never)]
pub fn look_up_by_lane(table: &[u16], indices: &mut [u16]) {
    for eight in indices.as_chunks_mut::<8>().0 {
        for index in eight {
            let Some(&value) = table.get(usize::from(*index)) else { return };
            *index = value;
        }
    }
}

/// [`Processor::extract`] without an instruction for it.
#[cfg_attr(optimised, inline(always))]
pub fn extract_by_runs(word: usize, mask: usize) -> usize {
    Runs::of(mask).fold(0, |bits, (run, gap)| bits | (word & run) >> gap)
}

/// [`Processor::deposit`], likewise.
#[cfg_attr(optimised, inline(always))]
pub fn deposit_by_runs(bits: usize, mask: usize) -> usize {
    Runs::of(mask).fold(0, |word, (run, gap)| word | (bits << gap) & run)
}

/// The runs of ones in a mask, each with the count of zeros below it. Frozen sets have few.
struct Runs {
    rest: usize,
    ones: u32,
}

impl Runs {
    #[cfg_attr(optimised, inline(always))]
    fn of(mask: usize) -> Self {
        Self { rest: mask, ones: 0 }
    }
}

impl Iterator for Runs {
    type Item = (usize, u32);

    #[cfg_attr(optimised, inline(always))]
    fn next(&mut self) -> Option<(usize, u32)> {
        if self.rest == 0 {
            return None;
        }
        // The carry clears the lowest run, and stops just above it.
        let (start, carried) = (
            self.rest.trailing_zeros(),
            self.rest.wrapping_add(self.rest & self.rest.wrapping_neg()),
        );
        let item = (self.rest & !carried, start - self.ones);
        self.rest &= carried;
        self.ones += carried.trailing_zeros() - start;
        Some(item)
    }
}
