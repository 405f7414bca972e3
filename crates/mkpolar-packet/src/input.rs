//! What a receiver is given: soft LLRs, or hard bits.

use crate::error::Error;
use mkpolar_core::engine::slices::{get_or_zero, tail};
use mkpolar_core::{HardBits, Llr};

/// What was heard of a transmission. A slice of LLRs or [`HardBits`] converts into this.
#[derive(Clone, Copy, Debug)]
pub enum Input<'a, T> {
    /// One LLR for each bit. All transmissions of a packet must have the same scale.
    Soft(&'a [T]),
    /// Packed bits, whose last byte may be padded.
    Hard(HardBits<'a>),
}

impl<'a, T> From<&'a [T]> for Input<'a, T> {
    fn from(llrs: &'a [T]) -> Self {
        Self::Soft(llrs)
    }
}

impl<'a, T, const N: usize> From<&'a [T; N]> for Input<'a, T> {
    fn from(llrs: &'a [T; N]) -> Self {
        Self::Soft(llrs)
    }
}

impl<'a, T> From<HardBits<'a>> for Input<'a, T> {
    fn from(bits: HardBits<'a>) -> Self {
        Self::Hard(bits)
    }
}

impl<T: Llr> Input<'_, T> {
    /// Refuses one that has fewer bits than `expected`, or more than so many `spare` ones after them.
    #[inline(never)]
    pub(crate) fn check(&self, expected: usize, spare: usize) -> Result<(), Error> {
        let (found, padding) = match self {
            Self::Soft(llrs) => (llrs.len(), 0),
            Self::Hard(bits) => (bits.bytes().ok_or(Error::Erasures)?.saturating_mul(8), 7),
        };
        match found.checked_sub(expected) {
            Some(extra) if extra <= spare.max(padding) => Ok(()),
            _ => Err(Error::Length { expected, found }),
        }
    }

    /// What follows the first so many `bits`, which are whole bytes.
    pub(crate) fn after(self, bits: usize) -> Self {
        match self {
            Self::Soft(llrs) => Self::Soft(tail(llrs, bits)),
            Self::Hard(hard) => Self::Hard(hard.after(bits / 8)),
        }
    }

    /// The LLR at `place`, which may be out of range.
    #[inline(always)]
    pub(crate) fn llr(&self, place: usize) -> T {
        match self {
            Self::Soft(llrs) => get_or_zero(llrs, place),
            Self::Hard(bits) => bits.llr(place),
        }
    }
}
