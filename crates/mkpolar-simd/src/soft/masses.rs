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
use super::words::{LEAST, MOST_BITS, RANGE, Slots, Words, normalise};
#[cfg(target_arch = "x86_64")]
use crate::backend::Backend;
use crate::cpu::{Cpu, Unit, with_lanes};
use crate::precision::Precision;
use bytemuck::Zeroable;
use core::cell::RefCell;
use core::f32::consts::LOG2_E;
use core::marker::PhantomData;
use mkpolar_core::Code;
use mkpolar_core::engine::{Action, Lanes, LeafReport, MAX_WIDTH, Processor, Witness};

/// The cost of a slot without a path.
const DEAD: f32 = 1e30;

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

/// What [`Masses`] keeps of eight slots.
#[derive(Clone, Copy, Debug, Zeroable)]
#[repr(C, align(32))]
pub struct EightSlots {
    /// The bits of one unit of each slot's LLRs.
    bits: Eight,
    /// Q is 2^−`costs` / `totals`, in a unit that was near the Q of the frame's likeliest path after the latest leaf with a choice.
    costs: Eight,
    totals: Eight,
    /// What the frame had dropped by then, in that unit.
    dropped: Eight,
    /// The same, as if only dynamic frozen inputs told against it.
    neighbours: Eight,
    metrics: [u32; 8],
    /// Those of the latest leaf, with the costs and totals of the paths before it taken in.
    words: Words,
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

#[cfg_attr(optimised, inline(always))]
fn weight(cost: f32) -> f32 {
    let is_alive = u32::from(cost < DEAD / 2.0).wrapping_neg();
    f32::from_bits(exp2(smaller(larger(-cost, -RANGE), RANGE)).to_bits() & is_alive)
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
            *bits = smaller(LOG2_E / scale, if T::FLOAT { f32::MAX } else { MOST_BITS });
            self.frames += 1;
        }
    }

    /// That of one frame, after the last leaf.
    pub fn rest(&self, frame: usize) -> Rest {
        let (slots, lane) = (&self.slots[frame * self.share / 8..], frame * self.share % 8);
        // Frozen leaves may have come since the last with a choice.
        let dropped = |least: f32| slots[0].dropped[lane] * weight(self.checks as f32 - least);
        if self.paths == 1 {
            return Rest {
                listed: 0.0,
                dropped: dropped(slots[0].costs[lane]) * slots[0].totals[lane],
                neighbours: slots[0].neighbours[lane],
            };
        }
        // The metrics of whole codewords are exact, where their costs are not. Those serve only to
        // compare the list with what it dropped.
        let slots = &slots[..self.paths.div_ceil(8)];
        let best = slots.iter().flat_map(|own| own.metrics).fold(u32::MAX, u32::min);
        let least = slots.iter().flat_map(|own| own.costs).fold(DEAD, smaller);
        let (mut others, mut all, mut ties) = ([0.0; 8], [0.0; 8], 0);
        for EightSlots { bits, costs, totals, metrics, .. } in slots {
            let counts = |lane: usize| metrics[lane] != best && metrics[lane] < T::DEAD;
            let behind = each!(|lane| if counts(lane) {
                cost_of::<T>(T::subtract_metrics(metrics[lane], best), bits[lane])
            } else {
                DEAD
            });
            others = each!(|lane| others[lane] + weight(behind[lane]));
            all = each!(|lane| all[lane] + weight(costs[lane] - least) / totals[lane]);
            ties += metrics.iter().filter(|&&metric| metric == best).count();
        }
        let listed = others.iter().sum::<f32>() + (ties - 1) as f32;
        Rest {
            listed,
            dropped: dropped(least) / all.iter().sum::<f32>() * (1.0 + listed),
            neighbours: 0.0,
        }
    }

    /// Gives each frame its `share` of so many `slots`, with one path in the first.
    #[inline(never)]
    fn lay_out(&mut self, slots: usize, share: usize) {
        self.share = share;
        for (first, own) in (0..slots).step_by(8).zip(self.slots.iter_mut()) {
            (own.dropped, own.neighbours, own.totals) = ([0.0; 8], [0.0; 8], [1.0; 8]);
            (own.bits, own.costs) = ([self.bits[first / share]; 8], [DEAD; 8]);
            if share == 1 {
                (own.bits, own.costs) = (each!(|lane| self.bits[first + lane]), [0.0; 8]);
            } else if first % share == 0 {
                own.costs[0] = 0.0;
            }
        }
    }

    /// With `IS_EIGHT`, only the first eight slots are in use, and the compiler drops all loops over them.
    #[cfg_attr(optimised, inline(always))]
    fn see<P: Processor, const IS_EIGHT: bool>(
        &mut self,
        lanes: P,
        leaf: &LeafReport,
        guards: &[u8],
    ) {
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
        let unguarded = match paths {
            1 => exp2(-f32::from(guards.get(leaf.start + leaf.positions - open).copied().unwrap_or(0))),
            _ => 0.0,
        };
        let (llrs, count) = (bytemuck::cast_slice::<u8, T>(leaf.llrs).as_chunks().0, leaf.origins.len() / 8);
        for (index, own) in slots.iter_mut().enumerate() {
            let words = Slots { leaf, llrs, index, count, bits: own.bits }.words();
            if open == 0 {
                own.pass_frozen(&words);
            } else if paths == 1 {
                own.pass_alone(&words, checks, unguarded);
            } else {
                own.enter(&words);
            }
        }
        if open == 0 || paths == 1 {
            return;
        }
        follow_forks::<P, T>(lanes, slots, leaf, share);
        let has_dropped = self.open_inputs > paths.ilog2() as usize;
        let each_frame = if IS_EIGHT || share == 8 { 1 } else { slots.len() };
        let mut moved = leaf.origins.as_chunks::<8>().0.iter().enumerate();
        for frame in slots.chunks_mut(each_frame.max(1)) {
            let (mut least, mut lost) = ([DEAD; 8], [0.0; 8]);
            for own in frame.iter() {
                least = each!(|lane| smaller(least[lane], own.costs[lane]));
            }
            least = spread(least, smaller);
            for (own, (index, origins)) in frame.iter_mut().zip(&mut moved) {
                let forked = each!(|lane| f32::from(u8::from(u32::from(origins[lane]) != (8 * index + lane) as u32)));
                let own = own.leave(least, forked);
                lost = each!(|lane| lost[lane] + own[lane]);
            }
            // Only the first eight keep what the frame has dropped.
            if has_dropped {
                frame[0].add_dropped(least, checks, spread(lost, |a, b| a + b));
            }
        }
    }
}

#[cfg_attr(optimised, inline(always))]
fn cost_of<T: Precision>(metric: u32, bits: f32) -> f32 {
    smaller(T::metric_value(metric) * bits, MOST_BITS * MOST_BITS)
}

/// Gives each of the `slots` the Q of the word that it kept. Each frame has its `share` of them.
#[cfg_attr(optimised, inline(always))]
fn follow_forks<P: Processor, T: Precision>(lanes: P, slots: &mut [EightSlots], leaf: &LeafReport, share: usize) {
    for (index, origins) in leaf.origins.as_chunks::<8>().0.iter().enumerate().take(slots.len()) {
        let Words { shift: mut costs, total: mut totals, .. } = slots[index].words;
 let mut before = leaf.before.as_chunks::<8>().0[index];
        if share == 8 {
            let origins = origins.map(|origin| origin as u8 % 8);
            lanes.permute(&mut costs, &origins);
            lanes.permute(&mut totals, &origins);
            lanes.permute(&mut before, &origins);
        } else {
            for (lane, origin) in origins.map(usize::from).into_iter().enumerate() {
                let Words { shift, total, .. } = &slots[origin / 8].words;
                (costs[lane], totals[lane]) = (shift[origin % 8], total[origin % 8]);
                before[lane] = leaf.before[origin];
            }
        }
        let own = &mut slots[index];
        own.totals = totals;
        own.costs = each!(|lane| costs[lane] + cost_of::<T>(T::subtract_penalties(own.metrics[lane], before[lane]), own.bits[lane]));
    }
}

impl EightSlots {
    /// How many serve lists of up to so many `paths`.
    pub fn room(paths: usize) -> usize {
        paths.next_multiple_of(MAX_WIDTH) / 8
    }

    /// Takes in the `words` of a leaf without a choice.
    #[cfg_attr(optimised, inline(always))]
    fn pass_frozen(&mut self, words: &Words) {
        self.costs = each!(|lane| self.costs[lane] + words.penalty[lane]);
        self.totals = each!(|lane| self.totals[lane] * words.total[lane]);
        normalise(&mut self.totals, &mut self.costs);
    }

    /// Takes in the `words` of a list of one path, which keeps the likeliest. Its Q becomes the unit.
    #[cfg_attr(optimised, inline(always))]
    fn pass_alone(&mut self, words: &Words, checks: f32, unguarded: f32) {
        let inverse = each!(|lane| 1.0 / larger(words.best[lane], LEAST));
        let lost = each!(|lane| larger(words.others[lane] * inverse[lane], LEAST));
        self.neighbours = each!(|lane| self.neighbours[lane] + lost[lane] * unguarded);
        let mut costs = each!(|lane| self.costs[lane] + words.penalty[lane]);
        let mut growth = each!(|lane| self.totals[lane] * words.total[lane] * inverse[lane]);
        normalise(&mut growth, &mut costs);
        self.dropped = each!(|lane| self.dropped[lane] * growth[lane]);
        self.add_dropped(costs, checks, lost);
        (self.costs, self.totals) = ([0.0; 8], [1.0; 8]);
    }

    /// Takes in the `words` of a leaf at which a list forks.
    #[cfg_attr(optimised, inline(always))]
    fn enter(&mut self, words: &Words) {
        let totals = each!(|lane| self.totals[lane] * words.total[lane]);
        self.words = Words { total: totals, shift: each!(|lane| self.costs[lane] + words.shift[lane]), penalty: each!(|lane| self.costs[lane] + words.penalty[lane]), ..*words };
    }

    /// Once its forks have been followed, makes 2^−`least` the unit, and gives what each slot adds to the words that the
    /// leaf dropped. A slot that has `forked` has a one there.
    #[cfg_attr(optimised, inline(always))]
    fn leave(&mut self, least: Eight, forked: Eight) -> Eight {
        let Words { total, penalty, best, others, .. } = self.words;
        // A slot that takes a fork loses its own best word, and keeps one of another's others.
        let own = each!(|lane| larger((others[lane] + forked[lane] * best[lane]) / total[lane], LEAST));
        self.costs = each!(|lane| self.costs[lane] - least[lane]);
        let kept = each!(|lane| forked[lane] / self.totals[lane] * weight(self.costs[lane]));
        normalise(&mut self.totals, &mut self.costs);
        each!(|lane| own[lane] * weight(penalty[lane] - least[lane]) - kept[lane])
    }

    /// Makes 2^−`least` the unit of what was dropped, and adds what was `lost` after so many more `checks`.
    #[cfg_attr(optimised, inline(always))]
    fn add_dropped(&mut self, least: Eight, checks: f32, lost: Eight) {
        let earlier = each!(|lane| self.dropped[lane] * weight(checks - least[lane]));
        let sum = each!(|lane| earlier[lane] + larger(lost[lane], 0.0));
        self.dropped = each!(|lane| smaller(larger(sum[lane], LEAST), 1.0 / LEAST));
    }
}

impl<T: Precision> Witness for Watching<'_, T> {
    fn see(&self, leaf: &LeafReport) {
        let masses = &mut *self.masses.borrow_mut();
        if masses.share == 0 {
            masses.lay_out(leaf.origins.len(), leaf.share);
        }
        with_lanes!(masses.cpu.unit() => f32; |lanes| match masses.frames == 1 && masses.paths <= 8 {
            true => masses.see::<_, true>(lanes, leaf, self.guards),
            false => masses.see::<_, false>(lanes, leaf, self.guards),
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
