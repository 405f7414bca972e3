//! The steps of a plan, on lean memory.
//!
//! The channel stays where the caller has it. The partial sums lie in place: a node's word replaces
//! those of its children. Every method gives `None` for a damaged plan or table.

use super::rows::Phase;
use crate::arithmetic::bits::{self, WORD_BITS, pieces};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::slices::{get, put, view, view_mut};
use crate::code::stage::{KIND_T2, KIND_T3, Stage};
use crate::code::table::Code;
use crate::frame::channel::llr_at;
use crate::kernel::rules::Rule;
use crate::kernel::transform::Transform;
use crate::plan::step::{Action, Step};

/// The LLRs of the channel that are brought into range at a time.
const WINDOW: usize = 48;

/// With `LIST`, each position has a copy per path.
pub(crate) struct Memory<'a, L: Lanes, const LIST: bool> {
    pub lanes: L,
    pub code: &'a Code<'a>,
    pub stages: &'a [Stage],
    pub paths: usize,
    /// Λ_0, as the caller gave it.
    pub channel: &'a [L::Llr],
    /// Λ_1 to Λ_s, each with room for a whole last vector.
    pub llrs: &'a mut [L::Llr],
    pub sums: &'a mut [usize],
    pub wide: &'a mut [L::WideVector],
}

impl<'a, L: Lanes, const LIST: bool> Memory<'a, L, LIST> {
    #[inline(always)]
    pub fn copies(&self) -> usize {
        if LIST { self.paths } else { 1 }
    }

    /// Where the LLRs of the children of `stage`, at `depth`, start.
    #[inline(always)]
    pub fn child_llrs(&self, stage: &Stage, depth: usize) -> usize {
        let llrs = (stage.llrs.wrapping_add(stage.len) as usize).wrapping_sub(self.code.inputs());
        llrs.wrapping_mul(self.copies()).wrapping_add(depth * (L::WIDTH - 1))
    }

    /// The stage of `step`, if its node lies in the frame.
    #[inline(always)]
    pub fn stage_of(&self, step: &Step) -> Option<&'a Stage> {
        let fits = |stage: &&Stage| {
            step.start + stage.len as usize <= self.code.inputs()
                && step.phase < stage.size as usize
        };
        self.stages.get(step.depth).filter(fits)
    }

    /// Takes one [part](Step::part) of a step.
    #[inline(always)]
    pub fn take(&mut self, step: &Step) -> Option<()> {
        let (stage, &Step { action, depth, start, phase, rule, .. }) = (self.stage_of(step)?, step);
        match action {
            Action::Parity if !LIST => return self.decide(depth, start, true),
            Action::Combine => {}
            _ => {
                self.descend(depth, start, phase, rule)?;
                if LIST || action == Action::Descend {
                    return Some(());
                }
                self.decide(depth + 1, start + phase * stage.row as usize, false)?;
                if phase + 1 < stage.size as usize {
                    return Some(());
                }
            }
        }
        self.combine(stage, start);
        Some(())
    }

    /// Computes the LLRs of child `phase` of the node at `depth` and `start`.
    #[inline(always)]
    pub fn descend(&mut self, depth: usize, start: usize, phase: usize, rule: Rule) -> Option<()> {
        let (stage, copies) = (self.stages.get(depth)?, self.copies());
        let (row, target) = (stage.row as usize * copies, self.child_llrs(stage, depth));
        let (above, child) = self.llrs.split_at_mut_checked(target)?;
        let phase = Phase {
            lanes: self.lanes,
            stage,
            phase,
            rule,
            sums: self.sums,
            first_sum: start * copies,
            stride: row,
        };
        let (mut window, mut done) = ([L::Llr::ZERO; WINDOW], 0);
        while done < row {
            let (llrs, count) = match depth {
                0 => {
                    let count = (WINDOW.checked_div(stage.size as usize)? / L::WIDTH * L::WIDTH)
                        .min(row - done);
                    fill_window(
                        &phase,
                        (self.code, self.channel),
                        copies,
                        (done, count),
                        &mut window,
                    )?;
                    (&window[..], count)
                }
                _ => (
                    above.get(target.wrapping_sub(stage.len as usize * copies + L::WIDTH - 1)..)?,
                    row,
                ),
            };
            phase.apply(self.code, (llrs, count, done), child.get_mut(done..)?, self.wide)?;
            done += count;
        }
        Some(())
    }

    /// Turns the children's words into the node's.
    #[inline(always)]
    pub fn combine(&mut self, stage: &Stage, start: usize) {
        let (copies, len) = (self.copies(), stage.len as usize * self.copies());
        let (first, row) = (start * copies, stage.row as usize * copies);
        match stage.kind {
            KIND_T2 if L::WIDTH > 1 && len <= WORD_BITS => {
                Transform::t2(row).short_node(self.sums, first)
            }
            KIND_T3 if L::WIDTH > 1 && len <= WORD_BITS => {
                Transform::t3(row, false).short_node(self.sums, first)
            }
            _ => Transform { row, ..stage.transform(self.code.words()) }
                .across_bits(self.sums, first, len),
        }
    }

    /// Adds the hard decisions of the leaf at `depth` and `start` to its word. Under `parity`, the
    /// first of the weakest is inverted if their sum is odd.
    #[inline(always)]
    pub fn decide(&mut self, depth: usize, start: usize, parity: bool) -> Option<()> {
        let own = match self.stages.get(depth.wrapping_sub(1)) {
            Some(parent) => {
                self.llrs.get(self.child_llrs(parent, depth - 1)..)?.get(..parent.row as usize)
            }
            None => None,
        };
        let llr = |at: usize| {
            own.map_or_else(
                || llr_at(self.lanes, self.code, self.channel, at),
                |llrs| get(llrs, at),
            )
        };
        let is_plain = matches!(L::KERNELS, Kernels::Plain) || !parity;
        let pattern = if is_plain { u64::MAX } else { self.stages.get(depth)?.parity() };
        let (len, mut odd) = (own.map_or(self.code.inputs(), <[_]>::len), 0);
        for (first, count) in pieces(len, WORD_BITS) {
            let hard = (first..first + count)
                .rev()
                .fold(0, |hard, at| hard << 1 | usize::from(llr(at) < L::Llr::ZERO));
            bits::toggle(self.sums, start + first, count, hard);
            odd ^= hard & pattern.rotate_right(first as u32) as usize;
        }
        if parity && odd.count_ones() % 2 == 1 {
            let checked = (0..len).filter(|&at| pattern.rotate_right(at as u32) & 1 == 1);
            bits::toggle(self.sums, start + checked.min_by_key(|&at| llr(at).magnitude())?, 1, 1);
        }
        Some(())
    }
}

/// Fills `window` with `count` LLRs of each row of the root, from the `done`-th.
#[inline(always)]
fn fill_window<L: Lanes>(
    &Phase { lanes, stage, .. }: &Phase<L>,
    (code, channel): (&Code, &[L::Llr]),
    copies: usize,
    (done, count): (usize, usize),
    window: &mut [L::Llr; WINDOW],
) -> Option<()> {
    let len = count.next_multiple_of(L::WIDTH);
    for index in 0..stage.size as usize {
        let (row, first) =
            (window.get_mut(index * count..)?.get_mut(..len)?, index * stage.row as usize);
        let sent = channel
            .get((first + done).wrapping_sub(code.punctured())..)
            .and_then(|llrs| llrs.get(..len));
        match sent {
            Some(sent) if L::WIDTH > 1 => {
                for (to, &from) in view_mut(row).iter_mut().zip(view(sent)) {
                    *to = lanes.clean(from);
                }
            }
            _ => (0..len).for_each(|at| {
                put(row, at, llr_at(lanes, code, channel, first + (done + at) / copies.max(1)))
            }),
        }
    }
    Some(())
}
