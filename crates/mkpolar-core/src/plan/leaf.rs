//! Which nodes are decoded at once, without a visit to their children.

use super::records::{LONGEST_OFFSET, LONGEST_TAPPED};
use super::step::Action;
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

/// The leaf that the node at `depth` and `start` is for one `kind` of decoder, if any.
#[inline(always)]
pub const fn leaf(code: &Code, kind: PlanKind, depth: usize, start: usize) -> Option<Action> {
    let stage = code.stage(depth);
    let len = if let Some(stage) = &stage { stage.len as usize } else { 1 };
    // In every leaf, the frozen inputs come before the others.
    let frozen = code.information().run(start, len, false);
    let free = len - frozen;
    if code.information().run(start + frozen, free, true) != free {
        return None;
    }
    let fast = matches!(kind, PlanKind::Fast | PlanKind::Small);
    let is_dynamic = code.has_dynamic(start, len);
    match stage {
        // A list's root holds the channel, which its paths share, so it is never a leaf.
        Some(_) if matches!(kind, PlanKind::UnprunedList) || (!fast && depth == 0) => None,
        None if is_dynamic && fast => Some(Action::Dynamic),
        // A list prunes dynamic inputs as it does frozen ones, within the reach of its records.
        Some(_) if is_dynamic && (fast || (len > LONGEST_OFFSET && frozen != 1)) => None,
        Some(_)
            if !fast
                && free != 0
                && len > LONGEST_TAPPED
                && code.has_dynamic(start + len, code.inputs()) =>
        {
            None
        }
        _ if free == 0 => Some(Action::Frozen),
        _ if frozen == 0 => Some(Action::Free),
        // Two or three inputs are decided sooner in one fused step.
        Some(stage) if free == 1 && fast && stage.row == 1 => None,
        Some(_) if free == 1 && len <= LONGEST_REPETITION => Some(Action::Repetition),
        Some(stage)
            if frozen == 1 && (stage.parity() == u64::MAX || (fast && stage.parity() != 0)) =>
        {
            Some(Action::Parity)
        }
        _ => None,
    }
}
