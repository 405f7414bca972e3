//! The leaves of a list's plan. Each keeps exactly the L best words of its node, so pruning
//! changes no result beyond ties and rounding.

use super::metrics::{Fork, Metrics, each, set};
use super::origins::Origins;
use super::paths::{Extent, Paths};
use crate::arithmetic::bits::pieces;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Key, larger, smaller};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, get_or_zero, put};
use crate::plan::step::{Action, Step};
use core::hint::select_unpredictable;

/// How many of each path's weakest positions are found at once. Few leaves need more, and firmware
/// would rather search again than keep them.
const RANKS: usize = if cfg!(target_os = "none") { 4 } else { 6 };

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
    /// The first input of a dynamic or parity leaf is one for the paths in `ones`.
    #[inline(always)]
    pub fn decode(
        mut self,
        &Step { action, depth, .. }: &Step,
        ones: PathSet<MOST>,
    ) -> Option<Origins<MOST>> {
        let origins = match action {
            Action::Free | Action::Parity => self.flips(action == Action::Parity, ones)?,
            Action::Repetition => {
                self.repetition(self.memory.context().1.stages().get(depth)?.repetition())?
            }
            Action::Dynamic if self.memory.context().1.constraints().count() != 0 => {
                self.dynamic(ones)?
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

    /// A dynamic frozen input, which is one for the paths in `ones`.
    #[inline(always)]
    fn dynamic(&mut self, ones: PathSet<MOST>) -> Option<Origins<MOST>> {
        let (lanes, mut penalties) = (self.metrics.lanes, [0; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |_, entry| {
                penalties = each(lanes, |path| {
                    get_or_zero(entry, path).flipped(ones.has(path).into()).penalty()
                });
            },
        )?;
        self.metrics.relative = self.metrics.plus(penalties);
        self.memory.start_word(self.node, None)?;
        self.memory.invert(self.node, 0, ones).map(|()| Origins::unmoved())
    }

    /// The metrics if every path takes the word with ones at `word`.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn metrics_with(&self, mut word: u64) -> Option<[u32; MOST]> {
        let (lanes, mut sums) = (self.metrics.lanes, [0; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |_, entry| {
                let penalty =
                    |path: usize, sign: usize| get_or_zero(entry, path).flipped(sign).penalty();
                let penalties: [u32; MOST] = match word & 1 {
                    0 if P::WIDTH > 1 => each(lanes, |path| penalty(path, 0)),
                    _ if P::WIDTH > 1 => each(lanes, |path| penalty(path, 1)),
                    sign => each(lanes, |path| penalty(path, sign as usize)),
                };
                sums = each(lanes, |path| P::Llr::add_penalties(sums[path], penalties[path]));
                word >>= 1;
            },
        )?;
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
            ones = ones.with(child, !ones.has(parent));
            origins.fork(parent, child);
        }
        self.memory.start_word(self.node, None)?;
        for (first, count) in pieces(self.extent.positions, self.extent.block) {
            let has = |at: usize| word.wrapping_shr((first + at) as u32) as u32 & 1;
            let mut paths = if has(0) == 1 { ones } else { PathSet::NONE };
            for at in 1..count {
                paths.0[0] |= (ones.0[0] * has(at)).wrapping_shl((at * MOST) as u32);
            }
            self.memory.invert(self.node, first, paths)?;
        }
        Some(origins)
    }

    /// Each path's weakest positions, by rank, and the paths with odd hard decisions.
    #[inline(always)]
    fn survey(&self) -> Option<([[KeyOf<P>; MOST]; RANKS], PathSet<MOST>)> {
        let (lanes, mut weakest, mut odd) =
            (self.metrics.lanes, [[Key::NONE; MOST]; RANKS], [0u32; MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |position, entry| {
                for (path, &llr) in entry.iter().enumerate().take(MOST) {
                    odd[path] ^= u32::from(llr < P::Llr::ZERO).wrapping_neg();
                    let mut key = KeyOf::<P>::new(llr.magnitude(), position);
                    for kept in &mut weakest {
                        (kept[path], key) = (key.min(kept[path]), key.max(kept[path]));
                    }
                }
                if const { MOST <= 16 } {
                    odd = lanes.settled(odd);
                    for kept in &mut weakest {
                        *kept = lanes.settled(*kept);
                    }
                }
            },
        )?;
        Some((weakest, lanes.matches(odd, u32::MAX)))
    }

    /// The weakest position of the path in `slot` that ranks above `floor`.
    #[inline(always)]
    fn weakest_above(&self, slot: usize, floor: KeyOf<P>) -> Option<KeyOf<P>> {
        let mut least = KeyOf::<P>::NONE;
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |position, entry| {
                let key = KeyOf::<P>::new(get(entry, slot).magnitude(), position);
                least = least.min(if key > floor { key } else { Key::NONE });
            },
        )?;
        Some(least)
    }

    /// A rate-1 or parity node. Each path starts from its hard decisions and offers forks that
    /// invert one more position, weakest first. Under parity each also toggles the weakest.
    #[inline(always)]
    fn flips(&mut self, parity: bool, ones: PathSet<MOST>) -> Option<Origins<MOST>> {
        let (weakest, odd) = self.survey()?;
        let mut toggled = if parity { odd.xor(ones) } else { PathSet::NONE };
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
        let (lanes, all) =
            (self.metrics.lanes, each::<P, MOST>(self.metrics.lanes, |path| toggled.0[path / 32]));
        let is_toggled = |path: usize| all[path] & 1 << (path % 32) != 0;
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
            toggled = toggled.with(child, parity && !toggled.has(parent));
            let parents = get(&self.metrics.relative, parent);

            for (path, own) in [(parent, parents), (child, metric)] {
                let cost = cost_of(next, get(&weakest[0], slot), toggled.has(path));
                let fork = larger(P::Llr::add_metrics(own, cost), metric);
                set(lanes, &mut forks, path, if next == Key::NONE { P::Llr::DEAD } else { fork });
                put(&mut offers, path, next);
                put(&mut ranks, path, rank);
            }
        }

        self.memory.start_word(self.node, Some(&origins.slots))?;
        // A position belongs to the fork that took it and to all of that fork's descendants.
        if !flips.is_empty() {
            let mut descendants = [PathSet::NONE; MOST];
            for &Flip { parent, child, position } in flips.iter().rev() {
                let family = descendants.get(usize::from(child))?.with(child.into(), true);
                let parents = descendants.get_mut(usize::from(parent))?;
                *parents = parents.xor(family);
                self.memory.invert(self.node, position as usize, family)?;
            }
        }
        while let path = toggled.first()
            && path < self.metrics.paths
        {
            let position = get(&weakest[0], origins.of(path)).position();
            self.memory.invert(self.node, position, PathSet::NONE.with(path, true))?;
            toggled = toggled.with(path, false);
        }
        Some(origins)
    }
}
