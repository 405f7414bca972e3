//! The least of many small numbers, of which many are equal.

use super::tournament::Queue;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{put, view_mut};
use bytemuck::Zeroable;

/// A [`Queue`] for the metrics of a long list of bytes. One pass of vectors finds all slots that have the least
/// value, the *level*, and those then win in turn.
pub(super) struct Levels<'a, P, const MOST: usize> {
    lanes: P,
    values: &'a mut [[u16; MOST]],
    level: u16,
    /// No value above the level is less than this.
    next: u16,
    /// For each group, the slots at the level.
    slots: &'a mut [u32; 32],
    /// The groups that have any.
    groups: u32,
}

impl<'a, P: Processor, const MOST: usize> Levels<'a, P, MOST> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: P, values: &'a mut [[u16; MOST]], slots: &'a mut [u32; 32]) -> Self {
        Self { lanes, values, level: 0, next: 0, slots, groups: 0 }
    }

    /// Goes on to the next level, which may turn out to be empty. The same pass finds the one after it, so that no
    /// fork waits for that.
    #[cfg_attr(optimised, inline(always))]
    fn find_level(&mut self) {
        let (lanes, level) = (self.lanes, self.next);
        let mut least = [u16::MAX; MOST];
        for (values, slots) in self.values.iter().zip(self.slots.iter_mut()).rev() {
            let (values, mut signs) = (lanes.settled(*values), [P::Signs::zeroed()]);
            for (sign, &value) in view_mut::<_, i8>(&mut signs).iter_mut().zip(&values) {
                *sign = -i8::from(value == level);
            }
            for slot in 0..MOST {
                least[slot] =
                    least[slot].min(values[slot] | u16::from(values[slot] == level).wrapping_neg());
            }
            least = lanes.settled(least);
            *slots = lanes.bits(signs[0]) as u32;
            self.groups = self.groups << 1 | u32::from(*slots != 0);
        }
        (self.level, self.next) = (level, lanes.least_short(least));
    }
}

impl<P: Processor, const MOST: usize> Queue for Levels<'_, P, MOST> {
    const HIGHEST: u32 = u16::MAX as u32;

    #[cfg_attr(optimised, inline(always))]
    fn winner(&mut self) -> (usize, u32) {
        while self.groups == 0 {
            self.find_level();
        }
        let group = self.groups.trailing_zeros() as usize % 32;
        (group * MOST + self.slots[group].trailing_zeros() as usize % MOST, self.level.into())
    }

    #[cfg_attr(optimised, inline(always))]
    fn set(&mut self, slot: usize, value: u32) {
        let value = value.min(Self::HIGHEST) as u16;
        put(self.values.as_flattened_mut(), slot, value);
        if value != self.level {
            self.next = self.next.min(value);
        } else {
            self.slots[slot / MOST % 32] |= 1 << (slot % MOST);
            self.groups |= 1 << (slot / MOST % 32);
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn replace_winner(&mut self, slot: usize, value: u32) {
        let slots = &mut self.slots[slot / MOST % 32];
        *slots &= slots.wrapping_sub(1);
        self.groups &= self.groups.wrapping_sub(u32::from(*slots == 0));
        self.set(slot, value);
    }
}
