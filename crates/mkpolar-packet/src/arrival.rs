//! The LLRs of a block, from a transmission that has just arrived and from those that were kept.

use crate::TRANSMISSIONS;
use crate::design::Design;
use crate::input::Input;
use crate::link::Split;
use mkpolar_core::Llr;
use mkpolar_core::engine::slices::get_or_zero;

/// A transmission that has just arrived.
pub(crate) struct Arrival<'a, T> {
    pub input: Input<'a, T>,
    pub transmission: usize,
    pub split: Split,
}

impl<T: Llr> Arrival<'_, T> {
    /// The LLR of bit `at` of block `index`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn llr(&self, design: &Design, index: usize, at: usize) -> T {
        self.input.llr(design.place(index, self.split.count, at + self.transmission))
    }
}

/// All that has been seen of one block.
pub(crate) struct Sights<'a, T> {
    pub arrival: &'a Arrival<'a, T>,
    pub design: Design<'a>,
    /// Which block it is.
    pub index: usize,
    /// For each transmission, one more than the number of its slot among the `kept` LLRs, or zero.
    pub slots: [u8; TRANSMISSIONS],
    pub kept: &'a [T],
}

impl<T: Llr> Sights<'_, T> {
    /// The sum of all LLRs of bit `at` in one `transmission`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn llr(&self, transmission: usize, at: usize) -> T {
        let Self { arrival, design, index, slots, kept } = self;
        let Split { block, count } = arrival.split;
        let kept = match usize::from(get_or_zero(slots, transmission)).checked_sub(1) {
            Some(slot) => get_or_zero(kept, (slot * count + index) * block.length + at),
            None => T::ZERO,
        };
        match transmission == arrival.transmission {
            true => kept.plus(arrival.llr(design, *index, at).cleaned(T::LIMIT), T::LIMIT),
            false => kept,
        }
    }
}
