//! From a decoded frame to the caller's packed message, and from packed bytes to words.
//!
//! Callers' bytes hold their first bit in the highest place; words hold it in the lowest.

use super::grid::Grid;
use super::packed::transform_bits;
use crate::arithmetic::bits::{self, Mask, WORD_BITS, cut, low_bits, pieces};
use crate::arithmetic::processor::{Processor, deposit_by_runs};
use crate::arithmetic::slices::{get, get_or_zero, put, split, tail};
use crate::code::convolution::Convolution;
use crate::code::crc::{CrcStatus, CrcTable};
use crate::code::table::Code;
use core::hint::select_unpredictable;

const WORD_BYTES: usize = WORD_BITS / 8;

/// Where a decoder puts its result.
#[derive(Debug)]
pub struct Output<'a> {
    /// The packed message.
    pub message: &'a mut [u8],
    /// Speeds up the CRC, where there is room for it.
    pub crc_table: Option<&'a CrcTable>,
}

impl<'a> From<&'a mut [u8]> for Output<'a> {
    fn from(message: &'a mut [u8]) -> Self {
        Self { message, crc_table: None }
    }
}

/// Moves the bits that `select` marks in each of `count` words to the front of `words`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn compact<P: Processor>(
    lanes: P,
    words: &mut [usize],
    count: usize,
    select: impl Fn(usize, usize) -> (usize, usize),
) {
    let (words, mut pending, mut filled) = (split(words, count).0, 0, 0);
    for index in 0..words.len() {
        let (word, mask) = select(index, get(words, index));
        let (taken, shift) = (lanes.extract(word, mask), filled % WORD_BITS);
        pending |= taken << shift;
        put(words, (filled / WORD_BITS).min(index), pending);
        let count = mask.count_ones() as usize;
        pending = select_unpredictable(
            shift + count >= WORD_BITS,
            taken >> 1 >> (WORD_BITS - 1 - shift),
            pending,
        );
        filled += count;
    }
    if filled % WORD_BITS != 0 {
        put(words, filled / WORD_BITS, pending);
    }
}

/// Turns a packed codeword into the caller's message.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn finish_bits<P: Processor>(
    lanes: P,
    code: &Code,
    words: &mut [usize],
    output: &mut Output,
) -> CrcStatus {
    lanes.shared(
        #[cfg_attr(optimised, inline(always))]
        || {
            if !code.is_systematic() {
                transform_bits::<P>(code, words, true);
            }
            message_of(lanes, &Grid::of_one_lane(*code), None, words, output)
        },
    )
}

/// The bits of word `index` of a frame of cells that carry the payload.
pub fn carriers_in_cells(grid: &Grid, index: usize) -> usize {
    let (used, per_word) = (grid.shape.used, grid.shape.used.count_ones() as usize);
    deposit_by_runs(grid.code.carriers().read(index * per_word, per_word), used)
}

/// Delivers the bits of a frame of cells that carry the payload. It is quicker with the `masks` of
/// [`carriers_in_cells`].
#[cfg_attr(optimised, inline(always))]
pub(crate) fn message_of<P: Processor>(
    lanes: P,
    grid: &Grid,
    masks: Option<&[usize]>,
    words: &mut [usize],
    output: &mut Output,
) -> CrcStatus {
    // Whatever the mask holds past the last position only adds bits after the payload.
    let (carriers, per_word) = (grid.code.carriers(), grid.shape.used.count_ones() as usize);
    if let Some(masks) = masks {
        compact(
            lanes,
            words,
            masks.len(),
            #[cfg_attr(optimised, inline(always))]
            |index, word| (word, get(masks, index)),
        );
    } else if P::WIDTH == 1 || per_word == WORD_BITS {
        let masks = carriers.words();
        compact(
            lanes,
            words,
            grid.shape.cell_words().min(masks.len()),
            #[cfg_attr(optimised, inline(always))]
            |index, word| (word, Mask::join(get(masks, index))),
        );
    } else {
        compact(
            lanes,
            words,
            grid.shape.cell_words(),
            #[cfg_attr(optimised, inline(always))]
            |index, word| {
                (
                    without_gaps::<P>(word, grid.shape.block),
                    cut(carriers.window(index * per_word), per_word),
                )
            },
        );
    }
    deliver(&grid.code, words, output)
}

/// The first `block` bits of each cell of `word`, side by side.
#[cfg_attr(optimised, inline(always))]
fn without_gaps<P: Processor>(word: usize, block: usize) -> usize {
    let mut bits = 0;
    for cell in (0..WORD_BITS / P::WIDTH).rev() {
        bits = bits << (block % WORD_BITS) | word >> (cell * P::WIDTH) & low_bits(block);
    }
    bits
}

/// Writes the message at the front of `payload`, and checks the CRC that follows it.
#[cfg_attr(optimised, inline(always))]
pub fn deliver(code: &Code, payload: &mut [usize], output: &mut Output) -> CrcStatus {
    if let Some(convolution) = code.convolution() {
        convolve(code, convolution, payload, true);
    }
    to_bytes(payload, code.message_bits(), output.message);
    let Some(crc) = code.crc() else { return CrcStatus::Unchecked };
    let received = bits::read(payload, code.message_bits()) & low_bits(crc.width());
    let expected = crc.register(output.message, code.message_bits(), output.crc_table);
    if expected.reverse_bits() == received as u32 { CrcStatus::Passed } else { CrcStatus::Failed }
}

/// Turns the `payload` of a PAC code into its open inputs, or with `inverse` those into it.
#[inline(never)]
pub(crate) fn convolve(
    code: &Code,
    mut convolution: Convolution,
    payload: &mut [usize],
    inverse: bool,
) {
    let open = (0..code.inputs()).filter(|&input| code.is_information(input));
    for (at, input) in open.enumerate() {
        let Some(word) = payload.get_mut(at / WORD_BITS) else { return };
        let bit = (*word >> (at % WORD_BITS)) as u32 & 1;
        *word ^= ((bit ^ convolution.turn(input, bit, inverse)) as usize) << (at % WORD_BITS);
    }
}

/// Packs the first `count` bits of `words` into `bytes`, with zeros after the last.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn to_bytes(words: &[usize], count: usize, bytes: &mut [u8]) {
    let (whole, rest) = bytes.as_chunks_mut::<WORD_BYTES>();
    for (chunk, word) in whole.iter_mut().zip(words) {
        *chunk = word.reverse_bits().to_be_bytes();
    }
    let mut last = get_or_zero(words, whole.len()).reverse_bits();
    let (half, rest) = rest.as_chunks_mut();
    if let Some(half) = half.first_mut().filter(|_| WORD_BYTES > 4) {
        last = last.rotate_left(32);
        *half = (last as u32).to_be_bytes();
    }
    for byte in rest {
        last = last.rotate_left(8);
        *byte = last as u8;
    }
    if let Some(byte) = bytes.last_mut() {
        *byte &= 0xff << (count.wrapping_neg() % 8);
    }
}

/// Fills the front of `words` with the first `count` bits of `bytes`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn from_bytes(bytes: &[u8], count: usize, words: &mut [usize]) {
    for (word, (at, len)) in words.iter_mut().zip(pieces(count, WORD_BITS)) {
        let rest = tail(bytes, at / 8);
        let mirrored = match rest.first_chunk() {
            Some(&chunk) => usize::from_be_bytes(chunk),
            None => rest
                .iter()
                .rev()
                .fold(0, |word, &byte| word >> 8 | usize::from(byte) << (WORD_BITS - 8)),
        };
        *word = mirrored.reverse_bits() & low_bits(len);
    }
}
