//! The leaves of short lists of bytes, in 16 bits and without a branch for any one frame.
//!
//! It takes the same forks in the same order as the core, but in *rounds*: in each, every frame whose
//! best offer beats its worst path takes that one fork. A metric stands above its slot's number, so one
//! minimum finds both the best offer and whose it is:
//!
//! ```text
//! slot        0     1     2     3
//! metric      0     3     6     9
//! offer      1.0   8.1   8.2  12.3    the least is 1.0: slot 0 offers 1
//! source      0     1     2     0     so slot 3, the worst, takes all that slot 0 has
//! ```
//!
//! That leaves a metric 12 or 13 bits. A leaf for which they are too few is left to the core.

mod slots;

use crate::isa::{Isa, Op};
use crate::lanes::Simd;
use crate::periodic::counting;
use bytemuck::{Zeroable, cast};
use core::array::from_fn;
use mkpolar_core::engine::{Arithmetic, Lanes, ShortLeaf, Words};
use slots::{Join, Slots};

/// The longest leaf. A position then fits seven bits.
const LONGEST: usize = 128;
/// No fork that is taken or offered costs a path more than eight magnitudes.
const HEADROOM: u16 = 1024;
/// The metric of a slot without a path, the key of no position, and as a byte no position.
const NONE: u16 = u16::MAX;
/// In the key of a path's weakest position, it says that this is toggled.
const MARK: u16 = 1 << 15;

/// Decodes `leaf` if it can, and says whether it did.
#[cfg_attr(optimised, inline(always))]
pub fn decode<I: Isa, const MOST: usize, const PATHS: usize>(
    lanes: Simd<i8, I>,
    leaf: ShortLeaf<I::Register, I::Register, MOST>,
) -> bool {
    if leaf.positions > LONGEST {
        return false;
    }
    let cpu = lanes.instructions;
    let per_vector = leaf.block.min(leaf.positions);
    let places = cpu.constant(from_fn(|lane| (lane / MOST) as u8));
    let layout = match MOST {
        32 => Layout { first: Zeroable::zeroed(), step: lanes.splat(1), idle: Zeroable::zeroed() },
        _ => {
            let first = cpu.apply(Op::Shuffle, cpu.constant(counting_halves(per_vector)), places);
            let idle = lanes.xor(lanes.equal(first, places), lanes.splat(-1));
            Layout { first, step: lanes.splat(per_vector as i8), idle }
        }
    };
    let metrics = Slots::load(cpu, leaf.metrics, i8::DEAD);
    let mut work =
        Work::<I, MOST, PATHS> { lanes, layout, metrics, origins: metrics.numbers(), leaf };
    match work.leaf.words {
        Words::Free | Words::Parity => work.flips(),
        Words::Repetition => work.repetition(),
        Words::Zero => work.frozen(),
    }
    .is_some()
}

/// 0, 1, …, `period` − 1 over and over, from the start of each half.
#[cfg_attr(optimised, inline(always))]
fn counting_halves(period: usize) -> [u8; 32] {
    cast([cast::<_, [u128; 2]>(*counting(period))[0]; 2])
}

/// Where a leaf's positions lie in its vectors.
#[derive(Clone, Copy)]
struct Layout<I: Isa> {
    /// The position of each lane of the first.
    first: I::Register,
    /// What the next adds to that.
    step: I::Register,
    /// The lanes that only repeat others, or hold nothing.
    idle: I::Register,
}

struct Work<'a, I: Isa, const MOST: usize, const PATHS: usize> {
    lanes: Simd<i8, I>,
    layout: Layout<I>,
    leaf: ShortLeaf<'a, I::Register, I::Register, MOST>,
    metrics: Slots<I, MOST, PATHS>,
    origins: Slots<I, MOST, PATHS>,
}

/// The forks of one round.
#[derive(Clone, Copy)]
struct Round<I: Isa, const MOST: usize, const PATHS: usize> {
    /// In every slot, the number of the one with its frame's best offer.
    bidder: Slots<I, MOST, PATHS>,
    /// All ones in each slot that takes a fork.
    children: Slots<I, MOST, PATHS>,
    /// The same for those and their parents.
    forked: Slots<I, MOST, PATHS>,
    /// Each slot's own number, or for a child that of its parent.
    sources: Slots<I, MOST, PATHS>,
}

impl<I: Isa, const MOST: usize, const PATHS: usize> Work<'_, I, MOST, PATHS> {
    /// A metric is multiplied by this, to make room for a slot's number.
    const ROOM: u16 = PATHS as u16;

    #[cfg_attr(optimised, inline(always))]
    fn frozen(&mut self) -> Option<()> {
        let [zero, _] = self.penalties();
        let costs = zero & self.in_use();
        self.check(costs)?;
        self.metrics.saturating_plus(costs).store(self.leaf.metrics, i8::DEAD);
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn repetition(&mut self) -> Option<()> {
        let [zero, one] = self.penalties();
        self.check(zero.max(one))?;
        let mut ones = zero.max(one).equals(one) ^ one.all(NONE);
        let mut offers = self.with_room(self.metrics.saturating_plus(zero.max(one)));
        self.metrics = self.with_room(self.metrics.saturating_plus(zero.min(one)));
        let in_use = self.in_use();
        while let Some(round) = self.round(offers, in_use) {
            ones = ones.taken_from(round.sources) ^ round.children;
            offers = offers | round.forked;
        }
        let (lanes, moves, ones) = (self.lanes, self.byte_moves(self.origins), ones.narrowed());
        for word in self.leaf.word.iter_mut() {
            *word = lanes.xor(lanes.instructions.apply(Op::Shuffle, *word, moves), ones);
        }
        self.finish()
    }

    /// A *key* is a magnitude above its position, so the least is the first of the weakest.
    #[cfg_attr(optimised, inline(always))]
    fn flips(&mut self) -> Option<()> {
        let (lanes, none) = (self.lanes, self.metrics.all(NONE));
        self.check(none.all(0))?;
        let mut keys = heapless::Vec::<Slots<I, MOST, PATHS>, LONGEST>::new();
        let (mut positions, mut odd, mut weakest) = (self.layout.first, Zeroable::zeroed(), none);
        for (&llrs, word) in self.leaf.llrs.iter().zip(self.leaf.word.iter_mut()) {
            let low = lanes.instructions.apply(Op::Or, positions, self.layout.idle);
            let high = lanes.instructions.apply(Op::Or, lanes.abs(llrs), self.layout.idle);
            let key = Slots::widened(lanes.instructions, low, high);
            keys.push(key).ok()?;
            weakest = weakest.min(key);
            odd = lanes.xor(odd, llrs);
            *word = lanes.negative(llrs);
            positions = lanes.instructions.apply(Op::AddU8, positions, self.layout.step);
        }
        weakest = weakest.folded(Join::Least);

        let has_parity = self.leaf.words == Words::Parity;
        let mut offered = weakest;
        // With its mark, the weakest position is toggled. Without a check it costs nothing and has none.
        let (mut toggle, mut mark) = (none.all(0), none.all(0));
        if has_parity {
            let odd = lanes.instructions.apply(Op::Or, odd, self.layout.idle);
            let odd = lanes.xor(odd, self.layout.idle);
            let mut failing =
                Slots::widened(lanes.instructions, odd, odd).folded(Join::Parity).marked();
            if let Some(parities) = self.leaf.parities {
                failing = failing
                    ^ none.all(0).minus(Slots::load(lanes.instructions, parities, u32::MAX));
            }
            mark = none.all(MARK);
            toggle = weakest | failing & mark;
            self.metrics = self.metrics.saturating_plus(weakest.high_byte() & failing);
            offered = weakest_above(&keys, weakest);
        }
        self.metrics = self.with_room(self.metrics);
        let in_use = self.in_use();
        loop {
            let toll = none.all(MARK).clears(toggle).high_byte();
            let cost = offered.high_byte().plus((toll ^ toggle.marked()).minus(toggle.marked()));
            let offers =
                self.metrics.saturating_plus(cost.times(none.all(Self::ROOM))) | offered.marked();
            let Some(round) = self.round(offers, in_use) else { break };
            let taken = offered.taken_from(round.bidder);
            toggle = toggle.taken_from(round.sources) ^ round.children & mark;
            offered =
                round.forked.select(weakest_above(&keys, taken).taken_from(self.origins), offered);
            self.invert(Some(self.byte_moves(round.sources)), taken, round.children);
        }
        if has_parity {
            self.invert(None, toggle, toggle.marked());
        }
        self.finish()
    }

    /// Takes each frame's best offer, if any of them beats a path.
    #[cfg_attr(optimised, inline(always))]
    fn round(
        &mut self,
        offers: Slots<I, MOST, PATHS>,
        in_use: Slots<I, MOST, PATHS>,
    ) -> Option<Round<I, MOST, PATHS>> {
        let (numbers, low_bits) = (offers.numbers(), offers.all(Self::ROOM - 1));
        let bids = low_bits.clears(offers) | numbers;
        // Inverted, the worst metric is the least.
        let weaknesses = (self.metrics & in_use | low_bits) ^ offers.all(NONE) | numbers;
        let (best, worst) = (bids.least_of_frame(), weaknesses.least_of_frame());
        let lead = ((worst | low_bits) ^ offers.all(NONE)).saturating_minus(best | low_bits);
        if lead.is_zero() {
            return None;
        }
        let is_idle = lead.equals(offers.all(0));
        let children = is_idle.clears(weaknesses.equals(worst));
        let forked = is_idle.clears(bids.equals(best)) | children;
        let bidder = best & low_bits;
        let sources = children.select(bidder, numbers);
        self.metrics = children.select(low_bits.clears(best), self.metrics);
        self.origins = self.origins.taken_from(sources);
        Some(Round { bidder, children, forked, sources })
    }

    /// Moves the words, and inverts that of each of `slots` at the position of its key.
    #[cfg_attr(optimised, inline(always))]
    fn invert(
        &mut self,
        moves: Option<I::Register>,
        keys: Slots<I, MOST, PATHS>,
        slots: Slots<I, MOST, PATHS>,
    ) {
        let (lanes, cpu) = (self.lanes, self.lanes.instructions);
        let wanted = slots.select(keys & keys.all(0xff), keys.all(NONE)).narrowed();
        let mut positions = self.layout.first;
        for word in self.leaf.word.iter_mut() {
            let word_before = match moves {
                Some(moves) => lanes.instructions.apply(Op::Shuffle, *word, moves),
                None => *word,
            };
            *word = lanes.xor(word_before, lanes.equal(positions, wanted));
            positions = cpu.apply(Op::AddU8, positions, self.layout.step);
        }
    }

    /// What the words of all zeros and of all ones cost each path.
    #[cfg_attr(optimised, inline(always))]
    fn penalties(&self) -> [Slots<I, MOST, PATHS>; 2] {
        let (lanes, zero) = (self.lanes, Zeroable::zeroed());
        let mut sums = [self.metrics.all(0); 2];
        let is_used = lanes.xor(self.layout.idle, lanes.splat(-1));
        for &llrs in self.leaf.llrs {
            let llrs = lanes.and(llrs, is_used);
            for (sum, against) in sums.iter_mut().zip([lanes.negate(llrs), llrs]) {
                *sum = sum.plus(Slots::widened(lanes.instructions, lanes.max(against, zero), zero));
            }
        }
        [sums[0].folded(Join::Sum), sums[1].folded(Join::Sum)]
    }

    #[cfg_attr(optimised, inline(always))]
    fn in_use(&self) -> Slots<I, MOST, PATHS> {
        let places = self.metrics.numbers();
        places.minus(places.all(self.leaf.size as u16)).marked()
    }

    /// Refuses the leaf if `costs` take a path's metric too far.
    #[cfg_attr(optimised, inline(always))]
    fn check(&self, costs: Slots<I, MOST, PATHS>) -> Option<()> {
        let highest = costs.all(NONE / Self::ROOM - HEADROOM);
        let excess = self.metrics.saturating_plus(costs).saturating_minus(highest);
        self.metrics.equals(costs.all(NONE)).clears(excess).is_zero().then_some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_room(&self, metrics: Slots<I, MOST, PATHS>) -> Slots<I, MOST, PATHS> {
        metrics.times(metrics.all(Self::ROOM)) | metrics.equals(metrics.all(NONE))
    }

    /// The shuffle that gives each lane of a vector the value of its source.
    #[cfg_attr(optimised, inline(always))]
    fn byte_moves(&self, sources: Slots<I, MOST, PATHS>) -> I::Register {
        let cpu = self.lanes.instructions;
        let firsts = from_fn(|lane| if PATHS > 8 { 0 } else { (lane / 8 * 8) as u8 });
        cpu.apply(Op::AddU8, sources.narrowed(), cpu.constant(firsts))
    }

    #[cfg_attr(optimised, inline(always))]
    fn finish(&mut self) -> Option<()> {
        let is_dead = self.metrics.equals(self.metrics.all(NONE));
        (self.metrics.shifted_down(Self::ROOM) | is_dead).store(self.leaf.metrics, i8::DEAD);
        let origins: [u8; 32] = cast(self.byte_moves(self.origins));
        self.leaf.origins.copy_from_slice(origins.get(..MOST)?);
        Some(())
    }
}

/// The least key above each slot's `floor`, or none.
#[cfg_attr(optimised, inline(always))]
fn weakest_above<I: Isa, const MOST: usize, const PATHS: usize>(
    keys: &[Slots<I, MOST, PATHS>],
    floor: Slots<I, MOST, PATHS>,
) -> Slots<I, MOST, PATHS> {
    // Those that are not above it wrap around, and so have their highest bit set.
    let (first, mut least) = (floor.plus(floor.all(1)).unfolded(), floor.all(NONE));
    for key in keys {
        least = least.min(key.minus(first));
    }
    let least = least.folded(Join::Least);
    least.plus(first) | least.marked()
}
