//! The probability of a list's paths, and of all that it drops. The method is that of Yuan, Duffy and
//! Médard, *Soft-output successive cancellation list decoding*.
//!
//! A path's probability Q is the product of those of its words in all leaves so far. A leaf drops all valid
//! words but those that the list keeps. Each frozen input from then on halves what they stand for, as it
//! would for a random word. What is left of them at the end is the chance of a codeword outside the list.
//!
//! That is too hopeful for one path, which drops its own near neighbours. They are codewords that differ in
//! a few bits, so no static frozen input tells against them. Their probability is added up apart.

use super::eight::{Eight, each, exp2, larger, smaller, spread};
use super::words::{MOST_BITS, Slots};
use crate::cpu::Cpu;
use crate::precision::Precision;
use core::cell::RefCell;
use core::f32::consts::LOG2_E;
use core::marker::PhantomData;
use mkpolar_core::engine::{Action, LeafReport, Witness};
use mkpolar_core::{Code, MAX_LIST};

/// The cost of a slot without a path.
const DEAD: f32 = 1e30;
/// Ratios of probabilities stay within this many bits of 1, so that their products are normal floats.
/// At either end the risk can only grow by it.
const RANGE: f32 = 60.0;
const LEAST: f32 = 1.0 / (1u64 << RANGE as u32) as f32;

/// One value for each slot.
type BySlot = [Eight; MAX_LIST / 8];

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
#[derive(Clone, Debug)]
pub struct Masses<T> {
    cpu: Cpu,
    /// The inputs from here on follow from the shortened positions, and so check nothing.
    checked_inputs: usize,
    paths: usize,
    frames: usize,
    /// The slots of each frame. Zero until the first leaf.
    share: usize,
    /// Until the list has had more words than paths, it has dropped none.
    open_inputs: usize,
    /// The bits of one unit of each frame's LLRs, and then of each slot's.
    bits: BySlot,
    /// −log2 Q, above that of the frame's likeliest path.
    costs: BySlot,
    /// For each slot, what its frame has dropped, as a multiple of the Q of that path.
    dropped: BySlot,
    /// The same, as if only dynamic frozen inputs told against it.
    neighbours: BySlot,
    metrics: [u32; MAX_LIST],
    scratch: Scratch,
    llr: PhantomData<T>,
}

/// Costs during a leaf. They have those of the paths before it added.
#[derive(Clone, Debug, Default)]
struct Scratch {
    signs: BySlot,
    best: BySlot,
    others: BySlot,
    others_cost: BySlot,
    least: BySlot,
    lost: BySlot,
}

#[cfg_attr(optimised, inline(always))]
fn weight(cost: f32) -> f32 {
    let is_alive = u32::from(cost < DEAD / 2.0).wrapping_neg();
    f32::from_bits(exp2(smaller(larger(-cost, -RANGE), RANGE)).to_bits() & is_alive)
}

impl<T: Precision> Masses<T> {
    /// One that works on `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            checked_inputs: 0,
            paths: 0,
            frames: 0,
            share: 0,
            open_inputs: 0,
            bits: BySlot::default(),
            costs: BySlot::default(),
            dropped: BySlot::default(),
            neighbours: BySlot::default(),
            metrics: [0; _],
            scratch: Scratch::default(),
            llr: PhantomData,
        }
    }

    /// Starts on a list of `paths`, for frames whose LLRs are `scales` times the true ones.
    pub fn begin(&mut self, code: &Code, paths: usize, scales: impl Iterator<Item = f32>) {
        self.checked_inputs = code.punctured() + code.length();
        (self.paths, self.frames, self.share, self.open_inputs) = (paths, 0, 0, 0);
        for (bits, scale) in self.bits.as_flattened_mut().iter_mut().zip(scales) {
            *bits = smaller(LOG2_E / scale, if T::FLOAT { f32::MAX } else { MOST_BITS });
            self.frames += 1;
        }
    }

    /// That of one frame, after the last leaf.
    pub fn rest(&self, frame: usize) -> Rest {
        let first = frame * self.share;
        let dropped = self.dropped.as_flattened()[first];
        if self.paths == 1 {
            return Rest {
                listed: 0.0,
                dropped,
                neighbours: self.neighbours.as_flattened()[first],
            };
        }
        // The metrics of whole codewords are exact, where their costs are not. Those serve only to
        // compare the list with what it dropped.
        let costs = &self.costs.as_flattened()[first..][..self.paths];
        let metrics = &self.metrics[first..][..self.paths];
        let best = metrics.iter().copied().min().unwrap_or(0);
        let cost = |metric: u32| self.cost_of(first, T::subtract_metrics(metric, best));
        let others = metrics.iter().filter(|&&metric| metric != best && metric < T::DEAD);
        let ties = metrics.iter().filter(|&&metric| metric == best).count() - 1;
        let listed = others.map(|&metric| weight(cost(metric))).sum::<f32>() + ties as f32;
        let all: f32 = costs.iter().map(|&cost| weight(cost)).sum();
        Rest { listed, dropped: dropped / all * (1.0 + listed), neighbours: 0.0 }
    }

    #[cfg_attr(optimised, inline(always))]
    fn cost_of(&self, slot: usize, metric: u32) -> f32 {
        smaller(T::metric_value(metric) * self.bits.as_flattened()[slot], MOST_BITS * MOST_BITS)
    }

    /// Gives each frame its slots, with one path in the first.
    #[cfg_attr(optimised, inline(always))]
    fn lay_out(&mut self, slots: usize, share: usize) {
        self.share = share;
        for frame in (0..slots / share).rev() {
            let (own, bits) =
                (frame * self.share..(frame + 1) * self.share, self.bits.as_flattened()[frame]);
            self.bits.as_flattened_mut()[own.clone()].fill(bits);
            self.dropped.as_flattened_mut()[own.clone()].fill(0.0);
            self.neighbours.as_flattened_mut()[own.clone()].fill(0.0);
            self.costs.as_flattened_mut()[own.clone()].fill(DEAD);
            self.costs.as_flattened_mut()[own.start] = 0.0;
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn see(&mut self, leaf: &LeafReport, guards: &[u8]) {
        let slots = leaf.origins.len();
        if self.share == 0 {
            self.lay_out(slots, leaf.share);
        }
        // A short list leaves the last of its slots idle.
        let eights = ((self.frames - 1) * self.share + self.paths).div_ceil(8).min(MAX_LIST / 8);
        let llrs = bytemuck::cast_slice::<u8, T>(leaf.llrs).as_chunks().0;
        for index in 0..eights {
            let words =
                Slots { leaf, llrs, index, count: slots / 8, bits: self.bits[index] }.words();
            let before = self.costs[index];
            self.scratch.signs[index] = each!(|lane| before[lane] + words.signs[lane]);
            self.scratch.best[index] = each!(|lane| before[lane] + words.best[lane]);
            self.scratch.others[index] = words.others;
            self.scratch.others_cost[index] = each!(|lane| before[lane] + words.others_cost[lane]);
            self.costs[index] = self.scratch.best[index];
        }
        let has_forked = self.paths > 1 && self.follow_forks(leaf, eights);
        let open = match leaf.action {
            Action::Free => leaf.positions,
            Action::Parity => leaf.positions - 1,
            Action::Repetition => 1,
            _ => 0,
        };
        self.open_inputs += open;
        // In every leaf, the frozen inputs come first.
        let checks = (leaf.positions - open).min(self.checked_inputs.saturating_sub(leaf.start));
        self.settle(eights, checks as f32, open != 0, has_forked);
        if self.paths == 1 && open != 0 {
            let guards = guards.get(leaf.start + leaf.positions - open).copied().unwrap_or(0);
            let share = exp2(-f32::from(guards));
            for (sum, lost) in self.neighbours[..eights].iter_mut().zip(&self.scratch.lost) {
                *sum = each!(|lane| sum[lane] + lost[lane] * share);
            }
        }
    }

    /// Gives the slots that took a fork its cost, and says whether any did.
    #[cfg_attr(optimised, inline(always))]
    fn follow_forks(&mut self, leaf: &LeafReport, eights: usize) -> bool {
        let mut has_forked = false;
        let slots = leaf.origins.as_chunks::<8>().0.iter().zip(leaf.after.as_chunks::<8>().0);
        for (index, (&origins, &after)) in slots.enumerate().take(eights) {
            self.metrics.as_chunks_mut().0[index] = after;
            let own = 0x0706_0504_0302_0100 + 0x0808_0808_0808_0808 * index as u64;
            let mut moved = u64::from_le_bytes(origins) ^ own;
            while moved != 0 {
                let lane = moved.trailing_zeros() as usize / 8;
                let origin = usize::from(origins[lane]) % MAX_LIST;
                let penalty = T::subtract_metrics(after[lane], leaf.before[origin]);
                self.costs[index][lane] = self.scratch.signs.as_flattened()[origin]
                    + self.cost_of(8 * index + lane, penalty);
                (moved, has_forked) = (moved & !(0xff << (8 * lane)), true);
            }
        }
        has_forked
    }

    /// Adds what the leaf has dropped, and makes all relative to each frame's likeliest path again.
    #[cfg_attr(optimised, inline(always))]
    fn settle(&mut self, eights: usize, checks: f32, has_choice: bool, has_forked: bool) {
        let Scratch { best, others, others_cost, least, lost, .. } = &mut self.scratch;
        // For so few, a call to copy memory would take longer.
        least.iter_mut().zip(&self.costs[..eights]).for_each(|(least, costs)| *least = *costs);
        by_frame(&mut least[..eights], self.share, smaller);
        for (costs, least) in self.costs[..eights].iter_mut().zip(least.iter()) {
            *costs = each!(|lane| costs[lane] - least[lane]);
        }
        if self.open_inputs <= self.paths.ilog2() as usize {
            return;
        }
        for index in 0..eights {
            let (least, costs) = (least[index], self.costs[index]);
            lost[index] = [0.0; 8];
            if has_choice {
                let (others, cost) = (others[index], others_cost[index]);
                lost[index] =
                    each!(|lane| larger(others[lane], LEAST) * weight(cost[lane] - least[lane]));
            }
            if has_forked {
                // A slot that takes a fork loses its own best word, and keeps one of another's others.
                let best = best[index];
                let exchanged =
                    each!(|lane| weight(best[lane] - least[lane]) - weight(costs[lane]));
                lost[index] = each!(|lane| lost[index][lane] + exchanged[lane]);
            }
        }
        by_frame(&mut lost[..eights], self.share, |a, b| a + b);
        for index in 0..eights {
            let earlier =
                each!(|lane| self.dropped[index][lane] * weight(checks - least[index][lane]));
            let sum = each!(|lane| earlier[lane] + larger(lost[index][lane], 0.0));
            self.dropped[index] = each!(|lane| smaller(larger(sum[lane], LEAST), 1.0 / LEAST));
        }
    }
}

/// Gives each slot what `join` makes of those of its frame, which has a `share` of 1, 8 or all.
#[cfg_attr(optimised, inline(always))]
fn by_frame(values: &mut [Eight], share: usize, join: impl Fn(f32, f32) -> f32 + Copy) {
    match (share, &mut *values) {
        (1, _) | (_, []) => {}
        (8, _) => values.iter_mut().for_each(
            #[cfg_attr(optimised, inline(always))]
            |eight| *eight = spread(*eight, join),
        ),
        (_, [first, rest @ ..]) => {
            let mut all = *first;
            for eight in rest {
                all = each!(|lane| join(all[lane], eight[lane]));
            }
            values.fill(spread(all, join));
        }
    }
}

impl<T: Precision> Witness for Watching<'_, T> {
    fn see(&self, leaf: &LeafReport) {
        let masses = &mut **self.masses.borrow_mut();
        masses.cpu.narrowed().vectorise(
            #[cfg_attr(optimised, inline(always))]
            || masses.see(leaf, self.guards),
        );
    }
}

/// [`Masses`] that a list writes to, and that the check of its paths reads.
#[derive(Debug)]
pub struct Watching<'a, T> {
    /// The masses.
    pub masses: RefCell<&'a mut Masses<T>>,
    /// For each input, the independent checks that later dynamic frozen bits make on a word that first
    /// goes wrong there. It may be empty if there are none.
    pub guards: &'a [u8],
}
