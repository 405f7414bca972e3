//! The paper's successive-cancellation decoder, bit by bit, on its memory layout.
//!
//! The LLRs are Λ_0 to Λ_s, one after another. The words are Υ and then, from a word boundary,
//! Π_1 to Π_s. Rows are in natural order: Λ_(j-1) is p_j contiguous rows, and a column of Π_j is
//! contiguous. The paper's digit reversal only relabels the entries.

use super::lean::message::deliver;
use super::lean::rows::Phase;
use crate::arithmetic::bits::{self, Mask, WORD_BITS, pieces, words_for};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Llr};
use crate::arithmetic::scalar::Scalar;
use crate::arithmetic::slices::{get, split};
use crate::code::crc::CrcStatus;
use crate::code::dynamic::Over;
use crate::code::stage::Stage;
use crate::code::table::{Code, Field};
use crate::error::Error;
use crate::frame::channel;
use crate::frame::message::Output;
use crate::frame::received::Received;
use crate::frame::scale::fitted;
use crate::frame::workspace::{Needs, Workspace};
use crate::limits::MAX_STAGES;
use crate::plan::foresight::Foresight;

/// Sees every write of the decoder. Stages count as in the paper.
#[allow(unused_variables)]
pub trait Observer<T> {
    /// Λ_`stage` now holds `llrs`.
    #[cfg_attr(optimised, inline(always))]
    fn llrs(&mut self, stage: usize, llrs: &[T]) {}
    /// Column `column` of Π_`stage` now holds the `len` bits of `words` from bit `at`.
    #[cfg_attr(optimised, inline(always))]
    fn partial_sums(
        &mut self,
        stage: usize,
        column: usize,
        words: &[usize],
        at: usize,
        len: usize,
    ) {
    }
    /// Υ(`index`) now holds `bit`.
    #[cfg_attr(optimised, inline(always))]
    fn decision(&mut self, index: usize, bit: bool) {}
}

impl<T> Observer<T> for () {}

/// The memory: M_LLR LLRs, and M_PS + N bits.
pub const fn needs(code: &Code) -> Needs {
    Needs {
        llrs: code.field(Field::Llrs),
        words: words_for(code.inputs()) + words_for(code.field(Field::PartialSums)),
        wide: code.field(Field::Registers),
    }
}

/// Decodes one frame.
#[cfg_attr(optimised, inline(always))]
pub fn decode<T: Llr, K: Foresight, const ANY_KERNEL: bool, const EXACT: bool>(
    lanes: Scalar<T, ANY_KERNEL, EXACT>,
    code: &Code,
    mut work: Workspace<T>,
    llrs: impl Received<T>,
    mut output: Output,
) -> Result<CrcStatus, Error> {
    code.check_frame(llrs.count(), output.message.len())?;
    decide_inputs(lanes, code, work.reborrow(), llrs, &mut ())?;
    let crc = deliver::<Scalar<T, ANY_KERNEL>, K>(code, work.words, false, &mut output);
    Ok(llrs.verdict(crc, code.payload_bits()))
}

/// Decides all inputs, which leaves Υ at the front of the words.
#[cfg_attr(optimised, inline(always))]
pub fn decide_inputs<T: Llr, const ANY_KERNEL: bool, const EXACT: bool>(
    lanes: Scalar<T, ANY_KERNEL, EXACT>,
    code: &Code,
    work: Workspace<T>,
    llrs: impl Received<T>,
    observer: &mut impl Observer<T>,
) -> Result<(), Error> {
    work.check(needs(code))?;
    let (decisions, partial_sums) = split(work.words, words_for(code.inputs()));
    let Workspace { llrs: own, wide: registers, .. } = work;
    // Plain zeros would link a routine as large as a rule.
    let digits = &mut [core::hint::black_box(0u32); MAX_STAGES / 4];
    let mut decoder = Decoder {
        lanes: fitted(lanes, code, llrs.in_memory()),
        code,
        stages: code.stages(),
        information: code.information(),
        llrs: own,
        partial_sums,
        decisions,
        registers,
        digits: bytemuck::cast_mut(digits),
        observer,
    };
    decoder.decode(llrs).ok_or(Error::Table)
}

/// Stage j of the paper is `stages[j - 1]`, at depth j − 1.
struct Decoder<'a, T: Arithmetic, O, const ANY_KERNEL: bool, const EXACT: bool> {
    lanes: Scalar<T, ANY_KERNEL, EXACT>,
    code: &'a Code<'a>,
    stages: &'a [Stage],
    information: Mask<'a>,
    /// Λ.
    llrs: &'a mut [T],
    /// Π.
    partial_sums: &'a mut [usize],
    /// Υ.
    decisions: &'a mut [usize],
    registers: &'a mut [T::Wide],
    /// The mixed-radix digits b_1 to b_s of the input being decoded. Were they held here, the
    /// compiler would keep all fields in memory, and forget what it knows of a constant code.
    digits: &'a mut [u8; MAX_STAGES],
    observer: &'a mut O,
}

impl<T: Llr, O: Observer<T>, const ANY_KERNEL: bool, const EXACT: bool>
    Decoder<'_, T, O, ANY_KERNEL, EXACT>
{
    /// Algorithm 1: the schedule.
    #[cfg_attr(optimised, inline(always))]
    fn decode(&mut self, received: impl Received<T>) -> Option<()> {
        let channel = self.llrs.get_mut(..self.code.inputs())?;
        channel::load_positions(self.lanes, self.code, received, 0, channel);
        self.observer.llrs(0, channel);
        let (mut input, mut changed) = (0, 0);
        loop {
            let llr = self.update_llrs(changed)?;
            let bit = self.estimate(input, llr);
            input += 1;
            if input == self.code.inputs() {
                return Some(());
            }
            changed = self.update_partial_sums(bit)?;
        }
    }

    /// Algorithm 2: Λ_z to Λ_s, where b_z is the last digit that is not zero. Returns Λ_s.
    #[cfg_attr(optimised, inline(always))]
    fn update_llrs(&mut self, changed: usize) -> Option<T> {
        let mut llr = T::ZERO;
        for depth in changed..self.stages.len() {
            let stage = self.stages.get(depth)?;
            let (phase, first_sum) = (get(self.digits, depth).into(), self.column(stage, 0));
            let (llrs, below) = self
                .llrs
                .get_mut(stage.llrs as usize..)?
                .split_at_mut_checked(stage.len as usize)?;
            let (lanes, size, child) =
                (self.lanes, stage.size as usize, below.get_mut(..stage.row as usize)?);
            let (code, sums) = (self.code, &*self.partial_sums);
            let phase = Phase {
                code,
                depth,
                size,
                row: child.len(),
                phase,
                shares: false,
                sums,
                first_sum,
            };
            phase.apply::<_, (), true>(lanes, llrs, child, self.registers)?;
            self.observer.llrs(depth + 1, child);
            llr = get(child, 0);
        }
        Some(llr)
    }

    /// Algorithm 3: the estimate of one input.
    #[cfg_attr(optimised, inline(always))]
    fn estimate(&mut self, input: usize, llr: T) -> usize {
        let bit = match self.information.has(input) {
            true => llr < T::ZERO,
            false => self
                .code
                .constraints()
                .on(input, Over::Inputs)
                .is_some_and(|terms| terms.sum(self.decisions, 0) == 1),
        };
        bits::set(self.decisions, input, bit.into());
        self.observer.decision(input, bit);
        bit.into()
    }

    /// Algorithm 4: the estimate goes to Π_s, and each full Π_j times its kernel becomes a column of
    /// Π_(j-1). Counts the digits on, and returns z − 1 for the next input.
    #[cfg_attr(optimised, inline(always))]
    fn update_partial_sums(&mut self, bit: usize) -> Option<usize> {
        let mut full = None;
        for depth in (0..self.stages.len()).rev() {
            let stage = self.stages.get(depth)?;
            let digit = get(self.digits, depth);
            let column = self.column(stage, digit.into());
            match full {
                None => bits::set(self.partial_sums, column, bit),
                Some(child) => self.multiply(child, column),
            }
            self.observer.partial_sums(
                depth + 1,
                digit.into(),
                self.partial_sums,
                column,
                stage.row as usize,
            );
            let is_full = u32::from(digit) + 1 == stage.size;
            *self.digits.get_mut(depth)? = if is_full { 0 } else { digit + 1 };
            if !is_full {
                return Some(depth);
            }
            full = Some(stage);
        }
        None
    }

    /// Writes `child`'s Π times its kernel to the column at `target`.
    #[cfg_attr(optimised, inline(always))]
    fn multiply(&mut self, child: &Stage, target: usize) {
        let (source, len) = (self.column(child, 0), child.len as usize);
        let kernel = child.transform(self.code.words(), Scalar::<T, ANY_KERNEL>::KERNELS);
        for (at, count) in pieces(len, WORD_BITS) {
            let mut word = bits::read(self.partial_sums, source + at);
            if len <= WORD_BITS {
                word = kernel.within_word(word, bits::cut(!0, kernel.row));
            }
            bits::write(self.partial_sums, target + at, count, word);
        }
        if len > WORD_BITS {
            kernel.across_words(self.partial_sums, target, len);
        }
    }

    /// Where a column of a stage's Π starts. Π_j is as large as Λ_(j-1), but Π_1 lacks a column.
    #[cfg_attr(optimised, inline(always))]
    fn column(&self, stage: &Stage, column: usize) -> usize {
        let skipped = stage.llrs.saturating_sub(get(self.stages, 0).row);
        skipped as usize + column * stage.row as usize
    }
}
