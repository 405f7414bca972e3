//! The probabilities of eight paths, from leaf to leaf.

use super::eight::{Eight, Operand, Stored};
use super::words::{LEAST, MOST_BITS, RANGE, Words, normalise};
use crate::isa::Isa;
use crate::precision::Precision;
use bytemuck::{Zeroable, cast};
use mkpolar_core::engine::MAX_WIDTH;

/// The cost of a slot without a path.
pub const DEAD: f32 = 1e30;

/// What [`Masses`](super::Masses) keeps of eight slots.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(32))]
pub struct EightSlots {
    /// The bits of one unit of each slot's LLRs.
    pub(super) bits: Stored,
    /// A path's probability is 2^−`costs` / `totals`. The unit was near that of the frame's likeliest path after the latest
    /// leaf with a choice.
    pub(super) costs: Stored,
    pub(super) totals: Stored,
    /// What the frame had dropped by then, in that unit.
    pub(super) dropped: Stored,
    /// The same, as if only dynamic frozen inputs told against it.
    pub(super) neighbours: Stored,
    pub(super) metrics: [u32; 8],
    fork: BeforeForks,
}

/// The [`Words`] of a leaf whose forks are being followed, with the costs and totals of the paths before it taken in.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C)]
struct BeforeForks {
    shift: Stored,
    total: Stored,
    penalty: Stored,
    best: Stored,
    others: Stored,
}

/// 2^−`costs`, within the range.
#[cfg_attr(optimised, inline(always))]
pub fn weight<I: Isa>(costs: Eight<I>) -> Eight<I> {
    (costs ^ -0.0).max(-RANGE).min(RANGE).exp2() & costs.is_below(DEAD / 2.0)
}

impl EightSlots {
    /// How many serve lists of up to so many `paths`.
    pub fn room(paths: usize) -> usize {
        paths.next_multiple_of(MAX_WIDTH) / 8
    }

    /// The bits by which the metrics lie above `lower` ones. It is finite for dead ones too.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn behind<T: Precision, I: Isa>(&self, cpu: I, lower: [u32; 8]) -> Eight<I> {
        let units =
            Eight::of(cpu, |lane| match T::subtract_penalties(self.metrics[lane], lower[lane]) {
                units if T::FLOAT => f32::from_bits(units.min(f32::MAX.to_bits())),
                units => units.cast_signed() as f32,
            });
        (units * self.bits).min(MOST_BITS * MOST_BITS)
    }

    /// Takes in the `words` of a leaf without a choice.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn pass_frozen<I: Isa>(&mut self, words: Words<I>) {
        let (mut totals, mut costs) = (words.total * self.totals, words.penalty + self.costs);
        normalise(&mut totals, &mut costs);
        (self.totals, self.costs) = (totals.stored(), costs.stored());
    }

    /// Takes in the `words` of a list of one path, which keeps the likeliest. Its probability becomes the unit.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn pass_alone<I: Isa>(
        &mut self,
        cpu: I,
        words: Words<I>,
        checks: f32,
        unguarded: f32,
    ) {
        let inverse = 1.0.on(cpu) / words.best.max(LEAST);
        let lost = (words.others * inverse).max(LEAST);
        self.neighbours = (lost * unguarded + self.neighbours).stored();
        let growth = weight(checks.on(cpu) - self.costs - words.penalty) * self.totals;
        self.add_dropped((growth * words.total * inverse).min(1.0 / LEAST), lost);
        (self.costs, self.totals) = ([0.0; 8], [1.0; 8]);
    }

    /// Takes in the `words` of a leaf at which a list forks.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn enter<I: Isa>(&mut self, words: Words<I>) {
        self.fork = BeforeForks {
            shift: (words.shift + self.costs).stored(),
            total: (words.total * self.totals).stored(),
            penalty: (words.penalty + self.costs).stored(),
            best: words.best.stored(),
            others: words.others.stored(),
        };
    }

    /// Gives the slots at `index` of a `frame` the probabilities of the words that they kept, and returns their costs.
    /// `before` has the frame's metrics before the leaf.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn follow<T: Precision, I: Isa>(
        cpu: I,
        frame: &mut [Self],
        index: usize,
        origins: &[u16; 8],
        before: &[[u32; 8]],
    ) -> Eight<I> {
        let (mut shift, mut total, mut metrics) =
            (frame[0].fork.shift, frame[0].fork.total, before[0]);
        if frame.len() == 1 {
            let mut lanes = [0; 8];
            lanes.iter_mut().zip(origins).for_each(|(lane, &origin)| *lane = origin as u8 % 8);
            shift = shift.on(cpu).taken_from(lanes).stored();
            total = total.on(cpu).taken_from(lanes).stored();
            metrics = cast(cpu.permute_quads(cast(metrics), lanes));
        } else {
            for (lane, &origin) in origins.iter().enumerate() {
                let (eight, at) = (usize::from(origin / 8), usize::from(origin % 8));
                let fork = &frame[eight].fork;
                (shift[lane], total[lane], metrics[lane]) =
                    (fork.shift[at], fork.total[at], before[eight][at]);
            }
        }
        let own = &mut frame[index];
        let costs = own.behind::<T, I>(cpu, cast(cpu.opaque(cast(metrics)))) + shift;
        (own.costs, own.totals) = (costs.stored(), total);
        costs
    }

    /// Once the forks have been followed, makes 2^−`least` the unit, and gives what each slot adds to the words that the
    /// leaf dropped. A slot that has `forked` has all ones there.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn leave<I: Isa>(&mut self, cpu: I, least: Eight<I>, forked: Eight<I>) -> Eight<I> {
        let BeforeForks { total, penalty, best, others, .. } = self.fork;
        // A slot that takes a fork loses its own best word, and keeps one of another's others.
        let own = (((forked & best) + others) / total).max(LEAST) * weight(penalty.on(cpu) - least);
        let (mut totals, mut costs) = (self.totals.on(cpu), self.costs.on(cpu) - least);
        let kept = (forked & 1.0) / totals * weight(costs);
        normalise(&mut totals, &mut costs);
        (self.totals, self.costs) = (totals.stored(), costs.stored());
        own - kept
    }

    /// Multiplies what was dropped by its `growth`, and adds what has been `lost` since.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn add_dropped<I: Isa>(&mut self, growth: Eight<I>, lost: Eight<I>) {
        self.dropped = (growth * self.dropped + lost.max(0.0)).max(LEAST).min(1.0 / LEAST).stored();
    }
}
