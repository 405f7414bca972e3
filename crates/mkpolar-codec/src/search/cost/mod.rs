//! What decoding costs: a model of the time in `i8` with 256-bit vectors.
//!
//! Searches go by it and not by a clock, so that they give the same code on every machine. For the
//! same reason it prunes the tree by rules of its own, and never reads a decoder's plan: a decoder
//! may become faster, but no number here may change. Its unit is about a nanosecond.

mod taps;

use crate::code::Code;
use crate::kernel::compiled::Compiled;
use mkpolar_core::Kernel;
use std::ops::Range;
use std::sync::Arc;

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
/// Likewise: a dynamic frozen bit in a leaf, a group of later sums that the leaf feeds, and each
/// position that feeds it.
const DYNAMIC_BIT: f64 = 25.0;
const TAPS: f64 = 8.0;
const TAP: f64 = 1.0;

/// The longest repetition node, and the longest parity node that checks only some positions.
const LONGEST_PATTERN: usize = 64;
/// The longest leaf of a list with dynamic inputs, and the longest that feeds later ones.
const LONGEST_DYNAMIC: usize = 32;
const LONGEST_TAPPED: usize = 256;
/// A list shares work between the phases of a kernel only on rows this short.
const LONGEST_SHARED_ROW: usize = 4;

/// One frame on its own, with `paths` paths, or by the fast decoder for 1.
pub fn alone(code: &Code, paths: usize) -> f64 {
    let moving = code.length() as f64 / 8.0;
    moving
        + match paths {
            1 => Walk::cost(code, Decoding::Fast, 1),
            ..=32 => Walk::cost(code, Decoding::List, paths.next_power_of_two().max(8)),
            _ => Walk::cost(code, Decoding::List, 128),
        }
}

/// One frame of a batch of the fast decoder.
pub fn in_batch(code: &Code) -> f64 {
    code.length() as f64 / 4.0 + Walk::cost(code, Decoding::Fast, LANES) / LANES as f64
}

#[derive(Clone, Copy, PartialEq)]
enum Decoding {
    Fast,
    List,
}

/// A subtree that is decided in one step.
#[derive(Clone, Copy, PartialEq)]
enum Leaf {
    Frozen,
    Free,
    Repetition,
    Parity,
    Dynamic,
}

/// A walk through the tree that adds up its steps.
struct Walk<'a> {
    code: &'a Code,
    compiled: Vec<Arc<Compiled>>,
    inverses: Vec<Vec<u32>>,
    is_fast: bool,
    /// The lanes that each position takes.
    copies: usize,
    sum: f64,
}

impl<'a> Walk<'a> {
    fn cost(code: &'a Code, decoding: Decoding, copies: usize) -> f64 {
        let mut walk = Self {
            code,
            compiled: code.kernels().iter().map(Compiled::of).collect(),
            inverses: code.kernels().iter().map(taps::inverse).collect(),
            is_fast: decoding == Decoding::Fast,
            copies,
            sum: 0.0,
        };
        walk.node(0, 0..code.frozen().len());
        walk.sum
    }

    fn node(&mut self, depth: usize, inputs: Range<usize>) {
        match self.leaf(depth, &inputs) {
            Some(Leaf::Frozen) if self.is_fast => {}
            Some(Leaf::Free) if self.is_fast => self.children(depth, inputs),
            Some(Leaf::Dynamic) => self.step(depth, LEAF + ROW * self.vectors(0)),
            Some(_) if self.is_fast => self.step(depth, 2.0 * ROW * self.vectors(depth)),
            Some(leaf) => {
                let forks = LEAF * self.copies as f64 / 8.0;
                self.step(depth, forks + 10.0 * ROW * self.vectors(depth));
                self.running_sums(leaf, depth, inputs);
            }
            None => self.children(depth, inputs),
        }
    }

    fn leaf(&self, depth: usize, inputs: &Range<usize>) -> Option<Leaf> {
        let (len, free) = (inputs.len(), self.free(inputs));
        let is_dynamic = self.dynamic(inputs) != 0;
        if len == 1 && is_dynamic && self.is_fast {
            return Some(Leaf::Dynamic);
        }
        let must_split = match self.is_fast {
            true => is_dynamic,
            false => {
                let feeds_later = free != 0 && self.dynamic(&(inputs.end..usize::MAX)) != 0;
                depth == 0
                    || is_dynamic && len > LONGEST_DYNAMIC && free != len - 1
                    || feeds_later && len > LONGEST_TAPPED
            }
        };
        let frozen = &self.code.frozen()[inputs.clone()];
        let checks_all = || self.inverses[depth..].iter().flatten().all(|row| row & 1 == 1);
        match free {
            _ if must_split => None,
            0 => Some(Leaf::Frozen),
            _ if free == len => Some(Leaf::Free),
            1 if len <= LONGEST_PATTERN && !frozen[len - 1] => {
                let is_fused = self.is_fast && depth + 1 == self.compiled.len();
                (!is_fused).then_some(Leaf::Repetition)
            }
            _ if free == len - 1 && frozen[0] => {
                (self.is_fast && len <= LONGEST_PATTERN || checks_all()).then_some(Leaf::Parity)
            }
            _ => None,
        }
    }

    fn children(&mut self, depth: usize, inputs: Range<usize>) {
        let size = self.code.kernels()[depth].size();
        let row = inputs.len() / size;
        let child = |phase: usize| inputs.start + phase * row..inputs.start + (phase + 1) * row;
        let wanted = (0..size).filter(|&phase| self.free(&child(phase)) != 0).count();
        let shares = !self.code.kernels()[depth].is_standard()
            && self.compiled[depth].sharing.slots != 0
            && if self.is_fast { 2 * wanted > size } else { row <= LONGEST_SHARED_ROW };
        for phase in 0..size {
            let free = self.free(&child(phase));
            if self.is_fast && !shares && free == 0 && self.dynamic(&child(phase)) == 0 {
                continue;
            }
            self.step(depth, self.descent(depth, phase, shares));
            if !self.is_fast || free != row {
                self.node(depth + 1, child(phase));
            } else if phase == size - 1 {
                // Deciding the last child also combines them all.
                return;
            }
        }
        self.step(depth, ROW * self.vectors(depth));
    }

    /// The work of computing one child's LLRs.
    fn descent(&self, depth: usize, phase: usize, shares: bool) -> f64 {
        let Compiled { kernel, sharing, standalone, .. } = &*self.compiled[depth];
        if kernel.is_standard() {
            return ROW * self.vectors(depth);
        }
        let instructions = if shares { sharing } else { standalone }.phases[phase].len();
        let operands = kernel.size() + phase;
        (INSTRUCTION * instructions as f64 + OPERAND * operands as f64) * self.vectors(depth + 1)
    }

    /// What a list's leaf spends on the dynamic frozen bits in it, and on those after it.
    fn running_sums(&mut self, leaf: Leaf, depth: usize, inputs: Range<usize>) {
        let (eights, own) = (self.copies as f64 / 8.0, self.dynamic(&inputs));
        for _ in 0..own {
            self.sum += eights * DYNAMIC_BIT;
        }
        if own != 0 || leaf != Leaf::Frozen {
            for span in taps::spans(self.code.constraints(), &self.inverses[depth..], inputs) {
                self.sum += eights * (TAPS + TAP * span as f64);
            }
        }
    }

    fn step(&mut self, depth: usize, work: f64) {
        let is_machine_code =
            self.is_fast && self.code.kernels()[depth..].iter().all(Kernel::is_standard);
        self.sum += work + if is_machine_code { 1.0 } else { STEP };
    }

    /// The vectors that hold a node at `depth`.
    fn vectors(&self, depth: usize) -> f64 {
        let kernels = self.code.kernels();
        // Of a long last kernel, a vector holds as many positions as divide its size.
        let (last, room) = (kernels[kernels.len() - 1].size(), LANES.div_ceil(self.copies));
        let together = (1..=room).rfind(|&count| last.is_multiple_of(count)).unwrap_or(1);
        let idle = if last > room { room / together } else { 1 };
        let positions: usize = kernels[depth..].iter().map(Kernel::size).product();
        (positions * self.copies * idle).div_ceil(LANES) as f64
    }

    fn free(&self, inputs: &Range<usize>) -> usize {
        self.code.frozen()[inputs.clone()].iter().filter(|frozen| !**frozen).count()
    }

    fn dynamic(&self, inputs: &Range<usize>) -> usize {
        let before = |end: usize| self.code.constraints().partition_point(|sum| sum.0 < end);
        before(inputs.end) - before(inputs.start)
    }
}
