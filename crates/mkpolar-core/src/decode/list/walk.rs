//! A frame's way along a list's plan, and the choice among its survivors.

use super::leaf::Leaf;
use super::metrics::Metrics;
use super::origins::Origins;
use super::paths::Paths;
use super::running::Running;
use super::witness::Witness;
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::{span, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::Code;
use crate::decode::survivors::{Survivor, choose};
use crate::error::Error;
use crate::frame::message::{Output, finish_bits};
use crate::frame::verdict::verdict;
use crate::kernel::rules::Rule;
use crate::limits::MAX_STAGES;
use crate::plan::step::{Action, Step};
use crate::plan::stored::Plan;

/// What is asked of a list. The message is that of the best survivor that is `wanted`, or else of
/// the best.
#[derive(Debug)]
pub struct Request<'a, F> {
    /// A list's plan.
    pub plan: &'a Plan<'a>,
    /// The list size.
    pub paths: usize,
    /// Where the message goes, or one after another those of several frames.
    pub output: Output<'a>,
    /// Is shown the survivors, best first.
    pub wanted: F,
    /// Is shown each leaf.
    pub witness: Option<&'a dyn Witness>,
}

impl<F> Request<'_, F> {
    #[inline(always)]
    pub(crate) fn check(
        &self,
        code: &Code,
        llrs: usize,
        most: usize,
        frames: usize,
    ) -> Result<(), Error> {
        if self.paths == 0 || self.paths > most {
            return Err(Error::ListSize { size: self.paths });
        }
        code.check_frame(llrs / frames, self.output.message.len() / frames)
    }
}

/// Decodes the `FRAMES` frames of `llrs`, which are loaded into `PATHS` slots of `memory` each.
/// `scratch` has room for the running sums of all slots, and for N bits.
#[inline(always)]
pub(crate) fn decode<M: Paths<MOST>, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    memory: &mut M,
    scratch: &mut [usize],
    llrs: &[<M::Lanes as Lanes>::Llr],
    Request { plan, paths, output, mut wanted, witness }: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    const { assert!(MOST == PATHS * FRAMES && (FRAMES == 1 || MOST <= 32)) };
    let mut metrics: [Metrics<_, PATHS>; FRAMES] =
        core::array::from_fn(|_| Metrics::one_path(memory.context().0, paths));
    let code = memory.context().1;
    let sums = split(view_mut(scratch), code.constraints().running_bits() / 32 * memory.slots()).0;
    walk(memory, plan.steps(code, false)?, &mut metrics, sums, witness).ok_or(Error::Plan)?;
    memory.finish();
    let (bytes, mut results) = (output.message.len() / FRAMES, [CrcStatus::Failed; FRAMES]);
    for (frame, result) in results.iter_mut().enumerate() {
        let message = split(split(output.message, frame * bytes).1, bytes).0;
        let output = Output { message, crc_table: output.crc_table };
        let (lanes, code) = memory.context();
        let mut only = Some((0, 0));
        let crc = choose(
            frame,
            output,
            #[inline(always)]
            || if const { PATHS == 1 } { only.take() } else { metrics[frame].take_best() },
            #[inline(always)]
            |path, output| {
                memory.codeword(frame * PATHS + path, scratch);
                finish_bits(lanes, code, scratch, output)
            },
            &mut wanted,
        )?;
        let (length, payload_bits) = (llrs.len() / FRAMES, code.payload_bits());
        *result = verdict(crc, span(llrs, frame * length, length), payload_bits, M::Lanes::WIDTH);
    }
    Ok(results)
}

#[inline(always)]
fn walk<M: Paths<MOST>, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    memory: &mut M,
    mut rest: &[[u32; 2]],
    metrics: &mut [Metrics<M::Lanes, PATHS>; FRAMES],
    sums: &mut [u32],
    witness: Option<&dyn Witness>,
) -> Option<()> {
    // Where the paths were when each open node began, and when the node that just ended began.
    let mut since = [Origins::unmoved(); MAX_STAGES];
    let mut moved = Origins::unmoved();
    sums.fill(0);
    while let Some(step) = rest.split_off_first().map(Step::from_words) {
        let (node, extent) = memory.find(&step)?;
        let finished = match step.action {
            Action::Descend => step.phase,
            Action::Combine => extent.children,
            _ => {
                let offsets = Running { memory, sums, rest: &mut rest }.offsets();
                moved = Leaf { memory, node: &node, extent, metrics, offsets: offsets.as_ref() }
                    .decode(&step, witness)?;
                Running { memory, sums, rest: &mut rest }.advance(&node, extent, &moved)?;
                continue;
            }
        };
        let origins = since.get_mut(step.depth)?;
        if finished == 0 {
            *origins = Origins::unmoved();
        } else if moved.any_moved() {
            memory.move_words(&node, finished - 1, &moved.slots)?;
            // All paths of a frame have the same channel.
            if finished < extent.children && step.depth > 0 {
                memory.move_llrs(&node, &moved.slots)?;
            }
            if matches!((M::Lanes::KERNELS, step.rule), (Kernels::Any, Rule::Sharing)) {
                memory.move_state(&step, &node, &moved.slots)?;
            }
            origins.follow(metrics[0].lanes, &moved);
        }
        moved = *origins;
        memory.step(&step, &node)?;
    }
    Some(())
}
