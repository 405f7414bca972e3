//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::Metrics;
use super::origins::Origins;
use super::paths::{Entries, Paths};
use super::running::Offsets;
use super::witness::{LeafReport, Witness};
use crate::arithmetic::bits::low_bits;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::short_leaf::{ShortLeaf, Words};
use crate::arithmetic::slices::view;
use crate::frame::grid::Node;
use crate::plan::step::{Action, Step};

/// A leaf of `FRAMES` frames, which each have `PATHS` of the `MOST` slots.
pub(super) struct Leaf<
    'a,
    'm,
    P: Processor,
    const MOST: usize,
    const PATHS: usize,
    const FRAMES: usize,
> {
    pub paths: &'a mut Paths<'m, P, MOST>,
    pub node: &'a Node,
    pub metrics: &'a mut Metrics<P, MOST, PATHS, FRAMES>,
    /// Takes where the paths came from. It starts unmoved.
    pub origins: &'a mut Origins<MOST>,
    /// Those of a parity leaf are its parity.
    pub offsets: Option<&'a Offsets<MOST>>,
}

impl<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Leaf<'_, '_, P, MOST, PATHS, FRAMES>
{
    /// Extends the paths through the node, and writes their words.
    #[cfg_attr(optimised, inline(always))]
    pub fn decode(mut self, step: &Step, witness: Option<&dyn Witness>) -> Option<()> {
        let before = witness.map(|_| self.metrics.relative);
        if matches!(step.action, Action::Frozen | Action::Repetition) {
            self.start_from_offsets()?;
        }
        let is_short = self.by_back_end(step.action)?;
        match step.action {
            _ if is_short => {}
            Action::Free | Action::Parity => self.flips(step.action == Action::Parity)?,
            Action::Repetition => self.repetition()?,
            _ => self.frozen()?,
        }
        if let (Some(witness), Some(before)) = (witness, &before) {
            self.report(step, witness, before)?;
        }
        // Floats round by when this is done. A back end's way needs it only once it has failed.
        if !is_short && (step.action != Action::Free || !P::Llr::FLOAT) && const { PATHS > 1 } {
            self.metrics.normalise();
        }
        Some(())
    }

    /// Offers the leaf to [`Processor::short_leaf`].
    #[cfg_attr(optimised, inline(always))]
    fn by_back_end(&mut self, action: Action) -> Option<bool> {
        let node = self.node;
        let words = match action {
            Action::Free => Words::Free,
            Action::Parity => Words::Parity,
            Action::Repetition if self.repeats_everywhere() => Words::Repetition,
            Action::Repetition => return Some(false),
            _ => Words::Zero,
        };
        let memory = &mut self.paths.memory;
        Some(memory.lanes.short_leaf::<MOST, PATHS>(ShortLeaf {
            words,
            positions: node.positions,
            block: memory.grid.shape.block,
            size: self.metrics.size,
            llrs: memory.llrs.get(node.llrs..node.llrs + node.len)?,
            word: memory.sums.get_mut(node.word..node.word + node.len)?,
            parities: self.offsets,
            metrics: &mut self.metrics.relative,
            origins: &mut self.origins.slots,
        }))
    }

    /// Whether the [`repeated_word`](Self::repeated_word) is all ones.
    #[cfg_attr(optimised, inline(always))]
    pub fn repeats_everywhere(&self) -> bool {
        self.repeated_word() == low_bits(self.node.positions) as u64
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn lanes(&self) -> P {
        self.paths.memory.lanes
    }

    /// The word of the node's last input alone.
    #[cfg_attr(optimised, inline(always))]
    pub fn repeated_word(&self) -> u64 {
        self.paths
            .memory
            .grid
            .code
            .stages()
            .get(self.node.depth)
            .map_or(1, |stage| stage.repetition())
    }

    #[cfg_attr(optimised, inline(always))]
    fn report(&self, step: &Step, witness: &dyn Witness, before: &[u32; MOST]) -> Option<()> {
        let Entries { llrs, block, room } = self.paths.entries(self.node)?;
        let parities = self.offsets.filter(|_| step.action == Action::Parity);
        witness.see(&LeafReport {
            action: step.action,
            share: PATHS,
            start: step.start,
            positions: self.node.positions,
            repetition: self.repeated_word(),
            llrs: view(llrs),
            block,
            room,
            parities: parities.map_or(&[], |parities| parities),
            before,
            after: &self.metrics.relative,
            origins: &self.origins.slots,
        });
        Some(())
    }
}
