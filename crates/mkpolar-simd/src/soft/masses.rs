//! The probability of a list's paths, and of all that it drops. The method is that of Yuan, Duffy and
//! Médard, *Soft-output successive cancellation list decoding*.
//!
//! A path's probability Q is the product of those of its words in all leaves so far. A leaf drops all valid
//! words but those that the list keeps. Each frozen input from then on halves what they stand for, as it
//! would for a random word. What is left of them at the end is the chance of a codeword outside the list.
//!
//! That is too hopeful for one path, which drops its own near neighbours. They are codewords that differ in
//! a few bits, so no static frozen input tells against them. Their probability is added up apart.

use super::eight::{Eight, Operand};
use super::paths::{DEAD, EightSlots, weight};
use super::words::{MOST_BITS, Slots};
#[cfg(target_arch = "x86_64")]
use crate::backend::Backend;
use crate::cpu::{Cpu, Unit, with_lanes};
use crate::isa::Isa;
use crate::precision::Precision;
use core::cell::RefCell;
use core::f32::consts::LOG2_E;
use core::marker::PhantomData;
use core::ops::Add;
use mkpolar_core::Code;
use mkpolar_core::engine::{Action, Lanes, LeafReport, MAX_WIDTH, Witness};

/// What lies beside a frame's best path, as multiples of its probability.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rest {
    /// The list's other paths.
    pub listed: f32,
    /// The codewords outside the list.
    pub dropped: f32,
    /// For a list of one path, the most that its near neighbours can have. Otherwise it is zero.
    pub neighbours: f32,
}

/// Follows one list, of one frame or of several side by side.
#[derive(Debug)]
pub struct Masses<'a, T> {
    cpu: Cpu,
    /// The inputs from here on follow from the shortened positions, and so check nothing.
    checked_inputs: usize,
    paths: usize,
    frames: usize,
    /// The slots of each frame. Zero until the first leaf.
    share: usize,
    /// Until the list has had more words than paths, it has dropped none.
    open_inputs: usize,
    /// The frozen inputs that have yet to tell against what was dropped.
    checks: usize,
    /// The bits of one unit of each frame's LLRs.
    bits: [f32; MAX_WIDTH],
    slots: &'a mut [EightSlots],
    llr: PhantomData<T>,
}

impl<'a, T: Precision> Masses<'a, T> {
    /// One that works on `cpu`, and in `slots`.
    pub fn new(cpu: Cpu, slots: &'a mut [EightSlots]) -> Self {
        Self {
            cpu,
            checked_inputs: 0,
            paths: 0,
            frames: 0,
            share: 0,
            open_inputs: 0,
            checks: 0,
            bits: [0.0; _],
            slots,
            llr: PhantomData,
        }
    }

    /// Starts on a list of `paths`, for frames whose LLRs are `scales` times the true ones.
    pub fn begin(&mut self, code: &Code, paths: usize, scales: impl Iterator<Item = f32>) {
        self.checked_inputs = code.punctured() + code.length();
        (self.paths, self.frames, self.share, self.open_inputs, self.checks) = (paths, 0, 0, 0, 0);
        for (bits, scale) in self.bits.iter_mut().zip(scales) {
            *bits = (LOG2_E / scale).min(if T::FLOAT { f32::MAX } else { MOST_BITS });
            self.frames += 1;
        }
    }

    /// That of one frame, after the last leaf.
    pub fn rest(&self, frame: usize) -> Rest {
        with_lanes!(self.cpu.unit() => f32; |lanes| self.rest_on(lanes.instructions, frame))
    }

    #[cfg_attr(optimised, inline(always))]
    fn rest_on<I: Isa>(&self, cpu: I, frame: usize) -> Rest {
        let (slots, lane) = (&self.slots[frame * self.share / 8..], frame * self.share % 8);
        // Frozen leaves may have come since the last with a choice.
        let (first, checks) = (&slots[0], (self.checks as f32).on(cpu));
        if self.paths == 1 {
            let dropped = weight(checks - first.costs) * first.dropped * first.totals;
            return Rest {
                listed: 0.0,
                dropped: dropped.stored()[lane],
                neighbours: first.neighbours[lane],
            };
        }
        let slots = &slots[..self.paths.div_ceil(8)];
        let (mut best, mut least) = (u32::MAX, DEAD.on(cpu));
        for own in slots {
            (best, least) =
                (best.min(cpu.least(bytemuck::cast(own.metrics))), least.min(own.costs));
        }
        least = least.spread(Eight::min);
        // The metrics of whole codewords are exact, where their costs are not. Those serve only to
        // compare the list with what it dropped.
        let (mut others, mut all, mut ties) = (0.0.on(cpu), 0.0.on(cpu), 0);
        for own in slots {
            let counts = Eight::of(cpu, |lane| {
                u32::from((own.metrics[lane] != best) & (own.metrics[lane] < T::DEAD))
                    .wrapping_neg()
            });
            others = others + (weight(own.behind::<T, I>(cpu, [best; 8])) & counts);
            all = all + weight(own.costs.on(cpu) - least) / own.totals;
            ties += own.metrics.iter().filter(|&&metric| metric == best).count();
        }
        let listed = others.spread(Add::add).stored()[0] + (ties - 1) as f32;
        let dropped = weight(checks - least) * first.dropped / all.spread(Add::add);
        Rest { listed, dropped: dropped.stored()[0] * (1.0 + listed), neighbours: 0.0 }
    }

    /// Gives each frame its `share` of so many `slots`, with one path in the first.
    #[inline(never)]
    fn lay_out(&mut self, slots: usize, share: usize) {
        self.share = share;
        for (first, own) in (0..slots).step_by(8).zip(self.slots.iter_mut()) {
            (own.dropped, own.neighbours, own.totals) = ([0.0; 8], [0.0; 8], [1.0; 8]);
            (own.bits, own.costs) = ([self.bits[first / share]; 8], [DEAD; 8]);
            if share == 1 {
                (own.bits, own.costs) = (self.bits.as_chunks().0[first / 8], [0.0; 8]);
            } else if first % share == 0 {
                own.costs[0] = 0.0;
            }
        }
    }

    /// With `IS_EIGHT`, only the first eight slots are in use, and the compiler drops all loops over them.
    #[cfg_attr(optimised, inline(always))]
    fn see<I: Isa, const IS_EIGHT: bool>(&mut self, cpu: I, leaf: &LeafReport, guards: &[u8]) {
        let Self { paths, share, .. } = *self;
        let slots = &mut self.slots
            [..if IS_EIGHT { 1 } else { ((self.frames - 1) * share + paths).div_ceil(8) }];
        let open = match leaf.action {
            Action::Free => leaf.positions,
            Action::Parity => leaf.positions - 1,
            Action::Repetition => 1,
            _ => 0,
        };
        for (own, &metrics) in slots.iter_mut().zip(leaf.after.as_chunks().0) {
            own.metrics = metrics;
        }
        // What comes before the first choice weighs on all paths alike, and nothing has been dropped.
        if open == 0 && self.open_inputs == 0 {
            return;
        }
        // In every leaf, the frozen inputs come first.
        self.checks += (leaf.positions - open).min(self.checked_inputs.saturating_sub(leaf.start));
        let checks = if open == 0 { 0.0 } else { core::mem::take(&mut self.checks) as f32 };
        self.open_inputs += open;
        let guards =
            guards.get(leaf.start + leaf.positions - open).map_or(0, |&guards| u32::from(guards));
        let unguarded = f32::from_bits(127u32.saturating_sub(guards) << 23);
        let (llrs, count) =
            (bytemuck::cast_slice::<u8, T>(leaf.llrs).as_chunks().0, leaf.origins.len() / 8);
        for (index, own) in slots.iter_mut().enumerate() {
            let words = Slots { cpu, leaf, llrs, index, count, bits: own.bits.on(cpu) }.words();
            if open == 0 {
                own.pass_frozen(words);
            } else if paths == 1 {
                own.pass_alone(cpu, words, checks, unguarded);
            } else {
                own.enter(words);
            }
        }
        if open == 0 || paths == 1 {
            return;
        }
        let has_dropped = self.open_inputs > paths.ilog2() as usize;
        let each_frame = if IS_EIGHT || share == 8 { 1 } else { slots.len() };
        let (origins, before) = (leaf.origins.as_chunks::<8>().0, leaf.before.as_chunks::<8>().0);
        for (first, frame) in slots.chunks_mut(each_frame.max(1)).enumerate() {
            let (mut least, mut lost) = (DEAD.on(cpu), 0.0.on(cpu));
            for index in 0..frame.len() {
                least = least.min(EightSlots::follow::<T, I>(
                    cpu,
                    frame,
                    index,
                    &origins[first + index],
                    &before[first..],
                ));
            }
            least = least.spread(Eight::min);
            for (index, own) in (first..).zip(frame.iter_mut()) {
                let (origins, first) = (&origins[index], 8 * index as u32);
                let forked = Eight::of(cpu, |lane| {
                    u32::from(u32::from(origins[lane]) != first + lane as u32).wrapping_neg()
                });
                lost = lost + own.leave(cpu, least, forked);
            }
            // Only the first eight keep what the frame has dropped.
            if has_dropped {
                frame[0].add_dropped(weight(checks.on(cpu) - least), lost.spread(Add::add));
            }
        }
    }
}

impl<T: Precision> Witness for Watching<'_, T> {
    fn see(&self, leaf: &LeafReport) {
        let masses = &mut *self.masses.borrow_mut();
        if masses.share == 0 {
            masses.lay_out(leaf.origins.len(), leaf.share);
        }
        with_lanes!(masses.cpu.unit() => f32; |lanes| match masses.frames == 1 && masses.paths <= 8 {
            true => masses.see::<_, true>(lanes.instructions, leaf, self.guards),
            false => masses.see::<_, false>(lanes.instructions, leaf, self.guards),
        });
    }
}

/// [`Masses`] that a list writes to, and that the check of its paths reads.
#[derive(Debug)]
pub struct Watching<'a, T> {
    /// The masses.
    pub masses: RefCell<Masses<'a, T>>,
    /// For each input, the independent checks that later dynamic frozen bits make on a word that first
    /// goes wrong there. It may be empty if there are none.
    pub guards: &'a [u8],
}
