//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::Metrics;
use super::slots::{Notes, Slot};
use super::witness::{LeafReport, Witness};
use super::word::Word;
use crate::arithmetic::bits::low_bits;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::short_leaf::{ShortLeaf, Words};
use crate::arithmetic::slices::{split, view, view_mut};
use crate::code::table::Code;
use crate::plan::step::{Action, Step};

pub(super) type KeyOf<P> = <<P as Lanes>::Llr as Arithmetic>::Key;

/// A leaf of a long list, or of short ones that each have `PATHS` of the `MOST` slots.
pub(super) struct Leaf<'a, 'r, P: Processor, S, const MOST: usize, const PATHS: usize> {
    pub code: &'a Code<'a>,
    pub word: Word<'a, P, S, MOST>,
    pub metrics: &'a mut Metrics<'r, P, S, MOST, PATHS>,
    pub notes: &'a mut Notes<'r, KeyOf<P>, MOST>,
    /// Takes where the paths came from. It starts unmoved.
    pub origins: &'a mut [[S; MOST]],
    /// Whether the notes have offsets.
    pub has_offsets: bool,
    /// How many forks the notes have. It starts as zero, and a back end notes none.
    pub forks: usize,
}

impl<P: Processor, S: Slot, const MOST: usize, const PATHS: usize> Leaf<'_, '_, P, S, MOST, PATHS> {
    /// Extends the paths through the node, and writes their words.
    #[cfg_attr(optimised, inline(always))]
    pub fn decode(&mut self, step: &Step, witness: Option<&dyn Witness>) -> Option<()> {
        if witness.is_some() {
            self.notes
                .before
                .iter_mut()
                .zip(self.metrics.relative.iter())
                .for_each(|(to, from)| *to = *from);
        }
        if matches!(step.action, Action::Frozen | Action::Repetition) {
            self.start_from_offsets()?;
        }
        let is_done = const { !S::IS_LONG } && self.by_back_end(step.action)?;
        match step.action {
            _ if is_done => {}
            Action::Free | Action::Parity => self.flips(step.action == Action::Parity)?,
            Action::Repetition => self.repetition()?,
            _ => self.frozen()?,
        }
        if let Some(witness) = witness {
            self.report(step, witness);
        }
        // A back end needs this only once it has refused a leaf. Floats round by when it is done.
        if const { PATHS > 1 && !Metrics::<P, S, MOST, PATHS>::HAS_WINDOW }
            && !is_done
            && (step.action != Action::Free || !P::Llr::FLOAT)
        {
            self.metrics.normalise();
        }
        Some(())
    }

    /// Offers the leaf to [`Processor::short_leaf`].
    #[cfg_attr(optimised, inline(always))]
    fn by_back_end(&mut self, action: Action) -> Option<bool> {
        let words = match action {
            Action::Free => Words::Free,
            Action::Parity => Words::Parity,
            Action::Repetition if self.repeats_everywhere() => Words::Repetition,
            Action::Repetition => return Some(false),
            _ => Words::Zero,
        };
        Some(self.word.lanes.short_leaf::<MOST, PATHS>(ShortLeaf {
            words,
            positions: self.word.positions,
            block: self.word.block(),
            size: self.metrics.size,
            llrs: self.word.llrs,
            word: self.word.signs,
            parities: self.notes.offsets.first().filter(|_| self.has_offsets),
            metrics: self.metrics.relative.first_mut()?,
            origins: view_mut(self.origins).first_mut()?,
        }))
    }

    /// Whether the [`repeated_word`](Self::repeated_word) is all ones.
    #[cfg_attr(optimised, inline(always))]
    pub fn repeats_everywhere(&self) -> bool {
        self.repeated_word() == low_bits(self.word.positions) as u64
    }

    /// The word of the node's last input alone.
    #[cfg_attr(optimised, inline(always))]
    pub fn repeated_word(&self) -> u64 {
        self.code.stages().get(self.word.depth).map_or(1, |stage| stage.repetition())
    }

    #[cfg_attr(optimised, inline(always))]
    fn report(&mut self, step: &Step, witness: &dyn Witness) {
        let repetition = self.repeated_word();
        let origins =
            split(view_mut::<_, u16>(self.notes.states), self.origins.as_flattened().len()).0;
        origins
            .iter_mut()
            .zip(self.origins.as_flattened())
            .for_each(|(to, &from)| *to = from.into() as u16);
        let has_parities = self.has_offsets && step.action == Action::Parity;
        witness.see(&LeafReport {
            action: step.action,
            share: PATHS * self.word.groups(),
            start: step.start,
            positions: self.word.positions,
            repetition,
            llrs: view(self.word.llrs),
            block: self.word.block(),
            room: Word::<P, S, MOST>::ROOM,
            parities: if has_parities { self.notes.offsets.as_flattened() } else { &[] },
            before: self.notes.before.as_flattened(),
            after: self.metrics.relative.as_flattened(),
            origins,
        });
    }
}
