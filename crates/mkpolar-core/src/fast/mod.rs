//! Simplified successive cancellation: a walk along a [`Plan`], with partial sums in place.
//!
//! One engine serves three shapes. With one lane it is the lean firmware decoder. With one frame
//! per lane it is the batch decoder. With one frame across the lanes, [`rows`] handles the nodes
//! of many vectors and [`block`] those that fit in one.

mod block;
mod node;
mod rows;
mod update;

use crate::bits::{self, view, view_mut};
use crate::code::stage::Stage;
use crate::code::{Code, Field};
use crate::grid::{Grid, Shape};
use crate::lanes::Lanes;
use crate::message::{Output, finish};
use crate::plan::{Plan, Step};
use crate::workspace::{Needs, Workspace};
use crate::{CrcStatus, Error, cells, channel};
use block::Stack;
use bytemuck::Zeroable;

/// Whether one lane can read the channel where the caller has it.
const fn reads_in_place(code: &Code) -> bool {
    code.length() == code.inputs()
}

const fn needs_of(code: &Code, shape: &Shape, width: usize) -> Needs {
    let channel = if width == 1 && reads_in_place(code) { code.inputs() } else { 0 };
    Needs {
        llrs: (shape.vectors * width).saturating_sub(channel),
        words: shape.words(width),
        wide: (code.field(Field::Registers) + shape.state) * width,
    }
}

/// The memory for a grid of single positions: one lane, or `width` frames side by side.
pub const fn position_needs(code: &Code, width: usize) -> Needs {
    needs_of(code, &Shape::of_positions(code), width)
}

/// The memory for `grid` and vectors of `width` lanes.
pub const fn needs(grid: &Grid, width: usize) -> Needs {
    needs_of(&grid.code, &grid.shape, width)
}

/// Decodes one frame. With more than one lane, `grid` comes from [`Blocks`](crate::grid::Blocks).
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn decode<L: Lanes>(
    lanes: L,
    grid: &Grid,
    plan: &Plan,
    work: Workspace<L::Llr>,
    llrs: &[L::Llr],
    mut output: Output,
) -> Result<CrcStatus, Error> {
    let code = &grid.code;
    code.check_frame(llrs.len(), output.message.len())?;
    plan.check(code, true)?;
    work.check(needs(grid, L::WIDTH))?;
    let Workspace { llrs: mut own, words, wide } = work;
    if L::WIDTH > 1 {
        channel::load_blocks(lanes, grid, llrs, view_mut(own));
        Engine::<L, true>::new(lanes, grid, &[], Workspace { llrs: own, words, wide }).run(plan);
    } else {
        let mut channel = llrs;
        if !reads_in_place(code) {
            channel::load_flat(lanes, code, llrs, own);
            let (loaded, rest) = bits::split(own, code.inputs());
            (channel, own) = (loaded, rest);
        }
        Engine::<L, false>::new(lanes, grid, channel, Workspace { llrs: own, words, wide })
            .run(plan);
    }
    Ok(finish(lanes, grid, words, L::WIDTH, true, &mut output))
}

/// Decodes one frame per lane, from clean LLRs in the first N vectors of the workspace. Leaves
/// one cell per payload bit at the front of its words.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn decode_lanes<L: Lanes>(
    lanes: L,
    code: &Code,
    plan: &Plan,
    mut work: Workspace<L::Llr>,
) -> Result<(), Error> {
    plan.check(code, true)?;
    work.check(position_needs(code, L::WIDTH))?;
    let grid = Grid::of_positions(*code);
    Engine::<L, false>::new(lanes, &grid, &[], work.reborrow()).run(plan);
    if !code.is_systematic() {
        grid.transform(lanes, work.words, L::WIDTH, true);
    }
    let mut kept = 0;
    for (at, len) in bits::pieces(code.inputs(), bits::WORD_BITS) {
        let mut carriers = code.carriers().read(at, len);
        while carriers != 0 {
            let cell = at + carriers.trailing_zeros() as usize;
            let masks = cells::read::<L>(work.words, cell);
            cells::write::<L>(work.words, kept, 1, masks);
            (kept, carriers) = (kept + 1, carriers & (carriers - 1));
        }
    }
    Ok(())
}

/// The memory of a decoding run. `BLOCKS` says that a vector holds a block of one frame.
struct Engine<'a, L: Lanes, const BLOCKS: bool> {
    lanes: L,
    grid: &'a Grid<'a>,
    /// With one lane, Λ_0, which is then not part of `llrs` and may hold any value.
    channel: &'a [L::Vector],
    llrs: &'a mut [L::Vector],
    /// The last vector that a step stored, which is the whole child if that is a block.
    newest: L::Vector,
    sums: &'a mut [usize],
    registers: &'a mut [L::WideVector],
    state: &'a mut [L::WideVector],
}

impl<'a, L: Lanes, const BLOCKS: bool> Engine<'a, L, BLOCKS> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new(lanes: L, grid: &'a Grid, channel: &'a [L::Llr], work: Workspace<'a, L::Llr>) -> Self {
        let (registers, state) =
            bits::split(view_mut(work.wide), grid.code.field(Field::Registers));
        let sums = bits::split(work.words, grid.shape.words(L::WIDTH)).0;
        Self {
            lanes,
            grid,
            channel: view(channel),
            llrs: view_mut(work.llrs),
            newest: Zeroable::zeroed(),
            sums,
            registers,
            state,
        }
    }

    /// Runs rare work out of line, on a copy, so that this engine can stay in registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn outline<R>(&mut self, work: impl FnOnce(&mut Engine<L, BLOCKS>) -> R) -> R {
        let Self { lanes, grid, channel, .. } = *self;
        let (llrs, sums) = (&mut *self.llrs, &mut *self.sums);
        let (registers, state) = (&mut *self.registers, &mut *self.state);
        let mut copy = Engine {
            lanes,
            grid,
            channel,
            llrs,
            newest: Zeroable::zeroed(),
            sums,
            registers,
            state,
        };
        lanes.outline(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move || work(&mut copy),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(mut self, plan: &Plan) {
        // Rate-0 nodes then need no step.
        self.sums.fill(0);
        let (stages, shape) = (self.grid.stages, &self.grid.shape);
        let (mut steps, mut stack) = (plan.steps.iter(), Zeroable::zeroed());
        // The cell of a block that has just been opened.
        let mut opened = (shape.block_stage == 0).then_some(0);
        self.newest = bits::get(self.llrs, 0);
        loop {
            if BLOCKS && let Some(cell) = opened {
                let word = self.block(self.newest, &mut steps, &mut stack);
                cells::write::<L>(self.sums, cell, 1, word);
            }
            let Some(step) = steps.next().map(Step) else { return };
            let Some(stage) = stages.get(step.stage()) else { return };
            let cell = match BLOCKS {
                true => ((step.start() as u64 * shape.reciprocal) >> 32) as usize,
                false => step.start(),
            };
            opened = match self.row_step(stage, step, cell) {
                Some(()) if stage.row == 1 => Some(cell + step.phase()),
                _ => None,
            };
        }
    }
}

/// Marks a path as rare, so that the compiler saves registers there and not in the common ones.
#[cold]
#[inline]
fn rarely() {}
