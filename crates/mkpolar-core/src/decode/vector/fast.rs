//! Simplified successive cancellation: a frame's way into [`Memory`], along a [`Schedule`], and out.

use super::memory::Memory;
use crate::arithmetic::bits::{WORD_BITS, pieces};
use crate::arithmetic::processor::{Cell, Processor};
use crate::arithmetic::slices::{get, put, split, view, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::Field;
use crate::error::Error;
use crate::frame::grid::Grid;
use crate::frame::message::{Output, message_of};
use crate::frame::scale::fitted;
use crate::frame::verdict::verdict;
use crate::frame::workspace::{Needs, Workspace};
use crate::frame::{cells, channel};
use bytemuck::Zeroable;

/// A way through a code's pruned tree.
pub trait Schedule {
    /// Takes all steps. A single frame on vectors has `spare` words for N bits.
    fn run<P: Processor>(&self, memory: &mut Memory<P>, spare: &mut [usize]) -> Result<(), Error>;

    /// The [`carriers_in_cells`](crate::frame::message::carriers_in_cells) of each word, if it keeps them.
    #[cfg_attr(optimised, inline(always))]
    fn carriers(&self) -> Option<&[usize]> {
        None
    }

    /// Turns the codeword's cells into those of the inputs.
    #[cfg_attr(optimised, inline(always))]
    fn invert<P: Processor>(&self, lanes: P, grid: &Grid, words: &mut [usize]) {
        cells::transform(lanes, grid, words, true);
    }
}

/// The memory for `grid`, where the [`Signs`](crate::arithmetic::lanes::Lanes::Signs) of a vector
/// take `sign_bytes`.
pub const fn needs(grid: &Grid, sign_bytes: usize) -> Needs {
    let (code, shape) = (&grid.code, &grid.shape);
    let wide = (code.field(Field::Registers) + shape.state) * shape.width;

    Needs {
        llrs: shape.llrs * shape.width,
        words: sign_words(grid, sign_bytes) + shape.cell_words(),
        wide,
    }
}

#[cfg_attr(optimised, inline(always))]
pub(crate) const fn sign_words(grid: &Grid, sign_bytes: usize) -> usize {
    (grid.shape.sums() * sign_bytes).div_ceil(WORD_BITS / 8)
}

/// Decodes one frame.
#[cfg_attr(optimised, inline(always))]
pub fn decode<P: Processor>(
    lanes: P,
    grid: &Grid,
    schedule: &impl Schedule,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    mut output: Output,
) -> Result<CrcStatus, Error> {
    let code = &grid.code;
    code.check_frame(llrs.len(), output.message.len())?;
    work.check(needs(grid, size_of::<P::Signs>()))?;
    let lanes = fitted(lanes, code, llrs);
    channel::load_blocks(lanes, grid, llrs, view_mut(work.llrs));
    let cells = codeword(lanes, grid, schedule, work)?;
    if !code.is_systematic() {
        schedule.invert(lanes, grid, cells);
    }
    let crc = message_of(lanes, grid, schedule.carriers(), cells, &mut output);
    Ok(verdict(crc, llrs, code.payload_bits(), P::WIDTH))
}

/// Decodes one frame per lane, from clean LLRs in the first N vectors of the workspace. Returns one
/// cell per payload bit.
#[cfg_attr(optimised, inline(always))]
pub fn decode_lanes<'w, P: Processor>(
    lanes: P,
    grid: &Grid,
    schedule: &impl Schedule,
    work: Workspace<'w, P::Llr>,
) -> Result<&'w [P::Cell], Error> {
    let code = &grid.code;
    work.check(needs(grid, size_of::<P::Signs>()))?;
    let words = codeword(lanes, grid, schedule, work)?;
    if !code.is_systematic() {
        schedule.invert(lanes, grid, words);
    }
    let (cells, mut kept) = (view_mut::<_, P::Cell>(words), 0);
    for (at, len) in pieces(code.inputs(), WORD_BITS) {
        let carriers = code.carriers().read(at, len).to_le_bytes();
        for (at, mut carriers) in (at..).step_by(8).zip(carriers) {
            if carriers == u8::MAX {
                move_eight(cells, at, kept);
                (kept, carriers) = (kept + 8, 0);
            }
            while carriers != 0 {
                put(cells, kept, get(cells, at + carriers.trailing_zeros() as usize));
                (kept, carriers) = (kept + 1, carriers & (carriers - 1));
            }
        }
    }
    Ok(split(cells, kept).0)
}

#[cfg_attr(optimised, inline(always))]
fn move_eight<C: Cell>(cells: &mut [C], from: usize, to: usize) -> Option<()> {
    let eight: [C; 8] = *cells.get(from..)?.first_chunk()?;
    *cells.get_mut(to..)?.first_chunk_mut()? = eight;
    Some(())
}

/// Runs the schedule, and returns the codeword as cells.
#[cfg_attr(optimised, inline(always))]
fn codeword<'w, P: Processor>(
    lanes: P,
    grid: &Grid,
    schedule: &impl Schedule,
    Workspace { llrs, words, wide }: Workspace<'w, P::Llr>,
) -> Result<&'w mut [usize], Error> {
    let sign_words = sign_words(grid, size_of::<P::Signs>());
    let (sums, spare) = split(words, sign_words);
    let sums = view_mut(sums);
    // Rate-0 nodes then need no step.
    split(sums, grid.shape.blocks * grid.shape.span).0.fill(Zeroable::zeroed());

    schedule.run(
        &mut Memory { lanes, grid, llrs: view_mut(llrs), sums, wide: view_mut(wide) },
        spare,
    )?;
    if const { size_of::<P::Signs>() == size_of::<P::Cell>() } {
        return Ok(words);
    }
    let (signs, cells) = split(words, sign_words);
    for (cell, &signs) in
        split(view_mut::<_, P::Cell>(cells), grid.shape.blocks).0.iter_mut().zip(view(signs))
    {
        *cell = Cell::of(lanes.bits(signs));
    }
    Ok(cells)
}
