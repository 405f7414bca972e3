//! Where paths came from.

use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put};

/// For each path, the slot of its ancestor at some earlier time.
#[derive(Clone, Copy)]
pub(super) struct Origins<const MOST: usize> {
    pub slots: [u8; MOST],
}

impl<const MOST: usize> Origins<MOST> {
    #[inline(always)]
    pub fn unmoved() -> Self {
        const {
            let (mut slots, mut slot) = ([0; MOST], 0);
            while slot < MOST {
                (slots[slot], slot) = (slot as u8, slot + 1);
            }
            Self { slots }
        }
    }

    #[inline(always)]
    pub fn any_moved(&self) -> bool {
        self.slots != Self::unmoved().slots
    }

    #[inline(always)]
    pub fn of(&self, path: usize) -> usize {
        usize::from(get(&self.slots, path)) % MOST
    }

    /// Records that `child` now holds a fork of `parent`.
    #[inline(always)]
    pub fn fork(&mut self, parent: usize, child: usize) {
        let origin = get(&self.slots, parent);
        put(&mut self.slots, child, origin);
    }

    /// Adds the moves of a later time.
    #[inline(always)]
    pub fn follow(&mut self, lanes: impl Processor, later: &Self) {
        self.slots = lanes.look_up(&self.slots, &later.slots);
    }
}
