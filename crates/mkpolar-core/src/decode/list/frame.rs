//! A frame's way into a list, and the choice among its survivors.

use super::metrics::Metrics;
use super::paths::Paths;
use super::walk::{Shortcuts, walk};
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
use crate::plan::stored::Plan;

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
            + words_for(if running > inputs { running } else { inputs }),
        wide: grid.code.field(Field::Registers) * grid.shape.width,
    }
}

/// The wide values that a plan with sharing needs besides.
pub const fn sharing_state(grid: &Grid) -> usize {
    grid.shape.state * grid.shape.width
}

/// Decodes up to `FRAMES` frames side by side, with up to `PATHS` paths each. `grid` has `MOST` copies, which
/// is their product. Several frames must fill one vector.
#[cfg_attr(optimised, inline(always))]
pub fn decode<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    lanes: P,
    grid: &Grid,
    shortcuts: Option<&dyn Shortcuts>,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    const { assert!(MOST == PATHS * FRAMES && (FRAMES == 1 || MOST <= 32)) };
    let Request { plan, paths: size, frames, output, mut wanted, witness } = request;
    let code = &grid.code;
    if size == 0 || size > PATHS {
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
    // It holds the running sums, and then one codeword.
    let (sums, scratch) = split(work.words, sign_words(grid, size_of::<P::Signs>()));
    let lanes = fitted(lanes, code, llrs[0]);
    let memory = Memory {
        lanes,
        grid,
        llrs: view_mut(work.llrs),
        sums: view_mut(sums),
        wide: view_mut(work.wide),
    };
    if const { FRAMES == 1 } {
        channel::load_copies::<P, MOST>(lanes, grid, llrs[0], memory.llrs);
    } else {
        channel::load_frames::<P, FRAMES>(lanes, code, &llrs, memory.llrs);
    }
    let mut paths = Paths::<P, MOST> { memory };
    let mut metrics = Metrics::<P, MOST, PATHS, FRAMES>::one_path(lanes, size);
    let running = split(view_mut(scratch), code.constraints().running_bits() / 32 * MOST).0;
    walk(&mut paths, plan.steps(code, false)?, &mut metrics, running, shortcuts, witness)
        .ok_or(Error::Plan)?;
    paths.finish();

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
