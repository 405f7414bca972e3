//! The least of some values that change one at a time.

use crate::arithmetic::processor::Processor;
use crate::limits::MAX_LIST;

/// So many slots meet in one heat. The winners of all heats meet in the final.
const HEAT: usize = 8;

/// One value for each of `PATHS` slots. Of equal ones, that of the first slot wins.
pub(super) struct Tournament<P, const PATHS: usize> {
    lanes: P,
    /// Each value above its slot.
    entrants: [u64; PATHS],
    winners: [u64; MAX_LIST / HEAT],
}

impl<P: Processor, const PATHS: usize> Tournament<P, PATHS> {
    const HEATS: usize = PATHS.div_ceil(HEAT);

    #[cfg_attr(optimised, inline(always))]
    pub fn empty(lanes: P) -> Self {
        Self { lanes, entrants: [0; _], winners: [0; _] }
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn start(&mut self, values: &[u32; PATHS]) {
        for (slot, (own, &value)) in self.entrants.iter_mut().zip(values).enumerate() {
            *own = entrant(slot, value);
        }
        for heat in 0..Self::HEATS {
            self.run_heat(heat);
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn set(&mut self, slot: usize, value: u32) {
        self.entrants[slot % PATHS] = entrant(slot, value);
        self.run_heat(slot % PATHS / HEAT);
    }

    #[cfg_attr(optimised, inline(always))]
    fn run_heat(&mut self, heat: usize) {
        if Self::HEATS > 1 {
            self.winners[heat] = self.least(&self.entrants[heat * HEAT..][..HEAT]);
        }
    }

    /// The winner's slot, and its value.
    #[cfg_attr(optimised, inline(always))]
    pub fn winner(&self) -> (usize, u32) {
        let winner = match Self::HEATS {
            1 => self.least(&self.entrants),
            ..=HEAT => self.least(&self.winners[..Self::HEATS]),
            _ => self
                .lanes
                .lesser(self.least(&self.winners[..HEAT]), self.least(&self.winners[HEAT..])),
        };
        (winner as usize % PATHS, (winner >> u32::BITS) as u32)
    }

    /// That of 2, 4 or 8, in rounds whose matches do not wait for each other.
    #[cfg_attr(optimised, inline(always))]
    fn least(&self, entrants: &[u64]) -> u64 {
        let lesser = |a: u64, b: u64| self.lanes.lesser(a, b);
        match *entrants {
            [a, b] => lesser(a, b),
            [a, b, c, d] => lesser(lesser(a, b), lesser(c, d)),
            [a, b, c, d, e, f, g, h] => {
                lesser(lesser(lesser(a, b), lesser(c, d)), lesser(lesser(e, f), lesser(g, h)))
            }
            _ => u64::MAX,
        }
    }
}

#[cfg_attr(optimised, inline(always))]
fn entrant(slot: usize, value: u32) -> u64 {
    u64::from(value) << u32::BITS | slot as u64
}
