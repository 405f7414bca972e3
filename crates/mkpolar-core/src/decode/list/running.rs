//! Dynamic frozen bits in a list, from running sums that move with the paths.

use super::metrics::each;
use super::origins::{Follower, Origins};
use super::paths::Paths;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get_or_zero;
use crate::frame::grid::Node;
use crate::plan::records::Record;

/// The word that a leaf's dynamic inputs add to its usual ones, for each path.
pub(super) type Offsets<const MOST: usize> = [u32; MOST];

/// The sums of a frame, at one leaf.
pub(super) struct Running<'a, 'm, 'p, P: Processor, const MOST: usize> {
    pub paths: &'a Paths<'m, P, MOST>,
    /// Group by group, those of each slot.
    pub sums: &'a mut [u32],
    /// The plan, from the leaf's next record on.
    pub rest: &'a mut &'p [[u32; 2]],
}

impl<P: Processor, const MOST: usize> Running<'_, '_, '_, P, MOST> {
    /// The leaf's offsets, if it has any.
    #[cfg_attr(optimised, inline(always))]
    pub fn offsets(self) -> Option<Offsets<MOST>> {
        self.sums.first()?;
        let (lanes, mut offsets) = (self.paths.memory.lanes, None);
        while let Some(Record::Offset { constraint, word }) = Record::split_off_offset(self.rest) {
            let group = self.sums.get(constraint / 32 * MOST..)?.get(..MOST)?;
            let sums =
                each::<P, MOST>(lanes, |path| get_or_zero(group, path) >> (constraint % 32) & 1);
            let before = offsets.unwrap_or([0; MOST]);
            offsets = Some(each(lanes, |path| before[path] ^ word & sums[path].wrapping_neg()));
        }
        offsets
    }

    /// Takes in the leaf, once it is decoded.
    #[cfg_attr(optimised, inline(always))]
    pub fn advance(self, node: &Node, moved: &Origins<MOST>) -> Option<()> {
        // Asked by the caller, this would have the compiler copy the whole leaf for each answer.
        if self.sums.is_empty() {
            return Some(());
        }
        let lanes = self.paths.memory.lanes;
        if MOST <= 8 || self.paths.any_moved(moved) {
            lanes.permute(self.sums, &moved.slots);
        }
        let own = each::<P, MOST>(lanes, |path| 1 << (path % 32));
        while let Some(Record::Taps { first, group, mut masks }) = Record::split_off_taps(self.rest)
        {
            let (mut terms, is_inside) = ([0; MOST], first + masks.len() <= node.positions);
            self.paths.read_words(
                node,
                is_inside.then_some(first)?,
                #[cfg_attr(optimised, inline(always))]
                |ones, count| {
                    let mut ones = each::<P, MOST>(lanes, |path| ones.0[path / 32]);
                    for &mask in masks.split_off(..count.min(masks.len())).unwrap_or_default() {
                        let mask = lanes.settled([mask; MOST]);
                        (ones, terms) = (lanes.settled(ones), lanes.settled(terms));
                        let is_one = |path: usize| u32::from(ones[path] & own[path] == own[path]);
                        terms = each(lanes, |path| {
                            terms[path] ^ mask[path] & is_one(path).wrapping_neg()
                        });
                        ones = each(lanes, |path| ones[path].wrapping_shr(MOST as u32));
                    }
                    !masks.is_empty()
                },
            )?;
            let sums = self.sums.get_mut(group * MOST..)?.get_mut(..MOST)?;
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum ^= term);
        }
        Some(())
    }
}
