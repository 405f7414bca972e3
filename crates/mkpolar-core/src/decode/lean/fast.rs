//! The fast decoder on lean memory, along a fast plan or a small one.

use super::memory::{Memory, WINDOW};
use crate::arithmetic::bits::words_for;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::{Code, Field};
use crate::error::Error;
use crate::frame::message::{Output, finish_bits};
use crate::frame::scale::fitted;
use crate::frame::verdict::verdict;
use crate::frame::workspace::{Needs, Workspace};
use crate::plan::small::{Symbol, Symbols};
use crate::plan::step::each_part;
use crate::plan::stored::Plan;

/// The memory along a small plan, for vectors of `width` lanes.
pub const fn small_needs(code: &Code, width: usize) -> Needs {
    Needs {
        llrs: code.field(Field::Llrs).saturating_sub(code.inputs())
            + code.stage_count() * (width - 1),
        words: words_for(code.inputs()),
        wide: code.field(Field::Registers),
    }
}

/// The memory along a fast plan, for one lane. Stored headers name these sizes, so a shortened or
/// punctured code keeps room for its channel.
pub const fn needs(code: &Code) -> Needs {
    let Needs { llrs, words, wide } = small_needs(code, 1);
    let channel = if code.length() == code.inputs() { 0 } else { code.inputs() };
    Needs { llrs: llrs + channel, words, wide: wide + code.field(Field::State) }
}

/// Decodes one frame along a plan that is `SMALL`, or else fast.
#[inline(always)]
pub fn decode<P: Processor, const SMALL: bool>(
    lanes: P,
    code: &Code,
    plan: &Plan,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    mut output: Output,
) -> Result<CrcStatus, Error> {
    code.check_frame(llrs.len(), output.message.len())?;
    work.check(if SMALL { small_needs(code, P::WIDTH) } else { needs(code) })?;
    let sums = split(work.words, words_for(code.inputs())).0;
    // Rate-0 nodes then need no step. Plain zeros would link a routine as large as a rule.
    sums.fill(core::hint::black_box(0));
    let window = &mut [core::hint::black_box([P::Llr::ZERO; 4]); WINDOW / 4];
    let (stages, wide) = (code.stages(), view_mut(work.wide));
    let mut memory = Memory {
        lanes: fitted(lanes, code, llrs),
        code,
        stages,
        paths: 1,
        channel: llrs,
        window: bytemuck::cast_mut(window),
        llrs: work.llrs,
        sums,
        wide,
    };
    match SMALL {
        true => walk(&mut memory, plan.symbols(code)?),
        false => each_part(
            code,
            plan.steps(code, true)?,
            #[inline(always)]
            |step| memory.take(step),
        ),
    }
    .ok_or(Error::Plan)?;
    let crc = finish_bits(lanes, code, sums, true, &mut output);
    Ok(verdict(crc, llrs, code.payload_bits(), 1))
}

/// Visits the tree depth first, with one symbol for each node.
#[inline(always)]
fn walk<P: Processor>(memory: &mut Memory<P, false>, mut symbols: Symbols) -> Option<()> {
    // The node in question, by its depth and its first input.
    let (mut depth, mut start) = (0usize, 0);
    loop {
        let (symbol, parent) = (symbols.next()?, memory.stages.get(depth.wrapping_sub(1)));
        if let (Some(parent), false) = (parent, symbol == Symbol::Frozen) {
            let offset = (start as u32).checked_rem(parent.len)?;
            let phase = offset.checked_div(parent.row)? as usize;
            memory.descend(depth - 1, start - offset as usize, phase, parent.rule(phase))?;
        }
        match symbol {
            Symbol::Mixed if depth < memory.stages.len() => {
                depth += 1;
                continue;
            }
            Symbol::Mixed => return None,
            Symbol::Frozen => {}
            Symbol::Parity if depth == memory.stages.len() => memory.dynamic(start)?,
            Symbol::Free | Symbol::Parity => {
                memory.decide(depth, start, symbol == Symbol::Parity)?
            }
        }
        // On to the next sibling, of this node or of an ancestor that it completes.
        loop {
            let Some(parent) = memory.stages.get(depth.wrapping_sub(1)) else { return Some(()) };
            start += parent.row as usize;
            if (start as u32).checked_rem(parent.len)? != 0 {
                break;
            }
            (depth, start) = (depth - 1, start - parent.len as usize);
            memory.combine(parent, start);
        }
    }
}
