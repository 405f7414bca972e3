//! The LLRs and the words of one leaf, for all slots. A set of a group's slots has one bit for each.
//!
//! Every method gives `None` for a damaged plan or table.

use super::planes;
use super::slots::{Slot, Taken, has_planes};
use crate::arithmetic::bits::every;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{view, view_mut};
use crate::decode::vector::memory::{Memory, decide};
use crate::frame::grid::{Node, Shape};
use bytemuck::{Pod, Zeroable, bytes_of_mut};
use core::marker::PhantomData;

pub(super) struct Word<'a, P: Processor, S, const MOST: usize> {
    pub lanes: P,
    pub positions: usize,
    pub depth: usize,
    /// The lanes of the leaf, if it repeats across its vector. Otherwise zero.
    period: usize,
    shape: &'a Shape,
    span: usize,
    pub llrs: &'a mut [P::Vector],
    pub signs: &'a mut [P::Signs],
    slot: PhantomData<S>,
}

impl<'a, P: Processor, S: Slot, const MOST: usize> Word<'a, P, S, MOST> {
    /// The positions that a vector has room for.
    pub const ROOM: usize = P::WIDTH.div_ceil(MOST);

    #[cfg_attr(optimised, inline(always))]
    pub fn new(memory: &'a mut Memory<P>, node: &Node) -> Option<Self> {
        Some(Self {
            lanes: memory.lanes,
            positions: node.positions,
            depth: node.depth,
            period: if node.len > 1 { 0 } else { node.size * node.row_lanes },
            shape: &memory.grid.shape,
            span: memory.grid.shape.span.max(1),
            llrs: memory.llrs.get_mut(node.llrs..)?.get_mut(..node.len)?,
            signs: memory.sums.get_mut(node.word..)?.get_mut(..node.len)?,
            slot: PhantomData,
        })
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn groups(&self) -> usize {
        S::groups(self.span)
    }

    /// The same leaf, for a function of its own.
    #[cfg_attr(optimised, inline(always))]
    pub fn reborrow(&mut self) -> Word<'_, P, S, MOST> {
        Word { llrs: self.llrs, signs: self.signs, ..*self }
    }

    /// The positions that a vector holds.
    #[cfg_attr(optimised, inline(always))]
    pub fn block(&self) -> usize {
        if Self::ROOM == 1 { 1 } else { self.shape.block }
    }

    /// Shows `visit` each position in turn, with the LLRs that a `group` has there.
    #[cfg_attr(optimised, inline(always))]
    pub fn each_entry(
        &self,
        group: usize,
        mut visit: impl FnMut(usize, &[P::Llr; MOST]),
    ) -> Option<()> {
        let (entries, block) = (view::<_, [P::Llr; MOST]>(self.llrs), self.block());
        // Without idle lanes, all positions lie in one run.
        let run = if block == Self::ROOM { self.positions } else { block.min(self.positions) };
        let (mut at, mut position) = (group, 0);
        loop {
            for index in 0..run.max(1) {
                visit(position, entries.get(at + index * self.groups())?);
                position += 1;
            }
            if position >= self.positions {
                return Some(());
            }
            at += Self::ROOM;
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn clear(&mut self) {
        match self.signs {
            [only] => *only = Zeroable::zeroed(),
            _ => self.signs.fill(Zeroable::zeroed()),
        }
    }

    /// Makes each word its hard decisions.
    #[cfg_attr(optimised, inline(always))]
    pub fn decide(&mut self) {
        decide(self.lanes, self.llrs, self.signs);
    }

    /// Negates the LLRs where the words have ones.
    #[cfg_attr(optimised, inline(always))]
    pub fn flip_llrs(&mut self) {
        for (llrs, &signs) in self.llrs.iter_mut().zip(self.signs.iter()) {
            *llrs = self.lanes.flip(signs, *llrs);
        }
    }

    /// Gives the child of each of the `forks` the word of its parent, and with `INVERTS` inverts its position.
    #[cfg_attr(optimised, inline(always))]
    pub fn follow<const INVERTS: bool>(&mut self, forks: &[Taken]) -> Option<()> {
        if const { has_planes::<S, MOST>() } && !forks.is_empty() {
            let (lanes, groups) = (self.lanes, self.groups());
            let planes = planes::pack(lanes, self.signs, groups)?;
            for &fork in forks {
                copy::<P::Llr>(view_mut(planes), groups * MOST, fork)?;
                if INVERTS {
                    let (plane, row) = (
                        fork.position as usize / planes::ROWS,
                        fork.position as usize % planes::ROWS,
                    );
                    invert_bits::<P::Llr>(
                        view_mut(planes)
                            .get_mut(plane * groups * MOST + usize::from(fork.child))?,
                        1 << row,
                    );
                }
            }
            let packed = planes.len();
            return planes::unpack(lanes, self.signs, groups, packed);
        }
        for &fork in forks {
            copy::<P::Llr>(view_mut(self.signs), MOST, fork)?;
            if INVERTS {
                self.invert_one(fork.position as usize, fork.child.into())?;
            }
        }
        Some(())
    }

    /// Inverts the whole words of some `slots` of a `group`.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert_all(&mut self, group: usize, slots: u32) {
        let (ones, groups) =
            (self.lanes.signs(u64::from(slots).wrapping_mul(every(MOST))), self.groups().max(1));
        let mut at = group;
        while let Some(signs) = self.signs.get_mut(at) {
            *signs = self.lanes.xor(*signs, ones);
            at += groups;
        }
    }

    /// Inverts them at one `position`. Where a block has several, the set's next `MOST` bits stand for the next.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert(&mut self, position: usize, group: usize, slots: u32) -> Option<()> {
        let (at, mask) = if Self::ROOM == 1 {
            (position * self.groups() + group, u64::from(slots))
        } else {
            let lane = self.shape.lane_of(position);
            (
                lane / P::WIDTH,
                (u64::from(slots) << (lane % P::WIDTH)).wrapping_mul(if self.period == 0 {
                    1
                } else {
                    every(self.period)
                }),
            )
        };
        let signs = self.signs.get_mut(at)?;
        *signs = self.lanes.xor(*signs, self.lanes.signs(mask));
        Some(())
    }

    /// Inverts the word of one `slot` at one `position`.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert_one(&mut self, position: usize, slot: usize) -> Option<()> {
        if Self::ROOM > 1 {
            return self.invert(position, 0, 1 << (slot % MOST));
        }
        let at = position * self.groups() * MOST + slot;
        invert_bits::<P::Llr>(view_mut(self.signs).get_mut(at)?, u8::MAX);
        Some(())
    }

    /// Shows `visit` the words of a `group` from position `first` on, for as long as it wants more. It gets the
    /// ones as [`invert`](Self::invert) does, and how many positions they stand for.
    #[cfg_attr(optimised, inline(always))]
    pub fn read(
        &self,
        first: usize,
        group: usize,
        mut visit: impl FnMut(u32, usize) -> bool,
    ) -> Option<()> {
        let before = if Self::ROOM == 1 { first } else { self.shape.block_of(first) };
        let (mut at, mut skipped) = (before * self.groups() + group, first - before * self.block());
        while visit(
            (self.lanes.bits(*self.signs.get(at)?) >> (skipped * MOST)) as u32,
            self.block() - skipped,
        ) {
            (at, skipped) = (at + self.groups(), 0);
        }
        Some(())
    }
}

/// In each row of so many `slots`, gives the child of a `fork` what its parent has.
#[cfg_attr(optimised, inline(always))]
pub(super) fn copy<T: Copy>(mut rows: &mut [T], slots: usize, fork: Taken) -> Option<()> {
    let (parent, child) = (usize::from(fork.parent), usize::from(fork.child));
    (parent < slots && child < slots).then_some(())?;
    while let Some((row, later)) = rows.split_at_mut_checked(slots) {
        row[child] = row[parent];
        rows = later;
    }
    Some(())
}

/// Inverts some `bits` in each byte of a `lane`.
#[cfg_attr(optimised, inline(always))]
fn invert_bits<T: Pod>(lane: &mut T, bits: u8) {
    bytes_of_mut(lane).iter_mut().for_each(|byte| *byte ^= bits);
}
