//! A list's way along its plan.

use super::leaf::Leaf;
use super::metrics::Metrics;
use super::origins::{Follower, Origins};
use super::paths::Paths;
use super::running::Running;
use super::witness::Witness;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view_mut;
use crate::limits::MAX_STAGES;
use crate::plan::step::{Action, Step};

/// Machine code for the steps between the leaves of one plan.
pub trait Shortcuts: core::fmt::Debug + Sync {
    /// Takes as many as it can of the last `left` steps, and says how many. `moves` has those inside the
    /// node that ended last, and then those of the open node at each depth.
    fn take(
        &self,
        left: usize,
        llrs: &mut [u8],
        sums: &mut [u8],
        moves: &mut [u8],
    ) -> Option<usize>;
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn walk<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    paths: &mut Paths<P, MOST>,
    mut rest: &[[u32; 2]],
    metrics: &mut Metrics<P, MOST, PATHS, FRAMES>,
    sums: &mut [u32],
    shortcuts: Option<&dyn Shortcuts>,
    witness: Option<&dyn Witness>,
) -> Option<()> {
    let mut moves = [Origins::unmoved(); 1 + MAX_STAGES];
    sums.fill(0);
    loop {
        if let Some(shortcuts) = shortcuts {
            let (llrs, words) = (view_mut(paths.memory.llrs), view_mut(paths.memory.sums));
            rest = rest.get(shortcuts.take(rest.len(), llrs, words, view_mut(&mut moves))?..)?;
        }
        let Some(step) = rest.split_off_first().map(Step::from_words) else { return Some(()) };
        let node = &paths.memory.locate(&step)?;
        let [latest, open @ ..] = &mut moves;
        if matches!(step.action, Action::Descend | Action::Combine) {
            paths.catch_up_and_step(&step, node, latest, open.get_mut(step.depth)?)?;
            continue;
        }
        let offsets = Running { paths, sums, rest: &mut rest }.offsets();
        *latest = Origins::unmoved();
        Leaf { paths, node, metrics, origins: latest, offsets: offsets.as_ref() }
            .decode(&step, witness)?;
        Running { paths, sums, rest: &mut rest }.advance(node, latest)?;
    }
}
