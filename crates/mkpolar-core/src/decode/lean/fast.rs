//! The fast decoder on lean memory.

use super::cell;
use super::channel::Channel;
use super::message::deliver;
use super::rows::{Phase, Rows};
use super::sums::Sums;
use super::walk::{Branch, Visitor, checked, walk};
use crate::arithmetic::bits::{self, WORD_BITS, pieces, words_for};
use crate::arithmetic::lanes::Kernels;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::dynamic::Over;
use crate::code::stage::KIND_SHARING_PROGRAM;
use crate::code::table::{Code, Field};
use crate::error::Error;
use crate::frame::channel::llr_at;
use crate::frame::message::Output;
use crate::frame::received::Received;
use crate::frame::scale::fitted;
use crate::frame::workspace::{Needs, Workspace};
use crate::limits::MAX_KERNEL_SIZE;
use crate::plan::foresight::{Foresight, has_programs};
use crate::plan::kinds::Kind;
use crate::plan::planner::sharing_pays;
use crate::plan::small::Symbols;

/// The least memory, for vectors of `width` lanes.
pub const fn small_needs(code: &Code, width: usize) -> Needs {
    Needs {
        llrs: code.field(Field::Llrs).saturating_sub(code.inputs())
            + code.stage_count() * (width - 1),
        words: words_for(code.inputs()),
        wide: code.field(Field::Registers),
    }
}

/// [`small_needs`] on one lane, for so many `inputs` on T2 alone.
pub const fn binary_needs(inputs: usize) -> Needs {
    Needs { llrs: inputs - 1, words: words_for(inputs), wide: 0 }
}

/// The memory for one lane, with which the phases of large kernels share their work. Stored headers
/// name these sizes, so a shortened or punctured code keeps room for its channel.
pub const fn needs(code: &Code) -> Needs {
    let Needs { llrs, words, wide } = small_needs(code, 1);
    let channel = if code.length() == code.inputs() { 0 } else { code.inputs() };
    Needs { llrs: llrs + channel, words, wide: wide + code.field(Field::State) }
}

/// Decodes one frame, in at least the memory of [`small_needs`].
#[cfg_attr(optimised, inline(always))]
pub fn decode<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    work: Workspace<P::Llr>,
    llrs: impl Received<P::Llr>,
    output: Output,
) -> Result<CrcStatus, Error> {
    decode_along::<P, K>(lanes, code, None, work, llrs, output)
}

/// The same, in less flash if it has the `symbols` of a small plan.
#[cfg_attr(optimised, inline(always))]
pub fn decode_along<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    mut symbols: Option<Symbols>,
    work: Workspace<P::Llr>,
    llrs: impl Received<P::Llr>,
    mut output: Output,
) -> Result<CrcStatus, Error> {
    let code = &K::known(code);
    code.check_frame(llrs.count(), output.message.len())?;
    work.check(small_needs(code, P::WIDTH))?;
    let lanes = fitted(lanes, code, llrs.in_memory());
    // Plain zeros would link a routine as large as a rule.
    let zeros = core::hint::black_box([P::Llr::ZERO; 4]);
    let window: &mut [[P::Llr; 4]] = match (const { has_programs::<P, K>() }, P::KERNELS) {
        (true, _) => &mut [zeros; MAX_KERNEL_SIZE / 4],
        (false, Kernels::Plain) if P::WIDTH == 1 => &mut [zeros],
        (false, Kernels::Plain) => &mut [zeros; 3],
        (false, _) => &mut [zeros; 5],
    };
    let mut decoder = Decoder::<P, K, _> {
        lanes,
        code,
        channel: Channel::new(lanes, llrs),
        window: window.as_flattened_mut(),
        llrs: work.llrs,
        sums: Sums::zeros(split(work.words, words_for(code.inputs())).0),
        wide: view_mut(work.wide),
    };
    let root = match &mut symbols {
        Some(symbols) => symbols.next_kind(code.inputs()).ok_or(Error::Plan)?,
        None if const { matches!(K::CODE, Some(code) if code.payload_bits() + 1 != code.inputs()) } => {
            Kind::Mixed
        }
        None if is_one_check::<P, K>(code) => Kind::Parity,
        None => Kind::Mixed,
    };
    match root {
        Kind::Frozen => Some(()),
        Kind::Parity => decoder.decide_root(),
        _ => walk::<P, K, _>(code, symbols, &mut decoder),
    }
    .ok_or(Error::Table)?;
    let crc = deliver::<P, K>(code, decoder.sums.words, true, &mut output);
    Ok(llrs.verdict(crc, code.payload_bits()))
}

/// Whether the root is a parity leaf: only the first of more than two inputs is frozen.
#[cfg_attr(optimised, inline(always))]
fn is_one_check<P: Processor, K: Foresight>(code: &Code) -> bool {
    code.payload_bits() + 1 == code.inputs()
        && code.inputs() > 2
        && !K::information(code).has(0)
        && checked::<P>(code, 0) != 0
        && code.constraints().count() == 0
}

struct Decoder<'a, P: Processor, K, R> {
    lanes: P,
    code: &'a Code<'a>,
    /// Λ_0.
    channel: Channel<R>,
    window: &'a mut [P::Llr],
    /// Λ_1 to Λ_s, each with room for a whole last vector.
    llrs: &'a mut [P::Llr],
    sums: Sums<'a, K>,
    wide: &'a mut [P::WideVector],
}

impl<P: Processor, K: Foresight, R: Received<P::Llr>> Visitor for Decoder<'_, P, K, R> {
    const IS_LIST: bool = false;

    #[cfg_attr(optimised, inline(always))]
    fn visit(&mut self, branch: Branch, kind: Kind) -> Option<()> {
        let code = &K::known(self.code);
        let (depth, first, len) = (branch.depth + 1, branch.first(), branch.row);
        // A sharing program must run all of its phases.
        let shares = self.shares(branch);
        if !matches!(kind, Kind::Frozen | Kind::Dynamic) || shares {
            self.descend(branch, shares)?;
        }
        let llrs = self.llrs.get_mut(child_llrs::<P>(branch)..)?;
        let word = match kind {
            Kind::Dynamic => code.constraints().on(first, Over::Words)?.sum(self.sums.words, 0),
            Kind::Free | Kind::Parity => {
                let checked = if kind == Kind::Free { 0 } else { checked::<P>(code, depth) };
                return decide(self.lanes, &mut self.sums, llrs, first..first + len, checked);
            }
            Kind::Cell if K::HAS_CELLS => {
                let open = cell::part_of::<K>(K::information(code), first, len);
                cell::decode::<P, K>(self.lanes, code, depth, llrs, open)?
            }
            _ => return Some(()),
        };
        self.sums.toggle(first, word);
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn combine(&mut self, branch: Branch) {
        let positions = branch.start..branch.start + branch.len();
        self.sums.multiply::<P>(
            &K::known(self.code),
            (branch.depth, branch.size, branch.row),
            positions,
            false,
        );
    }
}

impl<P: Processor, K: Foresight, R: Received<P::Llr>> Decoder<'_, P, K, R> {
    #[cfg_attr(optimised, inline(always))]
    fn shares(&self, branch: Branch) -> bool {
        let code = &K::known(self.code);
        (const { has_programs::<P, K>() })
            && self.wide.len() >= needs(code).wide
            && code.stages().get(branch.depth).is_some_and(|stage| {
                stage.kind == KIND_SHARING_PROGRAM && sharing_pays(code, stage, branch.start)
            })
    }

    /// Computes a child's LLRs.
    #[cfg_attr(optimised, inline(always))]
    fn descend(&mut self, branch: Branch, shares: bool) -> Option<()> {
        let (code, Branch { depth, size, row, phase, start, .. }) = (&K::known(self.code), branch);
        let (above, child) = self.llrs.split_at_mut_checked(child_llrs::<P>(branch))?;
        let own = above.len().wrapping_sub(branch.len() + P::WIDTH - 1);
        let phase = Phase {
            code,
            depth,
            size,
            row,
            phase,
            shares,
            sums: self.sums.words,
            first_sum: start,
        };
        let (child, mut first) = (child.get_mut(..row.next_multiple_of(P::WIDTH))?, 0);
        while first < child.len() {
            let (rows, count) = match depth {
                0 => self.channel.rows(self.lanes, code, branch, first, self.window),
                _ => (Rows { llrs: above.get(own.wrapping_add(first)..)?, stride: row }, WORD_BITS),
            };
            let end = child.len().min(first + count.min(WORD_BITS));
            phase.piece::<P, K, true>(
                self.lanes,
                rows,
                first,
                child.get_mut(first..end)?,
                self.wide,
            )?;
            first = end;
        }
        Some(())
    }

    /// Decodes a code that is one parity check.
    #[cfg_attr(optimised, inline(always))]
    fn decide_root(&mut self) -> Option<()> {
        let code = &K::known(self.code);
        let checked = checked::<P>(code, 0);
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
#[cfg_attr(optimised, inline(always))]
fn child_llrs<P: Processor>(branch: Branch) -> usize {
    branch.llrs_above + branch.depth * (P::WIDTH - 1)
}

/// Writes the signs of a leaf's `llrs` to its `positions`, and inverts the first of the weakest if the
/// sum of those that are `checked` is odd.
#[cfg_attr(optimised, inline(always))]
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
