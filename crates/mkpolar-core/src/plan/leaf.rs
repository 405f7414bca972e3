//! Which nodes are decoded at once, without a visit to their children.

use super::records::{LONGEST_OFFSET, LONGEST_TAPPED};
use super::step::Action;
use crate::arithmetic::bits::Mask;
use crate::code::table::Code;

/// The longest repetition, whose word a stage's record holds.
const LONGEST_REPETITION: usize = 64;

/// The decoder that a plan is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanKind {
    /// The fast decoder.
    Fast,
    /// The list decoder, on the pruned tree.
    List,
    /// The list decoder, bit by bit.
    UnprunedList,
    /// The small and quick decoders of firmware. It has two bits for each node.
    Small,
    /// The list decoder with memory to share work between a kernel's phases.
    #[doc(hidden)]
    SharingList,
}

/// What decides whether a node is a leaf, besides its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub start: usize,
    pub len: usize,
    pub is_root: bool,
    /// Whether its children are single inputs.
    pub is_last: bool,
    /// See [`Stage::parity`](crate::code::stage::Stage).
    pub checked: u64,
}

/// The leaf that the node at `depth` and `start` is for one `kind` of decoder, if any.
#[cfg_attr(optimised, inline(always))]
pub const fn leaf(code: &Code, kind: PlanKind, depth: usize, start: usize) -> Option<Action> {
    Node::at(code, depth, start).leaf(code, code.information(), kind)
}

impl Node {
    #[cfg_attr(optimised, inline(always))]
    pub const fn at(code: &Code, depth: usize, start: usize) -> Self {
        match code.stage(depth) {
            Some(stage) => Self {
                start,
                len: stage.len as usize,
                is_root: depth == 0,
                is_last: stage.row == 1,
                checked: stage.parity(),
            },
            None => Self { start, len: 1, is_root: false, is_last: false, checked: 1 },
        }
    }

    /// See [`leaf`]. `open` marks the inputs of `code` that are not frozen.
    #[cfg_attr(optimised, inline(always))]
    pub const fn leaf(&self, code: &Code, open: Mask, kind: PlanKind) -> Option<Action> {
        let Self { start, len, is_root, is_last, checked } = *self;
        // In every leaf, the frozen inputs come before the others.
        let frozen = open.run(start, len, false);
        let free = len - frozen;
        if open.run(start + frozen, free, true) != free {
            return None;
        }
        let fast = matches!(kind, PlanKind::Fast | PlanKind::Small);
        let is_dynamic = code.has_dynamic(start, len);
        match len {
            // A list's root holds the channel, which its paths share, so it is never a leaf.
            2.. if matches!(kind, PlanKind::UnprunedList) || (!fast && is_root) => None,
            1 if is_dynamic && fast => Some(Action::Dynamic),
            // A list prunes dynamic inputs as it does frozen ones, within the reach of its records.
            _ if is_dynamic && (fast || (len > LONGEST_OFFSET && frozen != 1)) => None,
            _ if !fast
                && free != 0
                && len > LONGEST_TAPPED
                && code.has_dynamic(start + len, code.inputs()) =>
            {
                None
            }
            _ if free == 0 => Some(Action::Frozen),
            _ if frozen == 0 => Some(Action::Free),
            // Two or three inputs are decided sooner in one fused step.
            _ if free == 1 && fast && is_last => None,
            _ if free == 1 && len <= LONGEST_REPETITION => Some(Action::Repetition),
            _ if frozen == 1 && (checked == u64::MAX || (fast && checked != 0)) => {
                Some(Action::Parity)
            }
            _ => None,
        }
    }
}
