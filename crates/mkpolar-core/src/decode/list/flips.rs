//! The free (rate 1) and parity (SPC) leaves of a list, whose forks invert their weakest positions.
//!
//! Each path starts from its hard decisions, and offers to invert one more position, weakest first. Under
//! a parity check the very weakest is not on offer: it is *toggled* whenever the check would fail. With
//! the magnitudes 2, 3 and 7, and signs that fail the check:
//!
//! ```text
//! inverted    2 3 7   cost
//! the path    x . .    2     toggled from the start
//! its fork    . x .    3     inverts 3, and the toggle goes: 2 + (3 − 2)
//! the next    . . x    7     the path's offer for 7. Its fork's is x x x, at 3 + (7 + 2).
//! ```

use super::forks::{RANK, TOGGLED, cost_of};
use super::leaf::{KeyOf, Leaf};
use super::metrics::each;
use super::slots::Slot;
use super::word::Word;
use crate::arithmetic::llr::{Arithmetic, Key};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::put;

impl<P: Processor, S: Slot, const MOST: usize, const PATHS: usize> Leaf<'_, '_, P, S, MOST, PATHS> {
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn flips(&mut self, has_parity: bool) -> Option<()> {
        self.word.decide();
        if const { PATHS > 1 } {
            for group in 0..self.word.groups() {
                let odd = survey(&self.word, group, self.notes.weakest.get_mut(group)?)?;
                self.make_offers(group, has_parity, self.failing(group, odd))?;
            }
            self.fork(self.word.positions, has_parity)?;
            self.word.follow::<true>(self.notes.taken.get(..self.forks)?)?;
        } else if has_parity {
            let odd = survey::<P, S, MOST, 1>(
                &self.word,
                0,
                self.notes.weakest.first_mut()?.first_chunk_mut()?,
            )?;
            let failing = self.failing(0, odd);
            put(self.notes.states, 0, failing);
        }
        if has_parity {
            self.toggle()?;
        }
        Some(())
    }

    /// One for each slot of a `group` whose hard decisions fail a parity check, given those that are `odd`.
    #[cfg_attr(optimised, inline(always))]
    fn failing(&self, group: usize, odd: [u32; MOST]) -> [u32; MOST] {
        match self.notes.offsets.get(group) {
            Some(offsets) if self.has_offsets => {
                each(self.word.lanes, |slot| odd[slot] ^ offsets[slot] & 1)
            }
            _ => odd,
        }
    }

    /// Charges the paths of a `group` for their likeliest words, and notes their first offers.
    #[cfg_attr(optimised, inline(always))]
    fn make_offers(&mut self, group: usize, has_parity: bool, failing: [u32; MOST]) -> Option<()> {
        let (lanes, weakest) = (self.word.lanes, self.notes.weakest.get(group)?);
        let (offered, mut states) = (weakest[usize::from(has_parity)], [0; MOST]);
        let mut costs = each::<P, MOST>(lanes, |slot| offered[slot].magnitude());
        if has_parity {
            let tolls = each::<P, MOST>(lanes, |slot| weakest[0][slot].magnitude());
            let metrics = self
                .metrics
                .plus(group, each(lanes, |slot| tolls[slot] & failing[slot].wrapping_neg()));
            put(self.metrics.relative, group, metrics);
            costs = each(lanes, |slot| cost_of::<P::Llr>(costs[slot], tolls[slot], failing[slot]));
            states = each(lanes, |slot| failing[slot] | RANK);
        }
        let offers = self.metrics.plus(group, costs);
        put(self.metrics.offers, group, offers);
        put(self.notes.offered, group, offered);
        put(self.notes.states, group, states);
        Some(())
    }

    /// Inverts the weakest position of each slot that has it toggled. That is the weakest of its origin.
    #[cfg_attr(optimised, inline(always))]
    fn toggle(&mut self) -> Option<()> {
        let lanes = self.word.lanes;
        for (group, (states, origins)) in
            self.notes.states.iter().zip(self.origins.iter()).enumerate()
        {
            let mut slots =
                lanes.matches(each::<P, MOST>(lanes, |slot| states[slot] & TOGGLED), TOGGLED);
            while slots != 0 {
                let slot = slots.trailing_zeros() as usize % MOST;
                let origin: usize = origins[slot].into();
                let weakest = self.notes.weakest.get(origin / MOST)?[0][origin % MOST];
                self.word.invert_one(weakest.position(), group * MOST + slot)?;
                slots &= slots - 1;
            }
        }
        Some(())
    }
}

/// Finds the `weakest` positions of each slot of a `group`, by rank. Gives one for those with an odd number of negative LLRs.
#[cfg_attr(optimised, inline(always))]
fn survey<P: Processor, S: Slot, const MOST: usize, const RANKS: usize>(
    word: &Word<P, S, MOST>,
    group: usize,
    weakest: &mut [[KeyOf<P>; MOST]; RANKS],
) -> Option<[u32; MOST]> {
    // Many paths fit the registers only with short keys, which integers allow in all but the longest leaves.
    if const { MOST == 32 } && word.positions <= u16::NONE.position() {
        return widened(survey_in::<P, S, u16, MOST, RANKS>(word, group)?, word.positions, weakest);
    }
    if const { size_of::<P::Llr>() == 2 } && word.positions <= i32::NONE.position() {
        return widened(survey_in::<P, S, i32, MOST, RANKS>(word, group)?, word.positions, weakest);
    }
    let odd;
    (*weakest, odd) = survey_in(word, group)?;
    Some(odd)
}

/// What [`survey`] finds: the weakest keys by rank, and the slots that are odd.
type Survey<K, const MOST: usize, const RANKS: usize> = ([[K; MOST]; RANKS], [u32; MOST]);

/// Gives `weakest` the short keys of a survey of so many `positions`.
#[cfg_attr(optimised, inline(always))]
fn widened<Short: Key, K: Key, const MOST: usize, const RANKS: usize>(
    (short, odd): Survey<Short, MOST, RANKS>,
    positions: usize,
    weakest: &mut [[K; MOST]; RANKS],
) -> Option<[u32; MOST]> {
    for (keys, short) in weakest.iter_mut().zip(&short).take(positions) {
        for (key, &short) in keys.iter_mut().zip(short) {
            *key = Key::new(short.magnitude(), short.position());
        }
    }
    Some(odd)
}

#[cfg_attr(optimised, inline(always))]
fn survey_in<P: Processor, S: Slot, K: Key, const MOST: usize, const RANKS: usize>(
    word: &Word<P, S, MOST>,
    group: usize,
) -> Option<Survey<K, MOST, RANKS>> {
    let (lanes, mut odd, mut weakest) = (word.lanes, [K::zeroed(); MOST], [[K::NONE; MOST]; RANKS]);
    word.each_entry(
        group,
        #[cfg_attr(optimised, inline(always))]
        |position, entry| {
            for (slot, &llr) in entry.iter().enumerate() {
                odd[slot] = odd[slot] ^ if llr < P::Llr::ZERO { K::NONE } else { K::zeroed() };
                let mut key = K::new(llr.magnitude(), position);
                for kept in &mut weakest {
                    (kept[slot], key) = (key.min(kept[slot]), key.max(kept[slot]));
                }
            }
            if const { MOST <= 16 || MOST * size_of::<K>() <= 64 } {
                odd = lanes.settled(odd);
                for kept in &mut weakest {
                    *kept = lanes.settled(*kept);
                }
            }
        },
    )?;
    Some((weakest, each(lanes, |slot| u32::from(odd[slot] != K::zeroed()))))
}
