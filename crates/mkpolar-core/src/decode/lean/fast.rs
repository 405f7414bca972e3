//! The fast decoder on lean memory.

use super::cell;
use super::channel::{Channel, WINDOW};
use super::rows::{Phase, Rows};
use super::sums::Sums;
use super::walk::{Branch, Rest, Visitor, walk};
use crate::arithmetic::bits::{self, WORD_BITS, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::dynamic::Over;
use crate::code::foresight::{Foresight, has_programs};
use crate::code::stage::{KIND_SHARING_PROGRAM, Stage};
use crate::code::table::{Code, Field};
use crate::error::Error;
use crate::frame::channel::llr_at;
use crate::frame::message::{Output, finish_bits};
use crate::frame::scale::fitted;
use crate::frame::verdict::verdict;
use crate::frame::workspace::{Needs, Workspace};
use crate::kernel::rules::Rule;
use crate::plan::leaf::{PlanKind, leaf};
use crate::plan::planner::sharing_pays;
use crate::plan::step::Action;

/// The least memory, for vectors of `width` lanes.
pub const fn small_needs(code: &Code, width: usize) -> Needs {
    Needs {
        llrs: code.field(Field::Llrs).saturating_sub(code.inputs())
            + code.stage_count() * (width - 1),
        words: words_for(code.inputs()),
        wide: code.field(Field::Registers),
    }
}

/// The memory for one lane, with which the phases of large kernels share their work. Stored headers
/// name these sizes, so a shortened or punctured code keeps room for its channel.
pub const fn needs(code: &Code) -> Needs {
    let Needs { llrs, words, wide } = small_needs(code, 1);
    let channel = if code.length() == code.inputs() { 0 } else { code.inputs() };
    Needs { llrs: llrs + channel, words, wide: wide + code.field(Field::State) }
}

/// Decodes one frame, in at least the memory of [`small_needs`].
#[inline(always)]
pub fn decode<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    mut output: Output,
) -> Result<CrcStatus, Error> {
    let code = &K::known(code);
    code.check_frame(llrs.len(), output.message.len())?;
    work.check(small_needs(code, P::WIDTH))?;
    let lanes = fitted(lanes, code, llrs);
    let mut decoder = Decoder::<P, K> {
        lanes,
        code,
        channel: Channel::new(lanes, llrs),
        cell_depth: match const { if let Some(code) = K::CODE { Some(cell::depth(&code)) } else { None } }
        {
            Some(depth) => depth,
            None => cell::depth(code),
        },
        llrs: work.llrs,
        sums: Sums::zeros(split(work.words, words_for(code.inputs())).0),
        wide: view_mut(work.wide),
    };
    let may_be_one_check =
        const { !matches!(K::CODE, Some(code) if code.payload_bits() + 1 != code.inputs()) };
    match may_be_one_check && decoder.leaf(0, 0) == Some(Action::Parity) {
        true => decoder.decide_root(),
        false => walk(code.stages(), &mut decoder),
    }
    .ok_or(Error::Table)?;
    let crc = finish_bits::<P, K>(lanes, code, decoder.sums.words, true, &mut output);
    Ok(verdict(crc, llrs, code.payload_bits(), 1))
}

struct Decoder<'a, P: Processor, K> {
    lanes: P,
    code: &'a Code<'a>,
    /// Λ_0.
    channel: Channel<'a, P::Llr>,
    cell_depth: usize,
    /// Λ_1 to Λ_s, each with room for a whole last vector.
    llrs: &'a mut [P::Llr],
    sums: Sums<'a, K>,
    wide: &'a mut [P::WideVector],
}

impl<P: Processor, K: Foresight> Visitor for Decoder<'_, P, K> {
    #[inline(always)]
    fn visit(&mut self, branch: Branch) -> Option<Rest> {
        let code = &K::known(self.code);
        let (depth, first, len) = (branch.depth + 1, branch.first(), branch.row());
        let (kind, rule) = (self.leaf(depth, first), self.rule(branch));
        // A sharing program must run all of its phases.
        if !matches!(kind, Some(Action::Frozen | Action::Dynamic)) || rule == Rule::Sharing {
            self.descend(branch, rule)?;
        }
        let llrs = self.llrs.get_mut(child_llrs::<P>(code, branch)..)?;
        match kind {
            Some(Action::Frozen) => {}
            Some(Action::Dynamic) => {
                let bit = code.constraints().on(first, Over::Words)?.sum(self.sums.words, 0);
                self.sums.toggle(first, bit);
            }
            Some(Action::Free) => decide(self.lanes, &mut self.sums, llrs, first..first + len, 0)?,
            Some(Action::Parity) => {
                let checked = cell::checked::<P>(code.stages().get(depth)?);
                decide(self.lanes, &mut self.sums, llrs, first..first + len, checked)?;
            }
            _ if depth >= self.cell_depth && !code.has_dynamic(first, len) => {
                // Only a dynamic input leads below the top of a cell, whose function may be for the top alone.
                if K::CODE.is_some() && depth > self.cell_depth {
                    return Some(Rest::Children);
                }
                let open = code.information().read(first, len);
                let word =
                    cell::decode::<P, K>(self.lanes, code, code.stages().get(depth..)?, llrs, open);
                self.sums.toggle(first, word);
            }
            _ => return Some(Rest::Children),
        }
        Some(Rest::Nothing)
    }

    #[inline(always)]
    fn combine(&mut self, stage: &Stage, start: usize) {
        self.sums.combine::<P>(&K::known(self.code), stage, start);
    }
}

impl<P: Processor, K: Foresight> Decoder<'_, P, K> {
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn leaf(&self, depth: usize, start: usize) -> Option<Action> {
        leaf(&K::known(self.code), PlanKind::Fast, depth, start)
    }

    #[inline(always)]
    fn rule(&self, branch: Branch) -> Rule {
        let code = &K::known(self.code);
        let shares = const { has_programs::<P, K>() }
            && branch.stage.kind == KIND_SHARING_PROGRAM
            && self.wide.len() >= needs(code).wide
            && sharing_pays(code, branch.stage, branch.start);
        if shares { Rule::Sharing } else { branch.stage.rule(branch.phase) }
    }

    /// Computes a child's LLRs. Out of line, the window stays out of the stack under a cell.
    #[inline(never)]
    fn descend(&mut self, branch: Branch, rule: Rule) -> Option<()> {
        let (code, Branch { stage, start, phase, .. }, row) =
            (&K::known(self.code), branch, branch.row());
        let (above, child) = self.llrs.split_at_mut_checked(child_llrs::<P>(code, branch))?;
        let own = above.len().wrapping_sub(stage.len as usize + P::WIDTH - 1);
        let window = &mut [core::hint::black_box([P::Llr::ZERO; 4]); WINDOW / 4];
        let in_window = WINDOW.checked_div(stage.size as usize)? / P::WIDTH * P::WIDTH;
        let phase = Phase { code, stage, phase, rule, sums: self.sums.words, first_sum: start };
        for (first, count) in pieces(row, if branch.depth == 0 { in_window } else { row }) {
            let count = count.next_multiple_of(P::WIDTH);
            let rows = match branch.depth {
                0 => self.channel.rows(
                    self.lanes,
                    (code, stage),
                    first,
                    count,
                    bytemuck::cast_mut(window),
                )?,
                _ => Rows { llrs: above.get(own..)?, stride: row },
            };
            phase.apply::<P, K, true>(
                self.lanes,
                rows,
                first,
                child.get_mut(first..)?.get_mut(..count)?,
                self.wide,
            )?;
        }
        Some(())
    }

    /// Decodes a code that is one parity check.
    #[inline(always)]
    fn decide_root(&mut self) -> Option<()> {
        let code = &K::known(self.code);
        let checked = cell::checked::<P>(code.stages().first()?);
        let (mut is_odd, mut least, mut weakest) = (false, u32::MAX, 0);
        for at in 0..code.inputs() {
            let llr = llr_at(self.lanes, code, self.channel.llrs, at);
            self.sums.toggle(at, usize::from(llr < P::Llr::ZERO));
            if checked >> (at % 64) & 1 == 1 {
                is_odd ^= llr < P::Llr::ZERO;
                if llr.magnitude() < least {
                    (least, weakest) = (llr.magnitude(), at);
                }
            }
        }
        self.sums.toggle(weakest, is_odd.into());
        Some(())
    }
}

/// Where the LLRs of a branch's child start.
#[inline(always)]
fn child_llrs<P: Processor>(code: &Code, branch: Branch) -> usize {
    let llrs =
        (branch.stage.llrs.wrapping_add(branch.stage.len) as usize).wrapping_sub(code.inputs());
    llrs.wrapping_add(branch.depth * (P::WIDTH - 1))
}

/// Writes the signs of a leaf's `llrs` to its `positions`, and inverts the first of the weakest if the
/// sum of those that are `checked` is odd.
#[inline(always)]
fn decide<P: Processor, K: Foresight>(
    lanes: P,
    sums: &mut Sums<K>,
    llrs: &[P::Llr],
    positions: core::ops::Range<usize>,
    checked: u64,
) -> Option<()> {
    let mut sum = 0;
    for (first, count) in pieces(positions.len(), WORD_BITS) {
        let word = cell::likeliest(lanes, llrs.get(first..)?, count, 0);
        sums.toggle(positions.start + first, word);
        sum ^= word & if first % 64 == 0 { checked } else { checked >> 32 } as usize;
    }
    if bits::parity(sum) == 1 {
        sums.toggle(positions.start + cell::weakest::<P>(llrs.get(..positions.len())?, checked), 1);
    }
    Some(())
}
