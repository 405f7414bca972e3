//! Rules for kernels without a closed form: straight-line programs, and the definition itself.
//!
//! Both work on wide values, so only the result saturates.
//!
//! A program's words are its register count, its state slots, the starts of its entry points and
//! the end of the last, and then instructions of two words each. Entry `b` computes phase `b` on
//! its own. Entry `p + b`, where there are slots, shares work with the earlier phases.

use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Wide};
use crate::arithmetic::slices::{get, get_or_zero, put, view, view_mut};
use bytemuck::Zeroable;

/// The word of a program that counts its registers.
pub const REGISTERS_WORD: usize = 0;
/// The word of a program that counts its state slots.
pub const SLOTS_WORD: usize = 1;
/// The word of a program that locates its first entry point.
pub const ENTRIES_WORD: usize = 2;
/// Registers are numbered below this.
pub const MAX_REGISTERS: usize = 1 << 14;

/// What an instruction computes from registers `a`, `b` and `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// L_a.
    Load,
    /// −1 if the decided inputs in the mask `a | b << 16` add up to one, and otherwise 1.
    Sign,
    /// `a + b`.
    Add,
    /// `a - b`.
    Subtract,
    /// `(a - b) / 2`: the LLR between two correlations.
    HalfDifference,
    /// The maximum of `a` and `b`.
    Max,
    /// The maximum of `a` and `-a`.
    Abs,
    /// `a` ⊞ `b`.
    Boxplus,
    /// `-a`.
    Negate,
    /// `-a` if `c` is negative, and otherwise `a`.
    Flip,
    /// `b` if `c` is negative, and otherwise `a`.
    Select,
    /// `a`, which also goes to state slot `b`.
    Save,
    /// State slot `a`.
    Restore,
}

impl Op {
    /// The instruction that puts this operation's result in register `target`.
    pub const fn encode(self, target: u32, [a, b, c]: [u32; 3]) -> [u32; 2] {
        [(self as u32) << 28 | c << 14 | target, a | b << 16]
    }

    /// The inverse of [`encode`](Self::encode).
    #[cfg_attr(optimised, inline(always))]
    pub fn split(&[head, operands]: &[u32; 2]) -> (Self, usize, [usize; 3]) {
        let c = (head as usize >> 14) % MAX_REGISTERS;
        (
            Self::decode(head),
            head as usize % MAX_REGISTERS,
            [operands as usize & 0xffff, operands as usize >> 16, c],
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn decode(word: u32) -> Self {
        use Op::*;
        const ALL: [Op; 13] = [
            Load,
            Sign,
            Add,
            Subtract,
            HalfDifference,
            Max,
            Abs,
            Boxplus,
            Negate,
            Flip,
            Select,
            Save,
            Restore,
        ];
        ALL.get(word as usize >> 28).copied().unwrap_or(Restore)
    }
}

/// A kernel's operands, for one vector of its instances.
pub(crate) trait Inputs<L: Lanes> {
    /// The LLR of output `row`.
    fn llr(&self, lanes: L, row: usize) -> L::Vector;
    /// Input `phase`, which is already decided.
    fn sum(&self, lanes: L, phase: usize) -> L::Signs;
}

type WideOf<L> = <<L as Lanes>::Llr as Arithmetic>::Wide;

/// Combines three wide vectors lane by lane.
#[cfg_attr(optimised, inline(always))]
fn zip<L: Lanes>(
    operands: [L::WideVector; 3],
    combine: impl Fn(WideOf<L>, WideOf<L>, WideOf<L>) -> WideOf<L>,
) -> L::WideVector {
    let mut result: [L::WideVector; 1] = Zeroable::zeroed();
    let values = view(&operands);
    for (lane, out) in view_mut(&mut result).iter_mut().enumerate() {
        *out = combine(
            get(values, lane),
            get(values, L::WIDTH + lane),
            get(values, 2 * L::WIDTH + lane),
        );
    }
    result[0]
}

#[cfg_attr(optimised, inline(always))]
fn widen<L: Lanes>(lanes: L, vector: L::Vector) -> L::WideVector {
    let mut result: [L::WideVector; 1] = Zeroable::zeroed();
    for (out, &llr) in view_mut(&mut result).iter_mut().zip(view::<_, L::Llr>(&[vector])) {
        *out = llr.bounded(lanes.limit()).widened();
    }
    result[0]
}

#[cfg_attr(optimised, inline(always))]
pub(crate) fn narrow<L: Lanes>(lanes: L, vector: L::WideVector) -> L::Vector {
    let mut result: [L::Vector; 1] = Zeroable::zeroed();
    for (out, &wide) in view_mut(&mut result).iter_mut().zip(view(&[vector])) {
        *out = L::Llr::narrowed(wide, lanes.limit());
    }
    result[0]
}

/// The sum of the decided inputs that `phases` selects.
#[cfg_attr(optimised, inline(always))]
fn sum_of<L: Lanes>(lanes: L, inputs: &impl Inputs<L>, mut phases: u32) -> L::Signs {
    let mut sum = Zeroable::zeroed();
    while phases != 0 {
        sum = lanes.xor(sum, inputs.sum(lanes, phases.trailing_zeros() as usize));
        phases &= phases - 1;
    }
    sum
}

/// The instructions of one entry point.
#[cfg_attr(optimised, inline(always))]
pub fn instructions(program: &[u32], entry: usize) -> Option<&[[u32; 2]]> {
    let &[start, end] = program.get(ENTRIES_WORD + entry..)?.first_chunk()?;
    Some(program.get(start as usize..end as usize)?.as_chunks().0)
}

/// What a routine works on, for one vector of kernels.
#[derive(Debug)]
pub struct Buffers<'a> {
    /// The node's LLRs, from that vector of its first row on. The child's follow them.
    pub llrs: &'a [u8],
    /// The words of its children, likewise.
    pub sums: &'a [u8],
    /// The program's registers.
    pub registers: &'a mut [u8],
    /// Its state slots.
    pub state: &'a mut [u8],
    /// One wide vector. Only the lanes of the child count.
    pub result: &'a mut [u8],
}

/// A code's programs as machine code, for one grid.
pub trait Routines: core::fmt::Debug + Sync {
    /// Runs an entry point of the stage at `depth`. Floats are taken up to the one with the bits `bound`.
    fn run(&self, depth: usize, entry: usize, buffers: Buffers, bound: u32) -> Option<()>;
    /// Whether the stage at `depth` keeps only half of each wide vector, in the first half of its state.
    fn has_half_state(&self, depth: usize) -> bool;
}

/// Runs one entry point, with state slots that lie `stride` apart. Its result is that of its last
/// instruction, unless it is damaged.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn run<L: Lanes>(
    lanes: L,
    program: &[u32],
    entry: usize,
    inputs: &impl Inputs<L>,
    registers: &mut [L::WideVector],
    (state, stride): (&mut [L::WideVector], usize),
) -> Option<L::Vector> {
    let mut last = 0;
    for words in instructions(program, entry)? {
        let (op, target, [a, b, c]) = Op::split(words);
        macro_rules! lanewise {
            ($combine:expr) => {
                zip::<L>([*registers.get(a)?, *registers.get(b)?, *registers.get(c)?], $combine)
            };
        }
        let result = match op {
            Op::Load => widen(lanes, inputs.llr(lanes, a % 32)),
            Op::Sign => {
                let one = lanes.splat(L::Llr::narrowed(Wide::ONE, lanes.limit()));
                widen(lanes, lanes.flip(sum_of(lanes, inputs, words[1]), one))
            }
            Op::Add => lanewise!(|a, b, _| a.plus(b)),
            Op::Subtract => lanewise!(|a, b, _| a.minus(b)),
            Op::HalfDifference => lanewise!(|a, b, _| a.minus(b).halved()),
            Op::Max => lanewise!(|a, b, _| a.either(b, L::EXACT)),
            Op::Abs => lanewise!(|a, _, _| a.either(a.negated(), L::EXACT)),
            Op::Boxplus => lanewise!(|a, b, _| a.boxplus(b, L::EXACT)),
            Op::Negate => lanewise!(|a, _, _| a.negated()),
            Op::Flip => lanewise!(|a, _, c| if c < Wide::ZERO { a.negated() } else { a }),
            Op::Select => lanewise!(|a, b, c| if c < Wide::ZERO { b } else { a }),
            Op::Save => {
                *state.get_mut(b.checked_mul(stride)?)? = *registers.get(a)?;
                *registers.get(a)?
            }
            Op::Restore => *state.get(a.checked_mul(stride)?)?,
        };
        last = target;
        *registers.get_mut(last)? = result;
    }
    Some(narrow(lanes, *registers.get(last)?))
}

/// Marginalises over every word that the undecided inputs can make.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn enumerate<L: Lanes>(
    lanes: L,
    rows: &[u32],
    phase: usize,
    inputs: &impl Inputs<L>,
    registers: &mut [L::WideVector],
) -> Option<L::Vector> {
    let (decided, undecided) = rows.split_at_checked(phase)?;
    let registers = registers.get_mut(..rows.len())?;
    for column in 0..rows.len() {
        let phases = decided.iter().rev().fold(0, |mask, row| mask << 1 | row >> column & 1);
        put(
            registers,
            column,
            widen(lanes, lanes.flip(sum_of(lanes, inputs, phases), inputs.llr(lanes, column))),
        );
    }
    let zero: L::WideVector = Zeroable::zeroed();
    let mut best = [zero; 2];
    for (value, best) in best.iter_mut().enumerate() {
        let mut word = undecided.first()? * value as u32;
        // A Gray code reaches each word from the one before by a single row.
        for count in 1..=1u32 << undecided.len().saturating_sub(1) {
            let mut sum = zero;
            for (column, &llr) in registers.iter().enumerate() {
                sum = match word >> column & 1 {
                    0 => zip::<L>([sum, llr, zero], |sum, llr, _| sum.plus(llr)),
                    _ => zip::<L>([sum, llr, zero], |sum, llr, _| sum.minus(llr)),
                };
            }
            *best = match count {
                1 => sum,
                _ => zip::<L>([*best, sum, zero], |a, b, _| a.either(b, L::EXACT)),
            };
            word ^= get_or_zero(undecided, 1 + count.trailing_zeros() as usize);
        }
    }
    Some(narrow(lanes, zip::<L>([best[0], best[1], zero], |a, b, _| a.minus(b).halved())))
}
