//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::origins::{Origins, Tiling};
use super::paths::Metrics;
use crate::bits::{self, WORD_BITS, get, pieces, put, view};
use crate::lanes::Lanes;
use crate::llr::{Arithmetic, larger, smaller};
use crate::plan::Action;

/// A position ranked by reliability: `magnitude << 32 | index + 1`.
type Key = u64;
const NO_KEY: Key = u64::MAX;

/// The paths whose penalties one loop sums side by side.
const SIDE_BY_SIDE: usize = 8;

pub(super) struct Leaf<'a, L: Lanes> {
    pub lanes: L,
    /// The node's LLRs, and whatever follows them.
    pub llrs: &'a [L::Llr],
    pub len: usize,
    pub paths: usize,
    pub sums: &'a mut [usize],
    pub first_sum: usize,
    pub tiling: &'a Tiling,
}

impl<L: Lanes> Leaf<'_, L> {
    /// Extends the paths through the node, writes their words, and says where they came from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decode<const CAPACITY: usize>(
        mut self,
        action: Action,
        repetition: u64,
        metrics: &mut Metrics<CAPACITY>,
    ) -> Origins<CAPACITY> {
        let origins = match action {
            Action::FREE | Action::PARITY => self.flips(action == Action::PARITY, metrics),
            Action::REPETITION => self.repetition(repetition, metrics),
            _ => {
                metrics.relative = metrics.plus::<L::Llr>(&self.penalties(0));
                for (at, count) in pieces(self.len * self.paths, WORD_BITS) {
                    bits::write(self.sums, self.first_sum + at, count, 0);
                }
                Origins::unmoved()
            }
        };
        if action != Action::FREE {
            metrics.normalise::<L::Llr>();
        }
        origins
    }

    /// What the word with ones at `word` costs each path.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn penalties<const CAPACITY: usize>(&self, word: u64) -> [u32; CAPACITY] {
        let mut penalties: [u32; CAPACITY] = [0; CAPACITY];
        let side_by_side = SIDE_BY_SIDE.min(L::WIDTH);
        for (first, _) in pieces(self.paths, side_by_side) {
            let mut sums: [u32; SIDE_BY_SIDE] = [0; SIDE_BY_SIDE];
            for index in 0..self.len {
                let at = index * self.paths + first;
                let Some(llrs) = self.llrs.get(at..at + side_by_side) else { break };
                let is_one = word.wrapping_shr(index as u32) & 1 == 1;
                for (sum, &llr) in sums.iter_mut().zip(llrs) {
                    *sum = L::Llr::add_metrics(
                        *sum,
                        if is_one { llr.negated() } else { llr }.penalty(),
                    );
                }
            }
            penalties
                .iter_mut()
                .skip(first)
                .zip(&sums[..side_by_side])
                .for_each(|(to, from)| *to = *from);
        }
        penalties
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn repetition<const CAPACITY: usize>(
        &mut self,
        word: u64,
        metrics: &mut Metrics<CAPACITY>,
    ) -> Origins<CAPACITY> {
        let zero = metrics.plus::<L::Llr>(&self.penalties(0));
        let one = metrics.plus::<L::Llr>(&self.penalties(word));
        let mut forks: [u32; CAPACITY] = [0; CAPACITY];
        let mut ones = 0;
        for path in 0..CAPACITY {
            metrics.relative[path] = smaller(zero[path], one[path]);
            forks[path] = larger(zero[path], one[path]);
            ones |= usize::from(one[path] < zero[path]) << (path % 32);
        }
        let mut origins = Origins::unmoved();
        while let Some((parent, child)) = metrics.next_fork(self.lanes, &forks) {
            put(&mut metrics.relative, child, get(&forks, parent));
            put(&mut forks, parent, L::Llr::DEAD);
            put(&mut forks, child, L::Llr::DEAD);
            ones = ones & !(1 << (child % 32)) | (!ones >> (parent % 32) & 1) << (child % 32);
            origins.fork(parent, child);
        }
        for index in 0..self.len {
            let is_one = word.wrapping_shr(index as u32) as usize & 1;
            bits::write(self.sums, self.first_sum + index * self.paths, self.paths, ones * is_one);
        }
        origins
    }

    /// Each path's two least magnitudes, and the mask of paths with odd hard decisions.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn survey<const CAPACITY: usize>(&self, parity: bool) -> ([[u32; CAPACITY]; 2], usize) {
        let lanes = self.lanes;
        let (mut magnitudes, mut odd): ([[u32; CAPACITY]; 2], usize) = ([[0; CAPACITY]; 2], 0);
        for (first, _) in pieces(self.paths, L::WIDTH) {
            let mut least = [lanes.splat(L::Llr::CEILING); 2];
            for index in 0..self.len {
                let llrs = lanes.load(self.llrs, index * self.paths + first);
                if parity {
                    odd ^= lanes.negative(llrs) << (first % 32);
                    least[1] = lanes.min(least[1], lanes.max(least[0], lanes.abs(llrs)));
                }
                least[0] = lanes.min(least[0], lanes.abs(llrs));
            }
            let first = if L::WIDTH >= CAPACITY { 0 } else { first };
            for (magnitudes, least) in magnitudes.iter_mut().zip(least) {
                let targets = magnitudes.get_mut(first..).unwrap_or_default();
                for (target, &llr) in targets.iter_mut().zip(view::<_, L::Llr>(&[least])) {
                    *target = llr.negated().penalty();
                }
            }
        }
        (magnitudes, odd)
    }

    /// The `COUNT` weakest positions of the path in `slot` that rank above `floor`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weakest_above<const COUNT: usize>(&self, slot: usize, floor: Key) -> [Key; COUNT] {
        // Counted from just above the floor, the keys below it wrap round to the top.
        let (first, mut ranks) =
            (floor.wrapping_add(1), [NO_KEY.wrapping_sub(floor.wrapping_add(1)); COUNT]);
        let (mut at, mut offset) = (slot, floor.wrapping_neg());
        for _ in 0..self.len {
            let mut rank = (u64::from(get(self.llrs, at).magnitude()) << 32).wrapping_add(offset);
            for kept in &mut ranks {
                (*kept, rank) = (rank.min(*kept), rank.max(*kept));
            }
            (at, offset) = (at + self.paths, offset.wrapping_add(1));
        }
        ranks.map(|rank| rank.wrapping_add(first))
    }

    /// A rate-1 or parity node. Each path starts from its hard decisions and offers forks that
    /// invert one more position, weakest first. Under parity each also toggles the weakest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn flips<const CAPACITY: usize>(
        &mut self,
        parity: bool,
        metrics: &mut Metrics<CAPACITY>,
    ) -> Origins<CAPACITY> {
        let ([weakest, second], mut toggled) = self.survey(parity);
        let pair_cost = |position: u32, weakest: u32, toggled: usize| match toggled & 1 {
            1 => L::Llr::subtract_metrics(position, weakest),
            _ => L::Llr::add_metrics(position, weakest),
        };
        let mut costs = weakest;
        if parity {
            let mut forced = weakest;
            for path in 0..CAPACITY {
                let odd = toggled as u32 >> (path % 32) & 1;
                forced[path] &= odd.wrapping_neg();
                costs[path] = pair_cost(second[path], weakest[path], odd as usize);
            }
            metrics.relative = metrics.plus::<L::Llr>(&forced);
        }
        let mut forks = metrics.plus::<L::Llr>(&costs);

        let mut origins = Origins::unmoved();
        // The last position that each path has offered; and each fork's slot, parent and position.
        let mut floors: [Key; CAPACITY] = [0; CAPACITY];
        let mut taken: heapless::Vec<(u8, u8, Key), CAPACITY> = heapless::Vec::new();
        // Each slot's weakest position, once it is known.
        let mut firsts: [Key; CAPACITY] = [0; CAPACITY];
        while let Some((parent, child)) = metrics.next_fork(self.lanes, &forks) {
            let slot = origins.of(parent);
            let [position, next] = match get(&floors, parent) {
                0 if parity => {
                    let [first, position, next] = self.weakest_above(slot, 0);
                    put(&mut firsts, slot, first);
                    [position, next]
                }
                floor => self.weakest_above(slot, floor),
            };
            if taken.push((child as u8, parent as u8, position)).is_err() {
                break;
            }
            let metric = get(&forks, parent);
            put(&mut metrics.relative, child, metric);
            origins.fork(parent, child);
            toggled =
                toggled & !(1 << (child % 32)) | (!toggled >> (parent % 32) & 1) << (child % 32);
            for path in [parent, child] {
                let cost = (next >> 32) as u32;
                let cost = if parity {
                    pair_cost(cost, get(&weakest, slot), toggled >> (path % 32))
                } else {
                    cost
                };
                let fork = larger(L::Llr::add_metrics(get(&metrics.relative, path), cost), metric);
                put(&mut forks, path, if next == NO_KEY { L::Llr::DEAD } else { fork });
                put(&mut floors, path, position);
            }
        }

        self.write_hard_decisions();
        origins.permute_bits(
            self.lanes,
            self.tiling,
            self.sums,
            self.first_sum,
            self.len * self.paths,
        );
        // A position belongs to the fork that took it and to all of that fork's descendants.
        let mut descendants = [0; CAPACITY];
        for &(child, parent, position) in taken.iter().rev() {
            let family = get(&descendants, child.into()) | 1 << (child % 32);
            let parents = get(&descendants, parent.into()) | family;
            put(&mut descendants, parent.into(), parents);
            self.invert(position, family);
        }
        let mut toggled = if parity { toggled & bits::low_bits(self.paths) } else { 0 };
        while toggled != 0 {
            let slot = origins.of(toggled.trailing_zeros() as usize);
            let first: Key = match get(&firsts, slot) {
                0 => self.weakest_above::<1>(slot, 0)[0],
                known => known,
            };
            self.invert(first, toggled & toggled.wrapping_neg());
            toggled &= toggled - 1;
        }
        origins
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_hard_decisions(&mut self) {
        for (first, count) in pieces(self.len * self.paths, WORD_BITS) {
            let mut hard = 0;
            for (at, _) in pieces(count, L::WIDTH) {
                hard |=
                    self.lanes.negative(self.lanes.load(self.llrs, first + at)) << (at % WORD_BITS);
            }
            bits::write(self.sums, self.first_sum + first, count, hard);
        }
    }

    /// Inverts one position in the paths of the mask `paths`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn invert(&mut self, position: Key, paths: usize) {
        let index = (position as u32).wrapping_sub(1) as usize % crate::MAX_LENGTH;
        let at = self.first_sum + index * self.paths;
        let inverted = bits::read(self.sums, at) ^ paths;
        bits::write(self.sums, at, self.paths, inverted);
    }
}
