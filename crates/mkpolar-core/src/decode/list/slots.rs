//! The slots that hold a list's paths, and the memory for what it knows of each.
//!
//! Slots come in *groups* of `MOST`, which at most fill a vector. A *short* list has one group, and the compiler
//! drops every loop over them. A *long* one has as many as its size needs, which is known only at run time.

use crate::arithmetic::llr::Key;
use crate::arithmetic::slices::{get, view_mut};
use crate::error::const_for;
use crate::limits::{MAX_HOST_LIST, MAX_STAGES};
use bytemuck::{Pod, Zeroable};

/// The number of a slot: `u8` in a short list, and `u16` in a long one.
pub trait Slot: Pod + PartialEq + Into<usize> {
    /// Whether the list is long.
    const IS_LONG: bool = size_of::<Self>() > 1;

    /// 0, 1, 2 and so on, as far as a list goes.
    const NUMBERS: &[Self];

    /// That of slot `number`.
    fn of(number: usize) -> Self;

    /// The groups of a list that has `count` of them if it is long.
    #[cfg_attr(optimised, inline(always))]
    fn groups(count: usize) -> usize {
        if Self::IS_LONG { count } else { 1 }
    }
}

macro_rules! slot {
    ($type:ty, $most:expr) => {
        impl Slot for $type {
            const NUMBERS: &[Self] = &{
                let mut numbers = [0; $most];
                const_for!(slot in 0..$most => { numbers[slot] = slot as Self });
                numbers
            };

            #[cfg_attr(optimised, inline(always))]
            fn of(number: usize) -> Self {
                number as Self
            }
        }
    };
}

slot!(u8, 32);
slot!(u16, MAX_HOST_LIST);

/// The numbers of the slots in a `group`, which are the origins of paths that stayed.
#[cfg_attr(optimised, inline(always))]
pub(super) fn numbers<S: Slot, const MOST: usize>(group: usize) -> [S; MOST] {
    get(S::NUMBERS.as_chunks().0, group)
}

/// Whether a list has so many slots that its words move and end in [planes](super::planes).
#[cfg_attr(optimised, inline(always))]
pub(super) const fn has_planes<S: Slot, const MOST: usize>() -> bool {
    S::IS_LONG || MOST == 32
}

/// How many of each path's weakest positions are found at once. Few leaves need more.
pub(super) const RANKS: usize = 6;
/// The words of [`Room`] for each slot of a short list. Its origins lie elsewhere.
pub(super) const SHORT_WORDS: usize = 16;
/// Those of a long list, whose tournaments are rounded up, and which has origins and spare memory besides.
pub(super) const LONG_WORDS: usize = SHORT_WORDS + 4 + (1 + MAX_STAGES).div_ceil(4) + 2;

/// Memory that is handed out piece by piece.
pub(super) struct Room<'a>(pub &'a mut [u64]);

impl<'a> Room<'a> {
    #[cfg_attr(optimised, inline(always))]
    pub fn take<T: Pod>(&mut self, count: usize) -> Option<&'a mut [T]> {
        let words = (count * size_of::<T>()).div_ceil(size_of::<u64>());
        view_mut(self.0.split_off_mut(..words)?).get_mut(..count)
    }
}

/// A fork that was taken, with the `position` that it inverts.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Taken {
    pub parent: u16,
    pub child: u16,
    pub position: u32,
}

/// What a leaf notes for each slot, group by group.
pub(super) struct Notes<'a, K, const MOST: usize> {
    /// The keys of its weakest positions, by rank.
    pub weakest: &'a mut [[[K; MOST]; RANKS]],
    /// The key of the position that it offers to invert.
    pub offered: &'a mut [[K; MOST]],
    /// Whatever else a fork inherits.
    pub states: &'a mut [[u32; MOST]],
    /// The forks, in the order in which they were taken.
    pub taken: &'a mut [Taken],
    /// The word that the leaf's dynamic inputs add to its usual ones. For a parity leaf, that is its parity.
    pub offsets: &'a mut [[u32; MOST]],
    /// Its metric before the leaf, for a witness.
    pub before: &'a mut [[u32; MOST]],
}

impl<'a, K: Key, const MOST: usize> Notes<'a, K, MOST> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(room: &mut Room<'a>, groups: usize) -> Option<Self> {
        Some(Self {
            weakest: room.take(groups)?,
            offered: room.take(groups)?,
            states: room.take(groups)?,
            taken: room.take(groups * MOST)?,
            offsets: room.take(groups)?,
            before: room.take(groups)?,
        })
    }
}
