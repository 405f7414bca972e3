//! One stage's record in a code table.

use crate::arithmetic::lanes::Kernels;
use crate::arithmetic::slices::{span, tail};
use crate::kernel::program::SLOTS_WORD;
use crate::kernel::rules::Rule;
use crate::kernel::transform::Transform;
use bytemuck::{Pod, Zeroable};

/// The values of [`Stage::kind`].
pub(crate) const KIND_T2: u32 = 0;
pub(crate) const KIND_T3: u32 = 1;
pub(crate) const KIND_T5: u32 = 2;
pub(crate) const KIND_ENUMERATED: u32 = 3;
pub(crate) const KIND_PROGRAM: u32 = 4;
/// Has a second program, whose phases pass results on through the stage's state.
pub(crate) const KIND_SHARING_PROGRAM: u32 = 5;

pub(crate) const STAGE_WORDS: usize = size_of::<Stage>() / 4;

/// The nodes at one depth of the decoding tree, and the kernel that splits them.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Stage {
    /// The kernel's size, p_j.
    pub(crate) size: u32,
    pub(crate) kind: u32,
    /// A node's length, n_(j-1).
    pub(crate) len: u32,
    /// A child's length, n_j.
    pub(crate) row: u32,
    /// Where the node's LLRs start. The child's follow them.
    pub(crate) llrs: u32,
    /// Where the state of a sharing program starts.
    pub(crate) state: u32,
    /// Where the kernel's additions, rows and program start in the table.
    pub(crate) kernel: u32,
    /// How many additions apply the kernel.
    pub(crate) additions: u32,
    /// The positions in a node's parity check: all ones if it covers the node, and otherwise
    /// zero if the node is longer than 64.
    pub(crate) parity: [u32; 2],
    /// A node's repetition word, if it is no longer than 64.
    pub(crate) repetition: [u32; 2],
}

impl Stage {
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn from_words(words: &[u32; STAGE_WORDS]) -> Self {
        let [size, kind, len, row, llrs, state, kernel, additions, p0, p1, r0, r1] = *words;
        let (parity, repetition) = ([p0, p1], [r0, r1]);
        Self { size, kind, len, row, llrs, state, kernel, additions, parity, repetition }
    }

    pub(crate) const fn to_words(self) -> [u32; STAGE_WORDS] {
        let Self { size, kind, len, row, llrs, state, kernel, additions, .. } = self;
        let ([p0, p1], [r0, r1]) = (self.parity, self.repetition);
        [size, kind, len, row, llrs, state, kernel, additions, p0, p1, r0, r1]
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn parity(&self) -> u64 {
        self.parity[0] as u64 | (self.parity[1] as u64) << 32
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn repetition(&self) -> u64 {
        self.repetition[0] as u64 | (self.repetition[1] as u64) << 32
    }

    /// Whether the kernel is T2, T3 or T5.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn has_closed_form(&self) -> bool {
        self.kind <= KIND_T5
    }

    /// The kernel, ready to be applied to partial sums.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn transform<'a>(&self, table: &'a [u32], kernels: Kernels) -> Transform<'a> {
        let (size, row) = (self.size as usize, self.row as usize);
        // A table has more additions for T3 than it takes.
        let additions = match (self.kind, kernels) {
            (KIND_T2, _) => Transform::t2(row).additions,
            (KIND_T3, _) | (_, Kernels::Plain) => Transform::t3(row, false).additions,
            _ => span(table, self.kernel as usize, self.additions as usize),
        };
        Transform { additions, is_constant: false, inverse: false, size, row }
    }

    /// Where the node that holds `input` starts, and where its child that does.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn around(&self, input: usize) -> Option<(usize, usize)> {
        let start = |len: u32| Some(input - (input as u32).checked_rem(len)? as usize);
        Some((start(self.len)?, start(self.row)?))
    }

    /// The rule that computes `phase` on its own.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn rule(&self, phase: usize) -> Rule {
        match self.kind {
            KIND_T2 | KIND_T3 | KIND_T5 => Rule::numbered(4 * self.kind as usize + phase),
            _ => Rule::General,
        }
    }

    /// The state slots that one vector of the stage's kernels keeps.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn state_slots(&self, table: &[u32]) -> usize {
        match tail(self.rules(table), SLOTS_WORD) {
            [slots, ..] if self.kind == KIND_SHARING_PROGRAM => *slots as u16 as usize,
            _ => 0,
        }
    }

    /// The rows of an enumerated kernel, or the program of a compiled one.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn rules<'a>(&self, table: &'a [u32]) -> &'a [u32] {
        tail(tail(table, self.kernel as usize), self.additions as usize)
    }
}
