//! Dynamic frozen bits in a list, from running sums that move with the paths.

use super::metrics::each;
use super::paths::Mover;
use super::slots::{Slot, Taken};
use super::word::{Word, copy};
use crate::arithmetic::processor::Processor;
use crate::plan::records::Record;

/// The sums of a frame, at one leaf.
pub(super) struct Running<'a, 'p, const MOST: usize> {
    /// For each 32 constraints, those of each group of slots.
    pub sums: &'a mut [[u32; MOST]],
    /// The plan, from the leaf's next record on.
    pub rest: &'a mut &'p [[u32; 2]],
}

impl<const MOST: usize> Running<'_, '_, MOST> {
    /// Finds the leaf's `offsets`, and says whether it has any.
    #[cfg_attr(optimised, inline(always))]
    pub fn find_offsets<P: Processor>(self, lanes: P, offsets: &mut [[u32; MOST]]) -> Option<bool> {
        // Until the first, what the offsets hold is masked off.
        let mut kept = 0;
        while !self.sums.is_empty()
            && let Some(Record::Offset { constraint, word }) = Record::split_off_offset(self.rest)
        {
            let sums = self.sums.get(constraint / 32 * offsets.len()..)?.get(..offsets.len())?;
            for (offsets, sums) in offsets.iter_mut().zip(sums) {
                let ones = each::<P, MOST>(lanes, |path| sums[path] >> (constraint % 32) & 1);
                *offsets =
                    each(lanes, |path| offsets[path] & kept ^ word & ones[path].wrapping_neg());
            }
            kept = u32::MAX;
        }
        Some(kept != 0)
    }

    /// Takes in the leaf's `word`, once it is decoded, and where any paths have `moved`. A long list goes by its `forks`.
    #[cfg_attr(optimised, inline(always))]
    pub fn advance<P: Processor, S: Slot>(
        self,
        word: &Word<P, S, MOST>,
        mover: &mut Mover<P, S, MOST>,
        moved: Option<&[[S; MOST]]>,
        forks: &[Taken],
    ) -> Option<()> {
        // Asked by the caller, this would have the compiler copy the whole leaf for each answer.
        if self.sums.is_empty() {
            return Some(());
        }
        let (lanes, groups) = (word.lanes, word.groups());
        if const { S::IS_LONG } {
            for &fork in forks {
                copy(self.sums.as_flattened_mut(), groups * MOST, fork)?;
            }
        } else if let Some(origins) = moved {
            mover.permute(self.sums.as_flattened_mut(), origins);
        }
        let own = each::<P, MOST>(lanes, |path| 1 << (path % 32));
        while let Some(Record::Taps { first, group: constraints, masks }) =
            Record::split_off_taps(self.rest)
        {
            (first + masks.len() <= word.positions).then_some(())?;
            for (group, sums) in
                self.sums.get_mut(constraints * groups..)?.get_mut(..groups)?.iter_mut().enumerate()
            {
                let mut masks = masks;
                word.read(
                    first,
                    group,
                    #[cfg_attr(optimised, inline(always))]
                    |ones, count| {
                        let mut ones = lanes.settled([ones; 8]);
                        for &mask in masks.split_off(..count.min(masks.len())).unwrap_or_default() {
                            let mask = lanes.settled([mask; 8]);
                            for (sums, own) in
                                sums.as_chunks_mut::<8>().0.iter_mut().zip(own.as_chunks::<8>().0)
                            {
                                let (terms, is_one) = (lanes.settled(*sums), |path: usize| {
                                    u32::from(ones[path] & own[path] == own[path])
                                });
                                *sums = each(lanes, |path| {
                                    terms[path] ^ mask[path] & is_one(path).wrapping_neg()
                                });
                            }
                            ones = each(lanes, |path| ones[path].wrapping_shr(MOST as u32));
                        }
                        !masks.is_empty()
                    },
                )?;
            }
        }
        Some(())
    }
}
