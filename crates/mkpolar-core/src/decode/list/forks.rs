//! The forks of a leaf. Each inverts the position that its parent offers, and both then offer the next weakest.
//!
//! The words are not touched until all forks are known, which keeps their loop short.

use super::leaf::{KeyOf, Leaf};
use super::metrics::{Fork, Offers};
use super::slots::{Notes, Slot, Taken};
use super::word::Word;
use crate::arithmetic::llr::{Arithmetic, Key, larger};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get;
use core::hint::select_unpredictable;

/// A slot's state has this bit, which each fork inverts: under a parity check, that its weakest position is toggled, and in
/// a repetition, that it has the second word. Above it stands the rank of what the slot offers.
pub(super) const TOGGLED: u32 = 1;
pub(super) const RANK: u32 = 2;

impl<P: Processor, S: Slot, const MOST: usize, const PATHS: usize> Leaf<'_, '_, P, S, MOST, PATHS> {
    /// Takes all forks, from the first offers and states, where a path has so many `ranks`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn fork(&mut self, ranks: usize, has_parity: bool) -> Option<()> {
        let Self {
            word,
            origins,
            metrics,
            notes: Notes { weakest, offered, states, taken, .. },
            ..
        } = self;
        // With copies for the call, the other leaves keep theirs in registers.
        let (word, metrics, weakest, taken) =
            (&word.reborrow(), metrics.reborrow(), &**weakest, &mut **taken);
        let (origins, offered, states) =
            (origins.as_flattened_mut(), offered.as_flattened_mut(), states.as_flattened_mut());
        let toll_bits = u32::from(has_parity).wrapping_neg();
        // In a function of its own, the loop keeps its values in registers.
        self.forks = word.lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let (slots, mut count, mut metrics) = (metrics.slots(), 0, metrics);
                let origins = origins.get_mut(..slots)?;
                let offered = offered.get_mut(..slots)?;
                let states = states.get_mut(..slots)?;
                let taken = taken.get_mut(..slots)?;
                let weakest = weakest.get(..slots / MOST)?;
                metrics.take_forks(
                    #[cfg_attr(optimised, inline(always))]
                    |Fork { parent, child, parents_metric, childs_metric }| {
                        (parent < slots && child < slots).then_some(())?;
                        let (origin, key, state) =
                            (origins[parent].into(), offered[parent], states[parent] + RANK);
                        let (ranked, rank) = (weakest.get(origin / MOST)?, (state / RANK) as usize);
                        let next = match ranked.get(rank) {
                            Some(known) => known[origin % MOST],
                            None => weakest_above(word, origin, key)?,
                        };
                        *taken.get_mut(count)? = Taken {
                            parent: parent as u16,
                            child: child as u16,
                            position: key.position() as u32,
                        };
                        count += 1;
                        origins[child] = S::of(origin);
                        (offered[parent], offered[child]) = (next, next);
                        (states[parent], states[child]) = (state, state ^ TOGGLED);
                        let toll = ranked[0][origin % MOST].magnitude() & toll_bits;
                        let offer = |metric: u32, state: u32| {
                            let offer = P::Llr::add_penalties(
                                metric,
                                cost_of::<P::Llr>(next.magnitude(), toll, state),
                            );
                            // Rounding must not let a later fork beat an earlier one.
                            let offer = if size_of::<P::Llr>() > 1 {
                                larger(offer, childs_metric)
                            } else {
                                offer
                            };
                            select_unpredictable(rank < ranks, offer, P::Llr::DEAD)
                        };
                        Some(Offers {
                            parents: offer(parents_metric, state),
                            childs: offer(childs_metric, state ^ TOGGLED),
                        })
                    },
                )?;
                Some(count)
            },
        )?;
        Some(())
    }
}

/// What it costs a path in this `state` to invert a `magnitude`, where its toggle costs a `toll`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn cost_of<T: Arithmetic>(magnitude: u32, toll: u32, state: u32) -> u32 {
    select_unpredictable(
        state & TOGGLED != 0,
        T::subtract_penalties(magnitude, toll),
        T::add_penalties(magnitude, toll),
    )
}

/// The weakest position of the path in `slot` that ranks above `floor`. Few forks need it.
#[cold]
#[inline(never)]
fn weakest_above<P: Processor, S: Slot, const MOST: usize>(
    word: &Word<P, S, MOST>,
    slot: usize,
    floor: KeyOf<P>,
) -> Option<KeyOf<P>> {
    let mut least = KeyOf::<P>::NONE;
    word.each_entry(
        slot / MOST,
        #[cfg_attr(optimised, inline(always))]
        |position, entry| {
            let key = KeyOf::<P>::new(get(entry, slot % MOST).magnitude(), position);
            least = least.min(select_unpredictable(key > floor, key, Key::NONE));
        },
    )?;
    Some(least)
}
