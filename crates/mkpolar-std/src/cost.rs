//! What decoding costs, from a code's plan: a model of the time in `i8` with 256-bit vectors.
//!
//! Searches go by it and not by a clock, so that they give the same code on every machine. Its unit
//! is about a nanosecond of a desktop CPU.

use crate::code::Code;
use crate::kernel::compiled::Compiled;
use mkpolar_core::engine::{Action, Record, Rule, Step};
use mkpolar_core::{Plan, PlanKind};

const LANES: usize = 32;
/// One instruction of a kernel's program, on one vector.
const INSTRUCTION: f64 = 0.7;
/// Bringing one of its operands to it.
const OPERAND: f64 = 1.5;
/// A closed form on one vector, for each row of its kernel.
const ROW: f64 = 0.35;
/// Finding and starting a step, unless it is machine code.
const STEP: f64 = 12.0;
/// A list's leaf, for each eight paths.
const LEAF: f64 = 50.0;
/// Its records of dynamic frozen bits, likewise.
const OFFSET: f64 = 25.0;
const TAPS: f64 = 8.0;
const TAP: f64 = 1.0;

/// The cost of a plan, with `copies` lanes to each position.
fn of_plan(code: &Code, kind: PlanKind, copies: usize) -> f64 {
    let (kernels, is_fast) = (code.kernels(), kind == PlanKind::Fast);
    let compiled: Vec<_> = kernels.iter().map(Compiled::of).collect();
    let mut steps = Plan::new(code.plan(kind))
        .and_then(|plan| plan.steps(&code.core(), is_fast))
        .unwrap_or_default();
    // Of a long last kernel, a vector holds as many positions as divide its size.
    let (last, room) = (kernels[kernels.len() - 1].size(), LANES.div_ceil(copies));
    let together = (1..=room).rfind(|&count| last.is_multiple_of(count)).unwrap_or(1);
    let idle = if last > room { room / together } else { 1 };
    let vectors = |depth: usize| {
        (kernels[depth..].iter().map(|kernel| kernel.size()).product::<usize>() * copies * idle)
            .div_ceil(LANES) as f64
    };
    let cost = |Step { action, depth, phase, rule, .. }| {
        let is_compiled = is_fast && kernels[depth..].iter().all(|kernel| kernel.is_standard());
        let work = match action {
            Action::Descend | Action::Decide if !kernels[depth].is_standard() => {
                let listing = if rule == Rule::Sharing {
                    &compiled[depth].sharing
                } else {
                    &compiled[depth].standalone
                };
                let operands = kernels[depth].size() + phase;
                (INSTRUCTION * listing.phases[phase].len() as f64 + OPERAND * operands as f64)
                    * vectors(depth + 1)
            }
            Action::Descend | Action::Decide | Action::Combine => ROW * vectors(depth),
            Action::Dynamic => LEAF + ROW * vectors(0),
            _ if is_fast => 2.0 * ROW * vectors(depth),
            _ => LEAF * copies as f64 / 8.0 + 10.0 * ROW * vectors(depth),
        };
        work + if is_compiled { 1.0 } else { STEP }
    };
    let mut sum = 0.0;
    while let Some(step) = steps.split_off_first() {
        sum += cost(Step::from_words(step));
        while let Some(record) = Record::split_off(&mut steps) {
            sum += copies as f64 / 8.0
                * match record {
                    Record::Offset { .. } => OFFSET,
                    Record::Taps { masks, .. } => TAPS + TAP * masks.len() as f64,
                };
        }
    }
    sum
}

/// One frame on its own, with `paths` paths, or by the fast decoder for 1.
pub fn alone(code: &Code, paths: usize) -> f64 {
    let moving = code.length() as f64 / 8.0;
    moving
        + match paths {
            1 => of_plan(code, PlanKind::Fast, 1),
            _ => of_plan(
                code,
                PlanKind::SharingList,
                if paths > 32 { 128 } else { paths.next_power_of_two().max(8) },
            ),
        }
}

/// One frame of a batch of the fast decoder.
pub fn in_batch(code: &Code) -> f64 {
    code.length() as f64 / 4.0 + of_plan(code, PlanKind::Fast, LANES) / LANES as f64
}
