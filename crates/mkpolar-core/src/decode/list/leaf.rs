//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::{Fork, Metrics, each, set};
use super::origins::Origins;
use super::paths::{Extent, Paths};
use crate::arithmetic::bits::{low_bits, pieces};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Key, larger, smaller};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, get_or_zero, put};
use crate::plan::step::{Action, Step};
use core::hint::select_unpredictable;

/// How many of each path's weakest positions are found at once. Few leaves need more.
const RANKS: usize = 4;

type KeyOf<P> = <<P as Lanes>::Llr as Arithmetic>::Key;

/// A fork that inverted one position.
#[derive(Clone, Copy)]
struct Flip {
    parent: u8,
    child: u8,
    position: u32,
}

pub(super) struct Leaf<'a, M: Paths<MOST>, const MOST: usize> {
    pub memory: &'a mut M,
    pub node: &'a M::Node,
    pub extent: Extent,
    pub metrics: &'a mut Metrics<M::Lanes, MOST>,
}

impl<P: Processor, M: Paths<MOST, Lanes = P>, const MOST: usize> Leaf<'_, M, MOST> {
    /// Extends the paths through the node, writes their words, and says where they came from.
    #[inline(always)]
    pub fn decode(mut self, &Step { action, depth, .. }: &Step) -> Option<Origins<MOST>> {
        let origins = match action {
            Action::Free | Action::Parity => self.flips(action == Action::Parity)?,
            Action::Repetition => {
                self.repetition(self.memory.context().1.stages().get(depth)?.repetition())?
            }
            _ => {
                self.memory.start_word(self.node, None)?;
                self.metrics.relative = self.metrics_with(0)?;
                Origins::unmoved()
            }
        };
        if action != Action::Free {
            self.metrics.normalise();
        }
        Some(origins)
    }

    /// The metrics if every path takes the word with ones at `word`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn metrics_with(&self, mut word: u64) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.metrics.lanes, [0; MOST]);
        for position in 0..self.extent.positions {
            let entry = self.memory.entry(self.node, position)?;
            let penalty =
                |path: usize, sign: usize| get_or_zero(entry, path).flipped(sign).penalty();
            let penalties: [u32; MOST] = match word & 1 {
                0 if P::WIDTH > 1 => each(lanes, |path| penalty(path, 0)),
                _ if P::WIDTH > 1 => each(lanes, |path| penalty(path, 1)),
                sign => each(lanes, |path| penalty(path, sign as usize)),
            };
            sums = each(lanes, |path| P::Llr::add_metrics(sums[path], penalties[path]));
            word >>= 1;
        }
        Some(self.metrics.plus(sums))
    }

    /// A node whose only words are zero and `word`.
    #[inline(always)]
    fn repetition(&mut self, word: u64) -> Option<Origins<MOST>> {
        let (lanes, zero, one) =
            (self.metrics.lanes, self.metrics_with(0)?, self.metrics_with(word)?);
        self.metrics.relative = each(lanes, |path| smaller(zero[path], one[path]));
        let mut forks = each(lanes, |path| larger(zero[path], one[path]));
        let mut ones =
            lanes.matches(each::<P, MOST>(lanes, |path| u32::from(one[path] < zero[path])), 1);
        let mut origins = Origins::unmoved();
        while let Some(Fork { parent, child, .. }) = self.metrics.next_fork(forks) {
            set(lanes, &mut forks, parent, P::Llr::DEAD);
            set(lanes, &mut forks, child, P::Llr::DEAD);
            ones = with_opposite(ones, parent, child);
            origins.fork(parent, child);
        }
        self.memory.start_word(self.node, None)?;
        for (first, count) in pieces(self.extent.positions, self.extent.block) {
            let has = |at: usize| word.wrapping_shr((first + at) as u32) as u32 & 1;
            self.memory.invert(
                self.node,
                first,
                (0..count)
                    .fold(0, |lanes, at| lanes | (ones * has(at)).wrapping_shl((at * MOST) as u32)),
            )?;
        }
        Some(origins)
    }

    /// Each path's weakest positions, by rank, and the mask of paths with odd hard decisions.
    #[inline(always)]
    fn survey(&self) -> Option<([[KeyOf<P>; MOST]; RANKS], u32)> {
        let (mut weakest, mut odd) = ([[Key::NONE; MOST]; RANKS], [0u32; MOST]);

        for position in 0..self.extent.positions {
            let entry = self.memory.entry(self.node, position)?;
            for (path, &llr) in entry.iter().enumerate().take(MOST) {
                odd[path] ^= u32::from(llr < P::Llr::ZERO).wrapping_neg();
                let mut key = KeyOf::<P>::new(llr.magnitude(), position);
                for kept in &mut weakest {
                    (kept[path], key) = (key.min(kept[path]), key.max(kept[path]));
                }
            }
        }
        Some((weakest, self.metrics.lanes.matches(odd, u32::MAX)))
    }

    /// The weakest position of the path in `slot` that ranks above `floor`.
    #[inline(always)]
    fn weakest_above(&self, slot: usize, floor: KeyOf<P>) -> Option<KeyOf<P>> {
        let mut least = KeyOf::<P>::NONE;
        for position in 0..self.extent.positions {
            let key = KeyOf::<P>::new(
                self.memory.entry(self.node, position)?.get(slot)?.magnitude(),
                position,
            );
            least = least.min(if key > floor { key } else { Key::NONE });
        }
        Some(least)
    }

    /// A rate-1 or parity node. Each path starts from its hard decisions and offers forks that
    /// invert one more position, weakest first. Under parity each also toggles the weakest.
    #[inline(always)]
    fn flips(&mut self, parity: bool) -> Option<Origins<MOST>> {
        let (weakest, odd) = self.survey()?;
        let mut toggled = if parity { odd } else { 0 };
        let cost_of = |key: KeyOf<P>, least: KeyOf<P>, is_toggled: bool| {
            let (cost, least) = (key.magnitude(), if parity { least.magnitude() } else { 0 });
            select_unpredictable(
                is_toggled,
                P::Llr::subtract_metrics(cost, least),
                P::Llr::add_metrics(cost, least),
            )
        };
        // The position that each path offers to invert next, and its rank.
        let (mut offers, mut ranks) = (weakest[usize::from(parity)], [u8::from(parity); MOST]);
        let (lanes, all) = (self.metrics.lanes, self.metrics.lanes.settled([toggled; MOST]));
        let is_toggled = |path: usize| all[path] & 1 << path != 0;
        if parity {
            let forced = each(lanes, |path| {
                weakest[0][path].magnitude() & u32::from(is_toggled(path)).wrapping_neg()
            });
            self.metrics.relative = self.metrics.plus(forced);
        }
        let mut forks = self
            .metrics
            .plus(each(lanes, |path| cost_of(offers[path], weakest[0][path], is_toggled(path))));

        let (mut origins, mut flips) = (Origins::unmoved(), heapless::Vec::<Flip, MOST>::new());
        while let Some(Fork { parent, child, metric }) = self.metrics.next_fork(forks) {
            let (slot, offer, rank) =
                (origins.of(parent), get(&offers, parent), get(&ranks, parent) + 1);
            let next = match weakest.get(usize::from(rank)) {
                Some(known) => get(known, slot),
                None => self.weakest_above(slot, offer)?,
            };
            flips
                .push(Flip {
                    parent: parent as u8,
                    child: child as u8,
                    position: offer.position() as u32,
                })
                .ok()?;
            origins.fork(parent, child);
            toggled = if parity { with_opposite(toggled, parent, child) } else { 0 };
            let parents = get(&self.metrics.relative, parent);

            for (path, own) in [(parent, parents), (child, metric)] {
                let cost = cost_of(next, get(&weakest[0], slot), toggled >> path & 1 == 1);
                let fork = larger(P::Llr::add_metrics(own, cost), metric);
                set(lanes, &mut forks, path, if next == Key::NONE { P::Llr::DEAD } else { fork });
                put(&mut offers, path, next);
                put(&mut ranks, path, rank);
            }
        }

        self.memory.start_word(self.node, Some(&origins.slots))?;
        // A position belongs to the fork that took it and to all of that fork's descendants.
        let mut descendants = [0; MOST];
        for &Flip { parent, child, position } in flips.iter().rev() {
            let family = get(&descendants, child.into()) | 1 << child;
            *descendants.get_mut(usize::from(parent))? |= family;
            self.memory.invert(self.node, position as usize, family)?;
        }
        toggled &= low_bits(self.metrics.paths) as u32;
        while toggled != 0 {
            let slot = origins.of(toggled.trailing_zeros() as usize);
            self.memory.invert(
                self.node,
                get(&weakest[0], slot).position(),
                toggled & toggled.wrapping_neg(),
            )?;
            toggled &= toggled - 1;
        }
        Some(origins)
    }
}

/// `mask`, in which `child` has the opposite of `parent`'s bit.
#[inline(always)]
fn with_opposite(mask: u32, parent: usize, child: usize) -> u32 {
    mask & !(1 << child) | (!mask >> parent & 1) << child
}
