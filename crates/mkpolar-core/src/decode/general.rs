//! One phase of a kernel that has no closed form.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::slices::{span, split};
use crate::code::stage::{KIND_ENUMERATED, Stage};
use crate::code::table::{Code, Field};
use crate::kernel::program::{self, Inputs};
use crate::kernel::rules::Rule;

/// The entry point of a program for `phase`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn entry(stage: &Stage, rule: Rule, phase: usize) -> usize {
    phase + if rule == Rule::Sharing { stage.size as usize } else { 0 }
}

/// The LLR of input `phase`, for one vector of kernels. `wide` holds the registers, and then what
/// sharing programs pass from phase to phase: this vector's slots lie `stride` apart from `state` on.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn llr<L: Lanes>(
    lanes: L,
    (code, stage): (&Code, &Stage),
    (rule, phase): (Rule, usize),
    inputs: &impl Inputs<L>,
    wide: &mut [L::WideVector],
    (state, stride): (usize, usize),
) -> Option<L::Vector> {
    let (registers, states) = split(wide, code.field(Field::Registers));
    let (rules, size) = (stage.rules(code.words()), stage.size as usize);
    if stage.kind == KIND_ENUMERATED {
        return program::enumerate(lanes, span(rules, 0, size), phase, inputs, registers);
    }
    let state = (states.get_mut(state..).unwrap_or_default(), stride);
    program::run(lanes, rules, entry(stage, rule, phase), inputs, registers, state)
}
