//! The least of some values that change one at a time.

use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put};

/// One value for each slot. Of equal ones, that of the first slot wins.
pub(super) trait Queue {
    /// The winner's slot, and its value.
    fn winner(&mut self) -> (usize, u32);
    /// Gives a `slot` that is not the winner's a `value` no less than the winner's. Its old one may still win once.
    fn set(&mut self, slot: usize, value: u32);
    /// Gives the winner, which has this `slot`, a `value` no less than it has.
    fn replace_winner(&mut self, slot: usize, value: u32);
    /// Takes the winner out, which has this `slot`. A queue that does so is given no more values.
    #[cfg_attr(optimised, inline(always))]
    fn remove_winner(&mut self, slot: usize) {
        self.replace_winner(slot, u32::MAX);
    }
}

/// A [`Queue`] for any values: a binary tree, each of whose nodes holds the lesser of its children.
pub(super) struct Tournament<'a, P> {
    lanes: P,
    /// Each is a value above its slot. Node 1 is the root, and the second half has the slots.
    nodes: &'a mut [u64],
    rounds: u32,
    winner: u64,
}

impl<'a, P: Processor> Tournament<'a, P> {
    /// Its nodes for so many `slots`.
    #[cfg_attr(optimised, inline(always))]
    pub fn nodes(slots: usize) -> usize {
        2 * slots.next_power_of_two()
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: P, values: &[u32], nodes: &'a mut [u64]) -> Option<Self> {
        let nodes = nodes.get_mut(..Self::nodes(values.len()))?;
        let rounds = (nodes.len() / 2).trailing_zeros();
        let (mut above, mut below) = nodes.split_at_mut_checked(1 << rounds)?;
        below.get_mut(values.len()..)?.fill(u64::MAX);
        for (slot, (node, &value)) in below.iter_mut().zip(values).enumerate() {
            *node = entrant(slot, value);
        }
        for _ in 0..rounds {
            let (rest, winners) = above.split_at_mut_checked(above.len() / 2)?;
            for (winner, &[a, b]) in winners.iter_mut().zip(below.as_chunks().0) {
                *winner = lanes.lesser(a, b);
            }
            (above, below) = (rest, winners);
        }
        let winner = get(below, 0);
        Some(Self { lanes, nodes, rounds, winner })
    }
}

impl<P: Processor> Queue for Tournament<'_, P> {
    #[cfg_attr(optimised, inline(always))]
    fn winner(&mut self) -> (usize, u32) {
        (self.winner as u16 as usize, (self.winner >> u32::BITS) as u32)
    }

    #[cfg_attr(optimised, inline(always))]
    fn set(&mut self, slot: usize, value: u32) {
        let first = 1 << self.rounds;
        let (mut node, mut least) = (first | slot & (first - 1), entrant(slot, value));
        for _ in 0..self.rounds {
            put(self.nodes, node, least);
            least = self.lanes.lesser(least, get(self.nodes, node ^ 1));
            node /= 2;
        }
        self.winner = least;
    }

    #[cfg_attr(optimised, inline(always))]
    fn replace_winner(&mut self, slot: usize, value: u32) {
        self.set(slot, value);
    }
}

#[cfg_attr(optimised, inline(always))]
fn entrant(slot: usize, value: u32) -> u64 {
    u64::from(value) << u32::BITS | slot as u64
}
