//! The least of many whole numbers that lie close together.

use super::metrics::{each, least};
use super::slots::numbers;
use super::tournament::Queue;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{put, view};
use crate::limits::MAX_HOST_LIST;

/// The bits of a key that name its slot, among those of its *run*.
const SLOT_BITS: u32 = 7;
/// The most slots in a run, and the most runs.
pub(super) const LONGEST_RUN: usize = 1 << SLOT_BITS;
pub(super) const MOST_RUNS: usize = MAX_HOST_LIST / LONGEST_RUN;
/// The distance in the key of a value that lies beyond the window.
const BEYOND: u16 = u16::MAX >> SLOT_BITS;
/// The slots of a group, in a list of bytes.
const GROUP: usize = 32;

/// The memory of a [`Window`].
#[repr(align(32))]
pub(super) struct Keys<const RUN: usize, const RUNS: usize> {
    runs: [[u16; RUN]; RUNS],
    /// The least key of each run.
    leaders: [u16; MOST_RUNS],
}

/// A [`Queue`] for the metrics of bytes. Each value has a *key* of 16 bits: its distance from the start of the window,
/// above its slot. So one minimum over a few vectors finds the winner and its value. The window moves on when no value is
/// left in it.
pub(super) struct Window<'a, P, const RUN: usize, const RUNS: usize> {
    lanes: P,
    values: &'a mut [u32],
    keys: &'a mut Keys<RUN, RUNS>,
    start: u32,
    /// The winner's run, and its key.
    run: usize,
    key: u32,
}

impl<const RUN: usize, const RUNS: usize> Keys<RUN, RUNS> {
    pub const NONE: Self = Self { runs: [[u16::MAX; RUN]; RUNS], leaders: [u16::MAX; MOST_RUNS] };

    /// Makes those of `values` in a window that starts at the least, and returns that.
    #[cfg_attr(optimised, inline(always))]
    fn make<P: Processor>(&mut self, lanes: P, values: &[[u32; GROUP]]) -> u32 {
        let start = least(lanes, values);
        let runs = self.runs.iter_mut().zip(&mut self.leaders);
        for ((run, leader), values) in runs.zip(values.chunks(RUN / GROUP)) {
            let mut least = [u16::MAX; GROUP];
            for (group, (keys, values)) in
                run.as_chunks_mut::<GROUP>().0.iter_mut().zip(values).enumerate()
            {
                let distances =
                    each::<P, GROUP>(lanes, |slot| (values[slot] - start).min(BEYOND.into()));
                let mut own = [0; GROUP];
                for (key, distance) in own.iter_mut().zip(distances) {
                    // Nothing saturates, but the compiler narrows vectors well only in this form.
                    *key = distance.cast_signed().clamp(0, u16::MAX.into()) as u16;
                }
                let (own, slots) = (lanes.settled(own), numbers::<u16, GROUP>(group));
                for slot in 0..GROUP {
                    keys[slot] = own[slot] << SLOT_BITS | slots[slot];
                    least[slot] = least[slot].min(keys[slot]);
                }
            }
            *leader = lanes.least_short(least);
        }
        start
    }
}

impl<'a, P: Processor, const RUN: usize, const RUNS: usize> Window<'a, P, RUN, RUNS> {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: P, values: &'a mut [u32], keys: &'a mut Keys<RUN, RUNS>) -> Self {
        let mut window = Self { lanes, values, keys, start: 0, run: 0, key: 0 };
        window.move_on();
        window
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_on(&mut self) {
        let (lanes, values, keys) = (self.lanes, view(self.values), &mut *self.keys);
        self.start = lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || keys.make(lanes, values),
        );
        self.key = self.keys.leaders[0].into();
    }

    /// Finds the least key of the winner's run that is above the winner's.
    #[cfg_attr(optimised, inline(always))]
    fn pass_winner(&mut self) {
        // Those that are not above it wrap around.
        let shift = self.lanes.settled([!self.key as u16; 16]);
        let mut keys = self.keys.runs[self.run % RUNS];
        for keys in keys.as_chunks_mut::<16>().0 {
            keys.iter_mut().zip(shift).for_each(|(key, shift)| *key = key.wrapping_add(shift));
        }
        self.key += 1 + u32::from(self.lanes.least_short(keys));
        if const { RUNS > 1 } {
            self.keys.leaders[self.run % RUNS] = self.key.min(u16::MAX.into()) as u16;
        }
    }
}

impl<P: Processor, const RUN: usize, const RUNS: usize> Queue for Window<'_, P, RUN, RUNS> {
    #[cfg_attr(optimised, inline(always))]
    fn winner(&mut self) -> (usize, u32) {
        loop {
            if const { RUNS > 1 } {
                let leaders = &self.keys.leaders;
                let ranked = each::<P, MOST_RUNS>(self.lanes, |run| {
                    u32::from(leaders[run] >> SLOT_BITS) * RUNS as u32 + run as u32
                });
                self.run = self.lanes.least(ranked) as usize % RUNS;
                self.key = leaders[self.run].into();
            }
            if self.key >> SLOT_BITS < BEYOND.into() {
                return (
                    self.run * RUN + self.key as usize % RUN,
                    self.start + (self.key >> SLOT_BITS),
                );
            }
            self.move_on();
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn set(&mut self, slot: usize, value: u32) {
        let key = (value - self.start).min(BEYOND.into()) << SLOT_BITS | (slot % RUN) as u32;
        put(self.values, slot, value);
        self.keys.runs[slot / RUN % RUNS][slot % RUN] = key as u16;
        self.key = key.min(self.key);
        if const { RUNS > 1 } {
            let leader = &mut self.keys.leaders[slot / RUN % RUNS];
            *leader = (key as u16).min(*leader);
        }
    }

    /// The runner-up is found first, and so need not wait for the new value.
    #[cfg_attr(optimised, inline(always))]
    fn replace_winner(&mut self, slot: usize, value: u32) {
        self.pass_winner();
        self.set(slot, value);
    }

    #[cfg_attr(optimised, inline(always))]
    fn remove_winner(&mut self, slot: usize) {
        self.pass_winner();
        put(self.values, slot, u32::MAX);
    }
}
