//! The paper's successive-cancellation decoder, bit by bit, on its memory layout.
//!
//! The LLRs are Λ_0 to Λ_s, one after another. The words are Υ and then, from a word boundary,
//! Π_1 to Π_s. Rows are in natural order: Λ_(j-1) is p_j contiguous rows, and a column of Π_j is
//! contiguous. The paper's digit reversal only relabels the entries.

use crate::bits::{self, WORD_BITS, low_bits, pieces, words_for};
use crate::code::stage::{KIND_T2, KIND_T3, Stage};
use crate::code::{Code, Field};
use crate::grid::Grid;
use crate::lanes::Lanes;
use crate::llr::{Arithmetic, Llr};
use crate::message::{Output, finish};
use crate::mixer::Mixer;
use crate::rules::{Inputs, Phase, Rule, Scratch, specialise};
use crate::scalar::Scalar;
use crate::workspace::{Needs, Workspace};
use crate::{CrcStatus, Error, MAX_STAGES, channel};

/// Shorter rows are quicker one LLR at a time.
const MIN_VECTOR_ROW: usize = 6;

/// Sees every write of the decoder. Stages count as in the paper.
#[allow(unused_variables)]
pub trait Observer<T> {
    /// Λ_`stage` now holds `llrs`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llrs(&mut self, stage: usize, llrs: &[T]) {}
    /// Column `column` of Π_`stage` now holds the `len` bits of `words` from bit `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn decision(&mut self, index: usize, bit: bool) {}
}

impl<T> Observer<T> for () {}

/// The memory for vectors of `width` lanes. A vector may run past Λ_s; one lane does not.
pub const fn needs(code: &Code, width: usize) -> Needs {
    Needs {
        llrs: code.field(Field::Llrs) + width - 1,
        words: words_for(code.inputs()) + words_for(code.field(Field::PartialSums)),
        wide: code.field(Field::Registers) * width,
    }
}

/// Decodes one frame.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn decode<L: Lanes>(
    lanes: L,
    code: &Code,
    mut work: Workspace<L::Llr>,
    llrs: &[L::Llr],
    mut output: Output,
) -> Result<CrcStatus, Error> {
    code.check_frame(llrs.len(), output.message.len())?;
    decide_inputs(lanes, code, work.reborrow(), llrs, &mut ())?;
    Ok(finish(lanes, &Grid::of_positions(*code), work.words, 1, false, &mut output))
}

/// Runs the schedule, which leaves Υ at the front of the words.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn decide_inputs<L: Lanes>(
    lanes: L,
    code: &Code,
    work: Workspace<L::Llr>,
    llrs: &[L::Llr],
    observer: &mut impl Observer<L::Llr>,
) -> Result<(), Error> {
    work.check(needs(code, L::WIDTH))?;
    let (decisions, sums) = bits::split(work.words, words_for(code.inputs()));
    let stages = code.stages();
    let (Some(first), Some(last)) = (stages.first(), stages.last()) else {
        return Err(Error::Table);
    };
    let mut memory = Memory {
        lanes,
        table: code.words(),
        llrs: work.llrs,
        sums,
        registers: work.wide,
        missing_column: first.row as usize,
    };
    channel::load_flat(lanes, code, llrs, memory.llrs);
    observer.llrs(0, bits::span(memory.llrs, 0, code.inputs()));

    // The mixed-radix digits of the bit index, and z − 1.
    let mut digits: [u8; MAX_STAGES] = [0; MAX_STAGES];
    let mut depth = 0;
    let (mut decided, information) = (0, code.information());
    for index in 0..code.inputs() {
        let mut phase: usize = bits::get(&digits, depth).into();
        while let Some(stage) = stages.get(depth) {
            memory.update_llrs(stage, phase);
            (depth, phase) = (depth + 1, 0);
            let written = stage.llrs as usize + stage.len as usize;
            observer.llrs(depth, bits::span(memory.llrs, written, stage.row as usize));
        }

        // A branch lets the CPU run on past a frozen input before its LLR is ready.
        let llr = || bits::get(memory.llrs, last.llrs as usize + last.len as usize);
        let bit = usize::from(information.has(index) && llr() < L::Llr::ZERO);
        decided = decided & low_bits(index % WORD_BITS) | bit << (index % WORD_BITS);
        bits::put(decisions, index / WORD_BITS, decided);
        observer.decision(index, bit == 1);
        if index + 1 == code.inputs() {
            break;
        }

        let mut finished = None;
        for (stage, digit) in stages.iter().zip(&mut digits).rev() {
            let column = memory.column(stage, (*digit).into());
            match finished {
                None => bits::write(memory.sums, column, 1, bit),
                Some(child) => memory.update_sums(child, column),
            }
            observer.partial_sums(depth, (*digit).into(), memory.sums, column, stage.row as usize);
            depth -= 1;
            *digit += 1;
            if u32::from(*digit) < stage.size {
                break;
            }
            (*digit, finished) = (0, Some(stage));
        }
    }
    Ok(())
}

/// Computes Λ_1 for one phase and nothing else, so that a benchmark can time a row on its own.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn update_first_row<L: Lanes>(lanes: L, code: &Code, phase: usize, work: Workspace<L::Llr>) {
    let Workspace { llrs, words: sums, wide: registers } = work;
    if let Some(stage) = code.stages().first() {
        Memory { lanes, table: code.words(), llrs, sums, registers, missing_column: 0 }
            .update_llrs(stage, phase);
    }
}

struct Memory<'a, L: Lanes> {
    lanes: L,
    table: &'a [u32],
    /// Λ.
    llrs: &'a mut [L::Llr],
    /// Π.
    sums: &'a mut [usize],
    registers: &'a mut [<L::Llr as Arithmetic>::Wide],
    /// The length of the column that Π_1 lacks.
    missing_column: usize,
}

impl<L: Lanes> Memory<'_, L> {
    /// Where a column of a stage's Π starts. Π_j is as large as Λ_(j-1), so their offsets agree.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn column(&self, stage: &Stage, column: usize) -> usize {
        (stage.llrs as usize).saturating_sub(self.missing_column) + column * stage.row as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_llrs(&mut self, stage: &Stage, phase: usize) {
        let update = Phase { table: self.table, stage, phase, rule: Rule::of(stage, phase) };
        let columns = self.column(stage, 0);
        let (lanes, llrs, sums, registers) =
            (self.lanes, &mut *self.llrs, &*self.sums, &mut *self.registers);
        if L::WIDTH == 1 {
            // One loop for all rules keeps firmware small.
            return update_row(lanes, update, llrs, (sums, columns), registers);
        }
        let one: Scalar<L::Llr> = Scalar { limit: lanes.limit() };
        specialise!(
            update.rule,
            |rule| match stage.row as usize {
                1 => update_row(one, Phase { rule, ..update }, llrs, (sums, columns), &mut []),
                ..MIN_VECTOR_ROW =>
                    update_row(one, Phase { rule, ..update }, llrs, (sums, columns), &mut []),
                _ => update_row(lanes, Phase { rule, ..update }, llrs, (sums, columns), &mut []),
            },
            lanes.outline(
                #[cfg_attr(not(debug_assertions), inline(always))]
                move || match stage.row {
                    1 => update_row(one, update, llrs, (sums, columns), registers),
                    _ => update_row(lanes, update, llrs, (sums, columns), registers),
                }
            )
        );
    }

    /// Writes `child`'s Π times its kernel to the column at `target`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_sums(&mut self, child: &Stage, target: usize) {
        let (source, len) = (self.column(child, 0), child.len as usize);
        let mixer = child.mixer(self.table);
        if L::WIDTH > 1 && len <= WORD_BITS {
            let (word, first_row) = (bits::read(self.sums, source), low_bits(mixer.row));
            let mixed = match child.kind {
                KIND_T2 => Mixer::of_rule(Rule::T2_1, child).within_word(word, first_row),
                KIND_T3 => Mixer::of_rule(Rule::T3_2, child).within_word(word, first_row),
                _ => mixer.within_word(word, first_row),
            };
            return bits::write(self.sums, target, len, mixed);
        }
        for (at, count) in pieces(len, WORD_BITS) {
            let word = bits::read(self.sums, source + at);
            bits::write(self.sums, target + at, count, word);
        }
        mixer.across_bits(self.sums, target, len);
    }
}

/// Computes Λ_j from Λ_(j-1). The last vector may spill into deeper stages, which are stale.
#[cfg_attr(not(debug_assertions), inline(always))]
fn update_row<L: Lanes>(
    lanes: L,
    update: Phase,
    llrs: &mut [L::Llr],
    (sums, columns): (&[usize], usize),
    registers: &mut [<L::Llr as Arithmetic>::Wide],
) {
    let (source, row) = (update.stage.llrs as usize, update.stage.row as usize);
    let target = source + update.stage.len as usize;
    let mut at = 0;
    while at < row {
        let inputs = Rows { llrs, source: source + at, sums, columns: columns + at, row };
        let scratch = Scratch::stateless(registers);
        let result = update.apply(lanes, &inputs, scratch);
        lanes.store(llrs, target + at, result);
        at += L::WIDTH;
    }
}

struct Rows<'a, T> {
    llrs: &'a [T],
    source: usize,
    sums: &'a [usize],
    columns: usize,
    row: usize,
}

impl<T: Llr, L: Lanes<Llr = T>> Inputs<L> for Rows<'_, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        lanes.load(self.llrs, self.source + row * self.row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        let at = self.columns + phase * self.row;
        if L::WIDTH == 1 { bits::bit(self.sums, at) } else { bits::read(self.sums, at) }
    }
}
