//! A frame's way along a list's plan, and the choice among its survivors.

use super::leaf::Leaf;
use super::metrics::Metrics;
use super::origins::Origins;
use super::paths::Paths;
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::slices::split;
use crate::code::crc::CrcStatus;
use crate::code::dynamic::Over;
use crate::code::table::Code;
use crate::error::Error;
use crate::frame::message::{Output, finish_bits};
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

/// Decodes the `FRAMES` frames in `memory`, which each have `PATHS` of its slots. `codeword` has room
/// for N bits.
#[inline(always)]
pub(crate) fn decode<M: Paths<MOST>, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    memory: &mut M,
    codeword: &mut [usize],
    Request { plan, paths, output, mut wanted }: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    const { assert!(MOST == PATHS * FRAMES && (FRAMES == 1 || MOST <= 32)) };
    let mut metrics: [Metrics<_, PATHS>; FRAMES] =
        core::array::from_fn(|_| Metrics::one_path(memory.context().0, paths));
    walk(memory, plan.steps(memory.context().1, false)?, &mut metrics).ok_or(Error::Plan)?;
    memory.finish();
    let (bytes, mut results) = (output.message.len() / FRAMES, [CrcStatus::Failed; FRAMES]);
    for (frame, result) in results.iter_mut().enumerate() {
        let message = split(split(output.message, frame * bytes).1, bytes).0;
        let output = Output { message, crc_table: output.crc_table };
        *result = choose(memory, (frame, &mut metrics[frame]), codeword, output, &mut wanted)?;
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
        best = best.or(next);
        let (path, metric) = next.or(best).ok_or(Error::Plan)?;
        let metric = <M::Lanes as Lanes>::Llr::metric_value(metric);
        memory.codeword(frame * PATHS + path, codeword);
        let crc = finish_bits(lanes, code, codeword, true, &mut output);
        if next.is_none() || wanted(&Survivor { message: output.message, crc, metric }) {
            return Ok(crc);
        }
    }
}

#[inline(always)]
fn walk<M: Paths<MOST>, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    memory: &mut M,
    steps: &[[u32; 2]],
    metrics: &mut [Metrics<M::Lanes, PATHS>; FRAMES],
) -> Option<()> {
    // Where the paths were when each open node began, and when the node that just ended began.
    let (mut since, mut moved) = ([Origins::unmoved(); MAX_STAGES], Origins::unmoved());
    for step in steps.iter().map(Step::from_words) {
        let (node, extent) = memory.find(&step)?;
        let finished = match step.action {
            Action::Descend => step.phase,
            Action::Combine => extent.children,
            _ => {
                let ones = dynamic_input(memory, &step, &since)?;
                moved = Leaf { memory, node: &node, extent, metrics }.decode(&step, ones)?;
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

/// The paths for which a leaf's first input is dynamic, and one. Each ancestor's words lie as the paths did when its
/// open child began.
#[inline(always)]
fn dynamic_input<M: Paths<MOST>, const MOST: usize>(
    memory: &M,
    step: &Step,
    since: &[Origins<MOST>; MAX_STAGES],
) -> Option<PathSet<MOST>> {
    let code = memory.context().1;
    let (mut ones, may_be_dynamic) =
        (PathSet::NONE, matches!(step.action, Action::Dynamic | Action::Parity));
    let Some(terms) =
        may_be_dynamic.then(|| code.constraints().on(step.start, Over::Words)).flatten()
    else {
        return Some(ones);
    };
    for (depth, origins) in since.iter().enumerate().take(step.depth) {
        if ones.first() < MOST && origins.any_moved() {
            ones = ones.moved(&origins.slots);
        }
        ones = ones.xor(memory.sum_at(depth, &terms)?);
    }
    Some(ones)
}
