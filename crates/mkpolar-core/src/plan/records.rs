//! What a list's plan says of dynamic frozen bits.
//!
//! Each path keeps the running sum of every constraint, 32 to a group. A leaf's step is followed by
//! its offsets and then its taps. Each is as long as a step, and taps have their masks behind them.

use super::step::{Action, Step};
use crate::arithmetic::lanes::Kernels;
use crate::arithmetic::slices::span;
use crate::code::dynamic::Over;
use crate::code::table::Code;
use crate::code::writer::Writer;
use crate::error::const_for;
use core::fmt;

/// The longest leaf whose dynamic inputs may be any but the first.
pub(super) const LONGEST_OFFSET: usize = 32;
/// The longest leaf that later inputs may depend on.
pub(super) const LONGEST_TAPPED: usize = 256;

/// The first bytes of records, which no step has. Those of an offset go on with its constraint, and
/// those of taps with their first position and how many more there are.
const OFFSET: u8 = 0xA0;
const TAPS: u8 = 0xB0;

/// One fact about the leaf before it.
#[derive(Clone, Copy, Debug)]
pub enum Record<'a> {
    /// Where a sum is one, the leaf's words are its usual ones plus another.
    Offset {
        /// Whose sum that is.
        constraint: usize,
        /// The other word.
        word: u32,
    },
    /// Bits of the leaf's word go into some sums.
    Taps {
        /// The position of the first bit.
        first: usize,
        /// The group of the sums.
        group: usize,
        /// For each bit, which of the group they are.
        masks: &'a [u32],
    },
}

impl<'a> Record<'a> {
    /// Takes the record at the front of `plan`, if there is one.
    #[cfg_attr(optimised, inline(always))]
    pub fn split_off(plan: &mut &'a [[u32; 2]]) -> Option<Self> {
        Self::split_off_offset(plan).or_else(|| Self::split_off_taps(plan))
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn split_off_offset(plan: &mut &'a [[u32; 2]]) -> Option<Self> {
        let (&[head, word], rest) =
            plan.split_first().filter(|(first, _)| first[0] as u8 == OFFSET)?;
        *plan = rest;
        Some(Self::Offset { constraint: (head >> 8) as usize, word })
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn split_off_taps(plan: &mut &'a [[u32; 2]]) -> Option<Self> {
        let (&[head, group], rest) =
            plan.split_first().filter(|(first, _)| first[0] as u8 == TAPS)?;
        let ([_, first, more, _], group) =
            (head.to_le_bytes().map(usize::from), usize::from(group as u16));
        let (masks, rest) = rest.split_at_checked(more / 2 + 1)?;
        *plan = rest;
        Some(Self::Taps { first, group, masks: span(masks.as_flattened(), 0, more + 1) })
    }
}

impl fmt::Display for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Offset { constraint, word } => {
                write!(f, "offset constraint={constraint} word={word:#x}")
            }
            Self::Taps { first, group, masks } => {
                write!(f, "taps first={first} group={group} masks={masks:x?}")
            }
        }
    }
}

/// A set of up to 32 constraints for each input of a leaf, or for each position of its word.
type Sets = [u32; LONGEST_TAPPED];

/// Appends the offsets of the `leaf` of `len` inputs.
pub(super) const fn write_offsets(out: &mut Writer, code: &Code, leaf: &Step, len: usize) {
    let (constraints, mut sets) = (code.constraints(), [0; _]);
    let (first, later) = (constraints.before(leaf.start), constraints.before(leaf.start + len));
    if matches!(leaf.action, Action::Parity) {
        // Any word of odd weight will do.
        return out.push(&[(first as u32) << 8 | OFFSET as u32, 1]);
    }
    // An input that sums dynamic inputs of the same leaf follows their sums too.
    const_for!(index in first..later => {
        let (Some(terms), mut own) = (constraints.terms(index, Over::Inputs), 1u32.wrapping_shl((index - first) as u32)) else { return };
        const_for!(at in 0..len => { own ^= sets[at] * terms.has(leaf.start + at) as u32 });
        sets[terms.end.wrapping_sub(leaf.start) % LONGEST_OFFSET] = own;
    });
    transform(code, leaf.depth, len, &mut sets, false);
    const_for!(constraint in first..later => {
        let mut word = 0;
        const_for!(at in 0..len => { word |= (sets[at].wrapping_shr((constraint - first) as u32) & 1) << at });
        out.push(&[(constraint as u32) << 8 | OFFSET as u32, word]);
    });
}

/// Appends its taps.
pub(super) const fn write_taps(out: &mut Writer, code: &Code, leaf: &Step, len: usize) {
    let constraints = code.constraints();
    let mut index = constraints.before(leaf.start + len);
    while index < constraints.count() {
        let (group, mut sets) = (index / 32, [0; _]);
        while index / 32 == group && index < constraints.count() {
            if let Some(terms) = constraints.terms(index, Over::Inputs)
                && terms.first < leaf.start + len
            {
                const_for!(at in 0..len => { sets[at] |= (terms.has(leaf.start + at) as u32) << (index % 32) });
            }
            index += 1;
        }
        transform(code, leaf.depth, len, &mut sets, true);
        let (mut first, mut end) = (0, len);
        while end > 0 && sets[end - 1] == 0 {
            end -= 1;
        }
        if end > 0 {
            while sets[first] == 0 {
                first += 1;
            }
            out.push(&[
                u32::from_le_bytes([TAPS, first as u8, (end - first - 1) as u8, 0]),
                group as u32,
            ]);
            out.push(span(&sets, first, end - first));
            out.push(span(&[0], 0, (end - first) % 2));
        }
    }
}

/// Takes `sets` from the inputs of a node at `depth` to its positions: as the inputs' values go, or
/// as the `terms` of a sum do, which is by the transpose of the inverse.
const fn transform(code: &Code, depth: usize, len: usize, sets: &mut Sets, terms: bool) {
    const_for!(depth in depth..code.stage_count() => {
        let Some(stage) = code.stage(depth) else { return };
        let kernel = stage.transform(code.words(), Kernels::Any);
        const_for!(node in 0..len / stage.len as usize => {
            const_for!(index in 0..kernel.additions.len() => {
                let [target, source, ..] = kernel.additions[index].to_le_bytes();
                let (target, source) = if terms { (source, target) } else { (target, source) };
                let (target, source) = (target as usize * kernel.row, source as usize * kernel.row);
                const_for!(at in node * stage.len as usize..node * stage.len as usize + kernel.row => {
                    sets[(at + target) % LONGEST_TAPPED] ^= sets[(at + source) % LONGEST_TAPPED];
                });
            });
        });
    });
}
