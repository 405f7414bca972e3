//! From a decoded frame to the caller's message, bit by bit and in little flash.

use super::cell;
use super::sums::Sums;
use crate::arithmetic::bits::cut;
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::put;
use crate::code::crc::CrcStatus;
use crate::code::table::Code;
use crate::frame::message::Output;
use crate::plan::foresight::Foresight;

/// Turns `words`, which hold the codeword or else the inputs, into the message. It spends them.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn deliver<L: Lanes, K: Foresight>(
    code: &Code,
    words: &mut [usize],
    is_codeword: bool,
    output: &mut Output,
) -> CrcStatus {
    let (mut sums, cells) = (Sums::<K>::over(words), K::cells(code));
    let is_turned = is_codeword != (!K::IS_BARE && code.is_systematic());
    let crc = || code.crc().filter(|_| !K::IS_BARE);
    let mut len = code.inputs();
    for depth in 0..if is_turned { cells.depth } else { 0 } {
        let size = K::size(code, depth);
        len = len.checked_div(size).unwrap_or(0);
        sums.multiply::<L>(code, (depth, size, len), 0..code.inputs(), is_codeword);
    }

    let carriers =
        if !K::IS_BARE && code.has_precoder() { code.carriers() } else { K::information(code) };
    let (bits, mut first) = (code.message_bits(), 0);
    // The latest bit of the payload is the lowest, and the message's last ones are kept apart.
    let (mut recent, mut taken, mut last) = (0u32, 0, 0);
    let piece = if K::HAS_CELLS { cells.len } else { 32 };
    // A library that leaves out the rarer kernels leaves this out too.
    let may_convolve = const { K::CODE.is_some() || !matches!(L::KERNELS, Kernels::Plain) };
    let mut convolution =
        if may_convolve { K::CODE.as_ref().unwrap_or(code).convolution() } else { None };
    while first < code.inputs() {
        let mut word = cut(sums.read(first), piece);
        if is_turned && K::HAS_CELLS {
            word = cell::transform::<L, K>(code, cells, word, is_codeword);
        }
        let mut left = cell::part_of::<K>(carriers, first, piece);
        while left != 0 {
            let mut bit = (word >> left.trailing_zeros()) as u32 & 1;
            if let Some(convolution) = &mut convolution {
                bit = convolution.turn(first + left.trailing_zeros() as usize, bit, true);
            }
            recent = recent << 1 | bit;
            (taken, left) = (taken + 1, left & (left - 1));
            if taken % 8 == 0
                && let Some(byte) = output.message.get_mut(taken / 8 - 1)
            {
                *byte = recent as u8;
            }
            if crc().is_some() && bits % 8 != 0 && taken == bits {
                last = recent;
            }
        }
        first += piece;
    }
    if bits % 8 != 0 {
        let last = if crc().is_some() { last } else { recent };
        put(output.message, bits / 8, (last << (8 - bits % 8)) as u8);
    }
    let Some(crc) = crc() else { return CrcStatus::Unchecked };
    let expected = crc.register(output.message, bits, output.crc_table);
    if expected == recent << (32 - crc.width()) { CrcStatus::Passed } else { CrcStatus::Failed }
}
