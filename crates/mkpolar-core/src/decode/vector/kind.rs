//! What a node is, read from the mask of open inputs. The leaves are those of a [fast plan](crate::plan::leaf),
//! and so are the bits.

use crate::arithmetic::bits::{Mask, WORD_BITS, cut};

/// The open inputs of a node. For one that is longer than a word, it is a word of the same [`Kind`].
pub(super) type Open = usize;

/// That of any long node that is no leaf.
pub(super) const MIXED: Open = 1;

/// What a node without dynamic frozen inputs is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Rate 0.
    Frozen,
    /// Rate 1.
    Free,
    /// A single parity check (SPC).
    Parity,
    /// Any other. A repetition is one of these, so that it rounds and saturates as plain SC does.
    Mixed,
}

impl Kind {
    /// That of a node of so many `positions`, whose parity check would cover those in `checked`.
    #[cfg_attr(optimised, inline(always))]
    pub fn of(open: Open, positions: usize, checked: u64) -> Self {
        match cut(!open, positions.min(WORD_BITS)) {
            _ if open == 0 => Self::Frozen,
            0 => Self::Free,
            1 if positions > 2 && checked != 0 => Self::Parity,
            _ => Self::Mixed,
        }
    }
}

/// The [`Open`] of the node of so many `positions` from `start`.
#[inline(never)]
pub(super) fn open_among(inputs: Mask, start: usize, positions: usize) -> Open {
    let first = inputs.window(start);
    let Some(rest @ 1..) = positions.checked_sub(WORD_BITS) else { return cut(first, positions) };
    let may_be_leaf = first == 0 || first >= Open::MAX - 1;
    if may_be_leaf && inputs.run(start + WORD_BITS, rest, first != 0) == rest {
        first
    } else {
        MIXED
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_of_any_length_and_start_has_the_kind_of_its_inputs() {
        for (start, positions) in [(0, 3), (30, 6), (7, 64), (0, 65), (27, 81), (64, 192)] {
            let kind = |is_open: &dyn Fn(usize) -> bool, checked| {
                // The neighbours are the opposite of the last input.
                let mut words = [if is_open(positions - 1) { 0 } else { u32::MAX }; 10];
                for at in 0..positions {
                    let (word, bit) = (&mut words[(start + at) / 32], (start + at) % 32);
                    *word = *word & !(1 << bit) | u32::from(is_open(at)) << bit;
                }
                Kind::of(open_among(Mask(&words), start, positions), positions, checked)
            };
            assert!(kind(&|_| false, 1) == Kind::Frozen && kind(&|_| true, 1) == Kind::Free);
            assert!(
                kind(&|at| at != 0, 1) == Kind::Parity && kind(&|at| at != 0, 0) == Kind::Mixed
            );
            for odd in 1..positions {
                assert!(
                    kind(&|at| at == odd, 1) == Kind::Mixed
                        && kind(&|at| at != odd, 1) == Kind::Mixed
                );
            }
        }
    }
}
