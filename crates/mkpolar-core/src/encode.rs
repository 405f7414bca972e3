//! The bit-packed encoder, systematic or not.

use crate::arithmetic::bits::{self, Mask, WORD_BITS, low_bits, pieces};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get_or_zero, split};
use crate::code::crc::CrcTable;
use crate::code::dynamic::Over;
use crate::code::order::Order;
use crate::code::table::{Code, Field, TRIANGULAR, check_packed};
use crate::error::Error;
use crate::frame::cells::transform;
use crate::frame::grid::Grid;
use crate::frame::message::{compact, convolve, from_bytes, to_bytes};
use crate::limits::{MAX_KERNEL_SIZE, MAX_STAGES};

/// The words of working memory.
pub const fn words(grid: &Grid) -> usize {
    grid.shape.cell_words() * if grid.code.field(Field::Placement) == TRIANGULAR { 3 } else { 2 }
}

/// The same for one lane.
pub const fn scalar_words(code: &Code) -> usize {
    words(&Grid::of_one_lane(*code))
}

/// Encodes a packed message into a packed codeword. Without `PREFIXED`, which saves flash, the code's
/// table must have no prefix.
#[cfg_attr(optimised, inline(always))]
pub fn encode<P: Processor, const PREFIXED: bool>(
    lanes: P,
    grid: &Grid,
    work: &mut [usize],
    message: &[u8],
    crc_table: Option<&CrcTable>,
    codeword: &mut [u8],
) -> Result<(), Error> {
    let code = &grid.code;
    check_packed(code.message_bytes(), message.len())?;
    check_packed(code.codeword_bytes(), codeword.len())?;
    if work.len() < words(grid) {
        return Err(Error::Workspace);
    }
    let count = grid.shape.cell_words();
    let (mut frame, rest) = split(work, count);
    let (mut payload, spare) = split(rest, count);

    from_bytes(message, code.message_bits(), payload);
    if let Some(crc) = code.crc() {
        let check = crc.register(message, code.message_bits(), crc_table).reverse_bits();
        bits::write(payload, code.message_bits(), crc.width(), check as usize);
    }
    if PREFIXED && let Some(convolution) = code.convolution() {
        convolve(code, convolution, payload, false);
    }
    if code.has_precoder() {
        precode(code, payload, frame);
        core::mem::swap(&mut payload, &mut frame);
    }
    let mut taken = 0;
    for (index, word) in frame.iter_mut().enumerate() {
        let mask = information(lanes, grid, index);
        *word = lanes.deposit(bits::read(payload, taken), mask);
        taken += mask.count_ones() as usize;
    }
    for index in 0..code.constraints().count() {
        fill_dynamic(lanes, grid, index, frame).ok_or(Error::Table)?;
    }
    if code.field(Field::Placement) == TRIANGULAR {
        solve_triangular(lanes, grid, frame, payload, split(spare, count).0);
    } else {
        transform(lanes, grid, frame, false);
    }

    let (used, per_word) = (grid.shape.used, per_word::<P>(grid));
    compact(
        lanes,
        frame,
        count,
        #[cfg_attr(optimised, inline(always))]
        |index, word| {
            let unsent = code.punctured().saturating_sub(index * per_word);
            (lanes.extract(word, used), low_bits(per_word) & !low_bits(unsent))
        },
    );
    match code.order() {
        order if PREFIXED && order != Order::Natural => {
            send_in_order(order, frame, code.length(), codeword)
        }
        _ => to_bytes(frame, code.length(), codeword),
    }
    Ok(())
}

/// Packs the first `length` bits of `frame`, each at its place.
#[cfg_attr(optimised, inline(always))]
fn send_in_order(order: Order, frame: &[usize], length: usize, codeword: &mut [u8]) {
    codeword.fill(0);
    for position in (0..length).filter(|&position| bits::bit(frame, position) == 1) {
        let place = order.place(position, length);
        if let Some(byte) = codeword.get_mut(place / 8) {
            *byte |= 0x80 >> (place % 8);
        }
    }
}

/// The positions in a word of cells.
#[cfg_attr(optimised, inline(always))]
fn per_word<P: Processor>(grid: &Grid) -> usize {
    grid.shape.block * (WORD_BITS / P::WIDTH)
}

/// The information positions in word `index` of a frame of cells.
#[cfg_attr(optimised, inline(always))]
fn information<P: Processor>(lanes: P, grid: &Grid, index: usize) -> usize {
    let at = index * per_word::<P>(grid);
    let len = per_word::<P>(grid).min(grid.code.inputs().wrapping_sub(at));
    if P::WIDTH > 1 && len == WORD_BITS {
        return Mask::join(get_or_zero(grid.code.information().words(), index));
    }
    lanes.deposit(grid.code.information().read(at, len), grid.shape.used)
}

/// Sets the input of constraint `index` in a frame of cells.
#[cfg_attr(optimised, inline(always))]
fn fill_dynamic<P: Processor>(
    lanes: P,
    grid: &Grid,
    index: usize,
    frame: &mut [usize],
) -> Option<()> {
    let terms = grid
        .code
        .constraints()
        .terms(index, Over::Inputs)
        .filter(|terms| terms.end < grid.code.inputs())?;
    let (shape, per_word) = (&grid.shape, per_word::<P>(grid));
    let (first, own) = (shape.lane_of(terms.first), shape.lane_of(terms.end));
    let sum = match P::WIDTH {
        1 => terms.sum(frame, 0),
        _ => {
            let mut sum = 0;
            for index in first / WORD_BITS..=own / WORD_BITS {
                sum ^= frame.get(index)?
                    & lanes.deposit(terms.among(index * per_word, per_word), shape.used);
            }
            sum.count_ones() as usize % 2
        }
    };
    *frame.get_mut(own / WORD_BITS)? |= sum << (own % WORD_BITS);
    Some(())
}

/// Multiplies the payload by the code's precoding matrix.
#[cfg_attr(optimised, inline(always))]
fn precode(code: &Code, payload: &[usize], product: &mut [usize]) {
    let len = code.payload_bits();
    product.fill(0);
    for index in (0..len).filter(|&index| bits::bit(payload, index) == 1) {
        let row = code.precoder_row(index);
        for (word, (at, count)) in product.iter_mut().zip(pieces(len, WORD_BITS)) {
            *word ^= row.read(at, count);
        }
    }
}

/// Replaces `frame` by the codeword that agrees with it on the information set.
///
/// Each round encodes what is still wrong. With triangular kernels that only leaves errors at
/// positions with a smaller digit sum, and for the usual frozen sets none.
#[cfg_attr(optimised, inline(always))]
fn solve_triangular<P: Processor>(
    lanes: P,
    grid: &Grid,
    frame: &mut [usize],
    wrong: &mut [usize],
    change: &mut [usize],
) {
    for (wrong, word) in wrong.iter_mut().zip(frame.iter_mut()) {
        *wrong = core::mem::take(word);
    }
    for _ in 0..MAX_STAGES * MAX_KERNEL_SIZE {
        change.iter_mut().zip(wrong.iter()).for_each(|(change, wrong)| *change = *wrong);
        for inverse in [true, false] {
            transform(lanes, grid, change, inverse);
            for (index, change) in change.iter_mut().enumerate().filter(|_| inverse) {
                *change &= information(lanes, grid, index);
            }
        }
        let mut any_wrong = 0;
        for (index, ((word, wrong), change)) in
            frame.iter_mut().zip(&mut *wrong).zip(&*change).enumerate()
        {
            *word ^= change;
            *wrong ^= change & information(lanes, grid, index);
            any_wrong |= *wrong;
        }
        if any_wrong == 0 {
            return;
        }
    }
}
