//! The verdict on a frame, which every decoder ends in.
//!
//! A CRC alone cannot give it. A dead receiver's zeros decode to the zero message, whose CRC is
//! right, and so do hard bits that were passed for LLRs.

use crate::arithmetic::llr::{Llr, Wide};
use crate::code::crc::CrcStatus;

/// So many LLRs are counted in a byte, which the compiler does on vectors.
const RUN: usize = 128;

/// Why no message can come of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Void {
    /// Fewer of its LLRs than the message and its CRC have bits are neither zero nor NaN.
    Erased,
    /// It holds only zeros and ones, or only zeros and minus ones: bits, and not LLRs.
    Bits,
}

/// The verdict on `llrs`, given what the CRC said of the `payload_bits` decoded from them. With one
/// of `lanes` it takes the least flash, and with more the least time.
#[cfg_attr(optimised, inline(always))]
pub fn verdict<T: Llr>(crc: CrcStatus, llrs: &[T], payload_bits: usize, lanes: usize) -> CrcStatus {
    match crc {
        CrcStatus::Passed if void(llrs, payload_bits, lanes).is_some() => CrcStatus::Failed,
        _ => crc,
    }
}

/// Why `llrs` cannot hold `payload_bits`, if they cannot. See [`verdict`].
#[cfg_attr(optimised, inline(always))]
pub fn void<T: Llr>(llrs: &[T], payload_bits: usize, lanes: usize) -> Option<Void> {
    let one = T::narrowed(Wide::ONE, T::LIMIT);
    // The LLRs that are received, and the ones among them less the minus ones.
    let (mut received, mut ones) = (0, 0isize);
    for llrs in llrs.chunks(if lanes == 1 { 1 } else { RUN }) {
        received += usize::from(count(llrs, |llr| (llr < T::ZERO) | (llr > T::ZERO)));
        ones += isize::from(count(llrs, |llr| llr == one));
        ones -= isize::from(count(llrs, |llr| llr == one.negated()));
        if received >= payload_bits && ones.unsigned_abs() != received {
            return None;
        }
    }
    let are_bits = ones.unsigned_abs() == received;
    // Only ones, and no zero, are the LLRs of the zero word.
    let least = if are_bits { llrs.len() } else { payload_bits };
    (received < least).then_some(if are_bits && received > 0 { Void::Bits } else { Void::Erased })
}

#[cfg_attr(optimised, inline(always))]
fn count<T: Llr>(llrs: &[T], is_counted: impl Fn(T) -> bool) -> u8 {
    llrs.iter().fold(0, |count, &llr| count.wrapping_add(is_counted(llr).into()))
}
