//! A frame's way along a list's plan, and the choice among its survivors.

use super::leaf::Leaf;
use super::metrics::Metrics;
use super::origins::Origins;
use super::paths::Paths;
use super::running::Running;
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::slices::{span, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::Code;
use crate::error::Error;
use crate::frame::message::{Output, finish_bits};
use crate::frame::verdict::verdict;
use crate::kernel::rules::Rule;
use crate::limits::MAX_STAGES;
use crate::plan::step::{Action, Step};
use crate::plan::stored::Plan;

/// One path at the end of a frame.
#[derive(Debug)]
pub struct Survivor<'a> {
    /// Its packed message.
    pub message: &'a [u8],
    /// What its CRC said.
    pub crc: CrcStatus,
    /// The sum of |LLR| over its decisions that went against their sign.
    pub metric: f32,
    /// Its frame, of those that are decoded side by side.
    pub frame: usize,
    /// Whether it is the first of that frame.
    pub is_best: bool,
}

impl Survivor<'_> {
    /// The usual choice: a path that does not fail the CRC.
    #[inline(always)]
    pub fn passes(&self) -> bool {
        self.crc != CrcStatus::Failed
    }
}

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
    Request { plan, paths, output, mut wanted }: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    const { assert!(MOST == PATHS * FRAMES && (FRAMES == 1 || MOST <= 32)) };
    let mut metrics: [Metrics<_, PATHS>; FRAMES] =
        core::array::from_fn(|_| Metrics::one_path(memory.context().0, paths));
    let code = memory.context().1;
    let sums = split(view_mut(scratch), code.constraints().running_bits() / 32 * memory.slots()).0;
    walk(memory, plan.steps(code, false)?, &mut metrics, sums).ok_or(Error::Plan)?;
    memory.finish();
    let (bytes, mut results) = (output.message.len() / FRAMES, [CrcStatus::Failed; FRAMES]);
    for (frame, result) in results.iter_mut().enumerate() {
        let message = split(split(output.message, frame * bytes).1, bytes).0;
        let output = Output { message, crc_table: output.crc_table };
        let crc = choose(memory, (frame, &mut metrics[frame]), scratch, output, &mut wanted)?;
        let (length, payload_bits) = (llrs.len() / FRAMES, memory.context().1.payload_bits());
        *result = verdict(crc, span(llrs, frame * length, length), payload_bits, M::Lanes::WIDTH);
    }
    Ok(results)
}

/// Delivers the message of one frame.
#[inline(always)]
fn choose<M: Paths<MOST>, const MOST: usize, const PATHS: usize>(
    memory: &M,
    (frame, metrics): (usize, &mut Metrics<M::Lanes, PATHS>),
    codeword: &mut [usize],
    mut output: Output,
    wanted: &mut impl FnMut(&Survivor) -> bool,
) -> Result<CrcStatus, Error> {
    let ((lanes, code), mut best) = (memory.context(), None);
    loop {
        let next = metrics.take_best();
        let is_best = best.is_none();
        best = best.or(next);
        let (path, metric) = next.or(best).ok_or(Error::Plan)?;
        let metric = <M::Lanes as Lanes>::Llr::metric_value(metric);
        memory.codeword(frame * PATHS + path, codeword);
        let crc = finish_bits(lanes, code, codeword, true, &mut output);
        if next.is_none()
            || wanted(&Survivor { message: output.message, crc, metric, frame, is_best })
        {
            return Ok(crc);
        }
    }
}

#[inline(always)]
fn walk<M: Paths<MOST>, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    memory: &mut M,
    mut rest: &[[u32; 2]],
    metrics: &mut [Metrics<M::Lanes, PATHS>; FRAMES],
    sums: &mut [u32],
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
                    .decode(&step)?;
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
