//! A frame's way into a list, and the choice among its survivors.

use super::metrics::Metrics;
use super::paths::{Mover, Paths};
use super::slots::{LONG_WORDS, Notes, Room, SHORT_WORDS, Slot};
use super::walk::{List, Shortcuts};
use super::witness::Witness;
use crate::arithmetic::bits::words_for;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{span, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::Field;
use crate::decode::survivors::{Survivor, choose};
use crate::decode::vector::fast::sign_words;
use crate::decode::vector::memory::Memory;
use crate::error::Error;
use crate::frame::channel;
use crate::frame::grid::Grid;
use crate::frame::message::{Output, finish_bits};
use crate::frame::scale::fitted;
use crate::frame::verdict::verdict;
use crate::frame::workspace::{Needs, Workspace};
use crate::limits::MAX_STAGES;
use crate::plan::stored::Plan;
use core::marker::PhantomData;

/// What is asked of a list. The message is that of the best survivor that is `wanted`, or else of
/// the best.
#[derive(Debug)]
pub struct Request<'a, F> {
    /// A list's plan.
    pub plan: &'a Plan<'a>,
    /// The list size.
    pub paths: usize,
    /// Which frames it is to take, of those that lie one after another.
    pub frames: &'a [u8],
    /// Where the messages of all those go, likewise.
    pub output: Output<'a>,
    /// Is shown the survivors, best first.
    pub wanted: F,
    /// Is shown each leaf.
    pub witness: Option<&'a dyn Witness>,
}

/// The memory for `grid`, which has a copy for each path. See [`fast::needs`](crate::decode::vector::fast::needs).
pub const fn needs(grid: &Grid, sign_bytes: usize) -> Needs {
    let (inputs, running) =
        (grid.code.inputs(), grid.code.constraints().running_bits() * grid.shape.copies);
    Needs {
        llrs: grid.shape.llrs * grid.shape.width,
        words: sign_words(grid, sign_bytes)
            + room_words(grid)
            + words_for(if running > inputs { running } else { inputs }),
        wide: grid.code.field(Field::Registers) * grid.shape.width,
    }
}

/// The words in which a long list keeps what it knows of its slots. A short one has those on the stack.
const fn room_words(grid: &Grid) -> usize {
    if grid.shape.span > 1 { words_for(64 * LONG_WORDS * grid.shape.copies) } else { 0 }
}

/// The wide values that a plan with sharing needs besides.
pub const fn sharing_state(grid: &Grid) -> usize {
    grid.shape.state * grid.shape.width
}

/// Decodes up to `FRAMES` frames side by side, with up to `PATHS` paths each. `grid` has `MOST` copies, which
/// is their product. Several frames must fill one vector.
///
/// For a [long list](Slot), `MOST` and `PATHS` are the lanes of a vector, and `grid` has a multiple of them.
#[cfg_attr(optimised, inline(always))]
pub fn decode<P: Processor, S: Slot, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    lanes: P,
    grid: &Grid,
    shortcuts: Option<&dyn Shortcuts>,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    const { assert!(MOST == PATHS * FRAMES && MOST <= 32) };
    let Request { plan, paths: size, frames, output, mut wanted, witness } = request;
    let code = &grid.code;
    let groups = S::groups(grid.shape.span);
    if size == 0 || size > groups * PATHS {
        return Err(Error::ListSize { size });
    }
    let (length, bytes) = (code.length(), code.message_bytes());
    if const { FRAMES == 1 } {
        code.check_frame(llrs.len(), output.message.len())?;
    }
    // Lanes without a frame take the first.
    let index = |frame: usize| usize::from(*frames.get(frame).or(frames.first()).unwrap_or(&0));
    let llrs: [_; FRAMES] = core::array::from_fn(|frame| span(llrs, index(frame) * length, length));
    work.check(needs(grid, size_of::<P::Signs>()))?;
    let (sums, rest) = split(work.words, sign_words(grid, size_of::<P::Signs>()));
    // The scratch holds the running sums, and then one codeword.
    let (long_room, scratch) = split(rest, if S::IS_LONG { room_words(grid) } else { 0 });
    let lanes = fitted(lanes, code, llrs[0]);
    let memory = Memory {
        lanes,
        grid,
        llrs: view_mut(work.llrs),
        sums: view_mut(sums),
        wide: view_mut(work.wide),
    };
    if const { FRAMES == 1 } {
        channel::load_copies::<P, MOST>(lanes, grid, groups, llrs[0], memory.llrs);
    } else {
        channel::load_frames::<P, FRAMES>(lanes, code, &llrs, memory.llrs);
    }
    let (mut short_room, mut short_moves) =
        ([[0; MOST]; SHORT_WORDS], [[S::of(0); MOST]; 1 + MAX_STAGES]);
    let room =
        &mut Room(if S::IS_LONG { view_mut(long_room) } else { short_room.as_flattened_mut() });
    let metrics = Metrics::new(lanes, size, room, groups).ok_or(Error::Workspace)?;
    let notes = Notes::new(room, groups).ok_or(Error::Workspace)?;
    let (spare, moves) = match S::IS_LONG {
        true => room
            .take(2 * groups * MOST)
            .zip(room.take((1 + MAX_STAGES) * groups))
            .ok_or(Error::Workspace)?,
        false => (&mut [][..], &mut short_moves[..]),
    };
    let paths = Paths { memory, mover: Mover { lanes, spare, slot: PhantomData } };
    let mut list = List::<P, S, MOST, PATHS> { paths, metrics, notes, moves };
    let running =
        split(view_mut(scratch), code.constraints().running_bits() / 32 * groups * MOST).0;
    list.walk(plan.steps(code, false)?, running.as_chunks_mut().0, shortcuts, witness)
        .ok_or(Error::Plan)?;
    let List { mut paths, mut metrics, .. } = list;
    paths.finish().ok_or(Error::Workspace)?;

    let mut verdicts = [CrcStatus::Failed; FRAMES];
    for (frame, own) in verdicts.iter_mut().enumerate().take(frames.len()) {
        let message = split(split(output.message, index(frame) * bytes).1, bytes).0;
        let mut only = Some((0, 0));
        let crc = choose(
            frame,
            Output { message, crc_table: output.crc_table },
            #[cfg_attr(optimised, inline(always))]
            || if const { PATHS == 1 } { only.take() } else { metrics.take_best(frame) },
            #[cfg_attr(optimised, inline(always))]
            |path, output| {
                paths.codeword(frame * PATHS + path, scratch);
                finish_bits(lanes, code, scratch, output)
            },
            &mut wanted,
        )?;
        *own = verdict(crc, llrs[frame], code.payload_bits(), P::WIDTH);
    }
    Ok(verdicts)
}
