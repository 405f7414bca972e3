//! The leaves of a list that have one or two words: frozen ones (rate 0), and repetitions.

use super::forks::TOGGLED;
use super::leaf::Leaf;
use super::metrics::each;
use super::slots::Slot;
use super::word::Word;
use crate::arithmetic::bits::pieces;
use crate::arithmetic::llr::{Arithmetic, larger, smaller};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put};
use bytemuck::{Zeroable, bytes_of};

impl<P: Processor, S: Slot, const MOST: usize, const PATHS: usize> Leaf<'_, '_, P, S, MOST, PATHS> {
    /// A node whose only word is zero.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn frozen(&mut self) -> Option<()> {
        for group in 0..if PATHS > 1 { self.word.groups() } else { 0 } {
            let metrics = self.metrics.plus(group, self.penalties_of(group, 0)?);
            put(self.metrics.relative, group, metrics);
        }
        Some(())
    }

    /// A node whose only words are zero and one other. Each path takes the likelier, and offers the other.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn repetition(&mut self) -> Option<()> {
        let (lanes, other) = (self.word.lanes, self.repeated_word());
        for group in 0..self.word.groups() {
            let (mut zero, mut one) =
                (self.penalties_of(group, 0)?, self.penalties_of(group, other)?);
            if const { PATHS > 1 } {
                (zero, one) = (self.metrics.plus(group, zero), self.metrics.plus(group, one));
                put(
                    self.metrics.relative,
                    group,
                    each(lanes, |slot| smaller(zero[slot], one[slot])),
                );
                put(self.metrics.offers, group, each(lanes, |slot| larger(zero[slot], one[slot])));
            }
            put(self.notes.states, group, each(lanes, |slot| u32::from(one[slot] < zero[slot])));
        }
        if const { PATHS > 1 } {
            self.fork(1, false)?;
            if self.has_offsets {
                self.word.follow::<false>(self.notes.taken.get(..self.forks)?)?;
            }
        }
        for group in 0..self.word.groups() {
            let states = get(self.notes.states, group);
            let ones =
                lanes.matches(each::<P, MOST>(lanes, |slot| states[slot] & TOGGLED), TOGGLED);
            if self.repeats_everywhere() {
                self.word.invert_all(group, ones);
            } else {
                add(&mut self.word, group, |at| {
                    if other.wrapping_shr(at as u32) & 1 == 1 { ones } else { 0 }
                })?;
            }
        }
        Some(())
    }

    /// Makes each path's word its offset, and takes that off its LLRs. The rest is then as without one.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn start_from_offsets(&mut self) -> Option<()> {
        self.word.clear();
        if !self.has_offsets {
            return Some(());
        }
        let lanes = self.word.lanes;
        for (group, offsets) in self.notes.offsets.iter().enumerate() {
            add(
                &mut self.word,
                group,
                #[cfg_attr(optimised, inline(always))]
                |at| {
                    lanes.matches(each::<P, MOST>(lanes, |slot| offsets[slot] >> (at % 32) & 1), 1)
                },
            )?;
        }
        self.word.flip_llrs();
        Some(())
    }

    /// What `word` costs each path of a `group`.
    #[cfg_attr(optimised, inline(always))]
    fn penalties_of(&self, group: usize, mut word: u64) -> Option<[u32; MOST]> {
        if const { size_of::<P::Llr>() == 1 && MOST == P::WIDTH } && self.word.positions <= 512 {
            return self.short_penalties_of(group, word);
        }
        let (lanes, mut sums) = (self.word.lanes, [0; MOST]);
        self.word.each_entry(
            group,
            #[cfg_attr(optimised, inline(always))]
            |_, entry| {
                // Vectors are slow unless each case has a loop of its own.
                let penalties: [u32; MOST] = match word & 1 {
                    0 => each(lanes, |slot| entry[slot].penalty()),
                    _ => each(lanes, |slot| entry[slot].negated().penalty()),
                };
                sums = each(lanes, |slot| P::Llr::add_penalties(sums[slot], penalties[slot]));
                word >>= 1;
            },
        )?;
        Some(sums)
    }

    /// [`penalties_of`](Self::penalties_of) a vector of bytes at so few positions that 16 bits hold them.
    #[cfg_attr(optimised, inline(always))]
    fn short_penalties_of(&self, group: usize, mut word: u64) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.word.lanes, [0u16; MOST]);
        self.word.each_entry(
            group,
            #[cfg_attr(optimised, inline(always))]
            |_, entry| {
                let llrs = lanes.load(entry, 0);
                let against = if word & 1 == 0 { lanes.negate(llrs) } else { llrs };
                let [penalties] = lanes.settled([lanes.max(against, Zeroable::zeroed())]);
                sums.iter_mut()
                    .zip(bytes_of(&penalties))
                    .for_each(|(sum, &penalty)| *sum += u16::from(penalty));
                (sums, word) = (lanes.settled(sums), word >> 1);
            },
        )?;
        Some(each(lanes, |slot| sums[slot].into()))
    }
}

/// Inverts the words of a `group` at each position, for the slots that are `ones` there.
#[cfg_attr(optimised, inline(always))]
fn add<P: Processor, S: Slot, const MOST: usize>(
    word: &mut Word<P, S, MOST>,
    group: usize,
    ones: impl Fn(usize) -> u32,
) -> Option<()> {
    for (first, count) in pieces(word.positions, word.block()) {
        let mut slots = 0;
        for at in 0..count {
            slots ^= ones(first + at).wrapping_shl((at * MOST) as u32);
        }
        word.invert(first, group, slots)?;
    }
    Some(())
}
