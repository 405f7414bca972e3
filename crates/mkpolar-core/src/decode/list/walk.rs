//! A list's way along its plan.

use super::leaf::{KeyOf, Leaf};
use super::metrics::Metrics;
use super::origins::Follower;
use super::paths::Paths;
use super::running::Running;
use super::slots::{Notes, Slot, numbers};
use super::witness::Witness;
use super::word::Word;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::view_mut;
use crate::frame::grid::Grid;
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

/// Whether [`Shortcuts`] may take `step`: it is no leaf, and runs no kernel's program.
#[cfg_attr(optimised, inline(always))]
pub fn has_shortcut(step: &Step, grid: &Grid) -> bool {
    step.action == Action::Combine
        || step.action == Action::Descend && step.depth >= grid.shape.standard_depth
}

/// All that a list keeps during a frame.
pub(super) struct List<'a, 'r, P: Processor, S, const MOST: usize, const PATHS: usize> {
    pub paths: Paths<'a, P, S, MOST>,
    pub metrics: Metrics<'r, P, S, MOST, PATHS>,
    pub notes: Notes<'r, KeyOf<P>, MOST>,
    /// See [`Shortcuts::take`].
    pub moves: &'r mut [[S; MOST]],
}

impl<P: Processor, S: Slot, const MOST: usize, const PATHS: usize> List<'_, '_, P, S, MOST, PATHS> {
    /// Takes the steps of a plan. `sums` has room for the running sums.
    #[cfg_attr(optimised, inline(always))]
    pub fn walk(
        &mut self,
        mut rest: &[[u32; 2]],
        sums: &mut [[u32; MOST]],
        shortcuts: Option<&dyn Shortcuts>,
        witness: Option<&dyn Witness>,
    ) -> Option<()> {
        let Self { paths, metrics, notes, moves } = self;
        let (lanes, grid, groups) = (paths.memory.lanes, paths.memory.grid, paths.groups());
        sums.fill([0; MOST]);
        loop {
            if const { !S::IS_LONG }
                && let Some(shortcuts) = shortcuts
                && rest.first().is_some_and(|step| has_shortcut(&Step::from_words(step), grid))
            {
                let (llrs, words) = (view_mut(paths.memory.llrs), view_mut(paths.memory.sums));
                rest = rest.get(shortcuts.take(rest.len(), llrs, words, view_mut(moves))?..)?;
            }
            let Some(step) = rest.split_off_first().map(Step::from_words) else { return Some(()) };
            let (latest, open) = moves.split_at_mut_checked(groups)?;
            if matches!(step.action, Action::Descend | Action::Combine) {
                let own = open.get_mut(step.depth * groups..)?.get_mut(..groups)?;
                paths.catch_up_and_step(&step, &paths.memory.locate(&step)?, latest, own)?;
                continue;
            }
            let has_offsets =
                Running { sums, rest: &mut rest }.find_offsets(lanes, notes.offsets)?;
            for (group, origins) in latest.iter_mut().enumerate() {
                *origins = numbers(group);
            }
            let word = Word::new(&mut paths.memory, &grid.locate(step.depth, step.start)?)?;
            let mut leaf = Leaf {
                code: &grid.code,
                word,
                metrics,
                notes,
                origins: latest,
                has_offsets,
                forks: 0,
            };
            leaf.decode(&step, witness)?;
            let moved = (step.action != Action::Frozen && PATHS > 1).then_some(&*leaf.origins);
            Running { sums, rest: &mut rest }.advance(
                &leaf.word,
                &mut paths.mover,
                moved,
                leaf.notes.taken.get(..leaf.forks)?,
            )?;
        }
    }
}
