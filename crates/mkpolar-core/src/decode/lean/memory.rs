//! The steps of a plan, on lean memory.
//!
//! The channel stays where the caller has it. The partial sums lie in place: a node's word replaces
//! those of its children. Every method gives `None` for a damaged plan or table.

use super::rows::Phase;
use crate::arithmetic::bits::{self, WORD_BITS, cut, pieces};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{put, view, view_mut};
use crate::code::dynamic::Over;
use crate::code::stage::Stage;
use crate::code::table::Code;
use crate::frame::channel::llr_at;
use crate::frame::packed::transform_nodes;
use crate::kernel::rules::Rule;
use crate::plan::step::{Action, Step};

/// The LLRs of the channel that are brought into range at a time.
pub(crate) const WINDOW: usize = if WORD_BITS > 48 { WORD_BITS } else { 48 };

/// With `LIST`, each position has a copy per path.
pub(crate) struct Memory<'a, L: Lanes, const LIST: bool> {
    pub lanes: L,
    pub code: &'a Code<'a>,
    pub stages: &'a [Stage],
    pub paths: usize,
    /// Λ_0, as the caller gave it.
    pub channel: &'a [L::Llr],
    /// The part of it that is being read.
    pub window: &'a mut [L::Llr; WINDOW],
    /// Λ_1 to Λ_s, each with room for a whole last vector.
    pub llrs: &'a mut [L::Llr],
    pub sums: &'a mut [usize],
    pub wide: &'a mut [L::WideVector],
}

impl<'a, L: Processor, const LIST: bool> Memory<'a, L, LIST> {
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
        if !LIST && step.action == Action::Dynamic {
            return self.dynamic(step.start);
        }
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
        let (lanes, sums) = (self.lanes, &*self.sums);
        let phase =
            Phase { lanes, stage, phase, rule, sums, first_sum: start * copies, stride: row };
        let mut done = 0;
        loop {
            let (llrs, count) = if depth == 0 {
                let count = (WINDOW.checked_div(stage.size as usize)? / L::WIDTH * L::WIDTH)
                    .min(row - done);
                for index in 0..stage.size as usize {
                    let window = self
                        .window
                        .get_mut(index * count..)?
                        .get_mut(..count.next_multiple_of(L::WIDTH))?;
                    load(lanes, self.code, self.channel, (index * row + done, copies), window);
                }
                (&self.window[..], count)
            } else {
                (above.get(target.wrapping_sub(stage.len as usize * copies + L::WIDTH - 1)..)?, row)
            };
            phase.apply(self.code, (llrs, count, done), child.get_mut(done..)?, self.wide)?;
            done += count;
            if done >= row {
                return Some(());
            }
        }
    }

    /// Works out a dynamic frozen input.
    #[inline(always)]
    pub fn dynamic(&mut self, input: usize) -> Option<()> {
        let bit = self.code.constraints().on(input, Over::Words)?.sum(self.sums);
        *self.sums.get_mut(input / WORD_BITS)? |= bit << (input % WORD_BITS);
        Some(())
    }

    /// Turns the children's words into the node's.
    #[inline(always)]
    pub fn combine(&mut self, stage: &Stage, start: usize) {
        transform_nodes::<L>(
            self.code,
            stage,
            self.sums,
            (start, stage.len as usize, self.copies()),
            false,
        );
    }

    /// Adds the hard decisions of the leaf at `depth` and `start` to its word. Under `parity`, the
    /// first of the weakest is inverted if their sum is odd.
    #[inline(always)]
    pub fn decide(&mut self, depth: usize, start: usize, parity: bool) -> Option<()> {
        let (len, own) = match self.stages.get(depth.wrapping_sub(1)) {
            Some(parent) => (parent.row as usize, self.child_llrs(parent, depth - 1)),
            None => (self.code.inputs(), 0),
        };
        let is_plain = matches!(L::KERNELS, Kernels::Plain) || !parity;
        let pattern = if is_plain { u64::MAX } else { self.stages.get(depth)?.parity() };
        // The weakest is looked for in a second pass, which few leaves need.
        let (mut odd, mut is_mending, mut least, mut weakest) = (0usize, false, u32::MAX, 0);
        loop {
            for (first, count) in pieces(len, WORD_BITS) {
                let (padded, checked) =
                    (count.next_multiple_of(L::WIDTH), pattern.rotate_right(first as u32) as usize);
                let llrs = if depth == 0 {
                    load(
                        self.lanes,
                        self.code,
                        self.channel,
                        (first, 1),
                        self.window.get_mut(..padded)?,
                    );
                    self.window.get(..padded)?
                } else {
                    self.llrs.get(own.wrapping_add(first)..)?.get(..padded)?
                };
                if is_mending {
                    for (at, llr) in llrs.get(..count)?.iter().enumerate() {
                        if llr.magnitude() < least && checked >> at & 1 == 1 {
                            (least, weakest) = (llr.magnitude(), first + at);
                        }
                    }
                    continue;
                }
                let bits = |llrs: &L::Vector| self.lanes.bits(self.lanes.negative(*llrs)) as usize;
                let hard = cut(
                    view(llrs).iter().rev().fold(0, |hard, llrs| hard << L::WIDTH | bits(llrs)),
                    count,
                );
                if hard != 0 || !L::SAVES_FLASH {
                    bits::toggle(self.sums, start + first, hard);
                }
                odd ^= hard & checked;
            }
            if is_mending {
                bits::toggle(self.sums, start + weakest, 1);
            }
            if is_mending || !parity || bits::parity(odd) == 0 {
                return Some(());
            }
            is_mending = true;
        }
    }
}

/// Fills `window` from the channel, from the `first` copy on.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
fn load<L: Lanes>(
    lanes: L,
    code: &Code,
    channel: &[L::Llr],
    (first, copies): (usize, usize),
    window: &mut [L::Llr],
) {
    let sent = channel
        .get(first.wrapping_sub(code.punctured())..)
        .and_then(|llrs| llrs.get(..window.len()));
    if let (Some(sent), 1) = (sent, copies) {
        return view_mut(window)
            .iter_mut()
            .zip(view(sent))
            .for_each(|(to, &from)| *to = lanes.clean(from));
    }
    for at in 0..window.len() {
        put(window, at, llr_at(lanes, code, channel, (first + at) / copies.max(1)));
    }
}
