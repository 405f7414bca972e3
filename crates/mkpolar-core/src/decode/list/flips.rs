//! The rate-1 and parity leaves of a list, whose forks invert their weakest positions.

use super::leaf::{Leaf, part};
use super::metrics::{Fork, each, set};
use super::origins::Origins;
use super::paths::Paths;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Key, larger};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put};
use crate::plan::step::Action;
use core::hint::select_unpredictable;

/// How many of each path's weakest positions are found at once. Few leaves need more.
const RANKS: usize = 6;

type KeyOf<P> = <<P as Lanes>::Llr as Arithmetic>::Key;

/// Each path's weakest positions, by rank.
type Weakest<P, const MOST: usize> = [[KeyOf<P>; MOST]; RANKS];

/// A fork that inverted one position.
#[derive(Clone, Copy)]
struct Flip {
    parent: u8,
    child: u8,
    position: u32,
}

impl<P, M, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Leaf<'_, M, MOST, PATHS, FRAMES>
where
    P: Processor,
    M: Paths<MOST, Lanes = P>,
{
    /// The weakest positions, and the paths with odd hard decisions.
    #[inline(always)]
    fn survey(&self) -> Option<(Weakest<P, MOST>, PathSet<MOST>)> {
        // Many paths fit the registers only with short keys, which bytes allow.
        if const { MOST >= 16 && size_of::<P::Llr>() == 1 }
            && self.extent.positions <= u16::NONE.position()
        {
            let ((short, odd), mut weakest) =
                (self.rank::<u16, u16, RANKS>()?, [[Key::NONE; MOST]; RANKS]);
            for (keys, short) in weakest.iter_mut().zip(&short) {
                for (key, &short) in keys.iter_mut().zip(short) {
                    let long = Key::new(short.magnitude(), short.position());
                    *key = select_unpredictable(short == Key::NONE, Key::NONE, long);
                }
            }
            return Some((weakest, odd));
        }
        self.rank::<_, u32, RANKS>()
    }

    /// The same for `COUNT` ranks, in keys of type `K`, with the signs summed in `O`.
    #[inline(always)]
    fn rank<K: Key, O: Key + Into<u32>, const COUNT: usize>(
        &self,
    ) -> Option<([[K; MOST]; COUNT], PathSet<MOST>)> {
        let (lanes, mut weakest, mut odd) =
            (self.lanes(), [[K::NONE; MOST]; COUNT], [O::zeroed(); MOST]);
        self.memory.each_entry(
            self.node,
            #[inline(always)]
            |position, entry| {
                for (path, &llr) in entry.iter().enumerate().take(MOST) {
                    odd[path] = odd[path] ^ if llr < P::Llr::ZERO { O::NONE } else { O::zeroed() };
                    let mut key = K::new(llr.magnitude(), position);
                    for kept in &mut weakest {
                        (kept[path], key) = (key.min(kept[path]), key.max(kept[path]));
                    }
                }
                if const { MOST <= 16 || MOST * size_of::<K>() <= 64 } {
                    odd = lanes.settled(odd);
                    for kept in &mut weakest {
                        *kept = lanes.settled(*kept);
                    }
                }
            },
        )?;
        Some((weakest, lanes.matches(each(lanes, |path| odd[path].into()), O::NONE.into())))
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

    /// A rate-1 or parity node, where each frame has one path and so no forks.
    #[inline(always)]
    pub(super) fn likeliest(&mut self, action: Action) -> Option<Origins<MOST>> {
        let origins = Origins::unmoved();
        self.memory.start_word(self.node, Some(&origins.slots))?;
        if action == Action::Parity {
            let ([weakest], odd) = self.rank::<_, u32, 1>()?;
            self.invert_weakest(self.failing(odd), &weakest, &origins)?;
        }
        Some(origins)
    }

    /// The paths whose hard decisions fail the parity check, given those with an `odd` number of ones.
    #[inline(always)]
    fn failing(&self, odd: PathSet<MOST>) -> PathSet<MOST> {
        match self.offsets {
            None => odd,
            Some(offsets) => odd.xor(self.lanes().matches(*offsets, 1)),
        }
    }

    /// Inverts the `weakest` position of each of `paths`, which is that of its origin.
    #[inline(always)]
    fn invert_weakest(
        &mut self,
        mut paths: PathSet<MOST>,
        weakest: &[KeyOf<P>; MOST],
        origins: &Origins<MOST>,
    ) -> Option<()> {
        while let path = paths.first()
            && path < MOST - PATHS + self.metrics[0].paths
        {
            let position = get(weakest, origins.of(path)).position();
            self.memory.invert(self.node, position, PathSet::NONE.with(path, true))?;
            paths = paths.with(path, false);
        }
        Some(())
    }

    /// A rate-1 or parity node. Each path starts from its hard decisions and offers forks that
    /// invert one more position, weakest first. Under parity each also toggles the weakest.
    #[inline(always)]
    pub(super) fn flips(&mut self, parity: bool) -> Option<Origins<MOST>> {
        let (weakest, odd) = self.survey()?;
        let mut toggled = if parity { self.failing(odd) } else { PathSet::NONE };
        let (mut origins, mut flips) = (Origins::unmoved(), heapless::Vec::new());
        for frame in 0..FRAMES {
            toggled = self.fork(frame, (parity, toggled), &weakest, &mut origins, &mut flips)?;
        }

        self.memory.start_word(self.node, Some(&origins.slots))?;
        self.invert_weakest(toggled, &weakest[0], &origins)?;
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
        Some(origins)
    }

    /// Takes one frame's forks. Returns the paths whose weakest position is then toggled.
    #[inline(always)]
    fn fork(
        &mut self,
        frame: usize,
        (parity, mut toggled): (bool, PathSet<MOST>),
        weakest: &Weakest<P, MOST>,
        origins: &mut Origins<MOST>,
        flips: &mut heapless::Vec<Flip, MOST>,
    ) -> Option<PathSet<MOST>> {
        let (lanes, first, least) =
            (self.lanes(), frame * PATHS, part::<_, MOST, PATHS>(&weakest[0], frame));
        let cost_of = |key: KeyOf<P>, least: KeyOf<P>, is_toggled: bool| {
            let (cost, least) = (key.magnitude(), if parity { least.magnitude() } else { 0 });
            select_unpredictable(
                is_toggled,
                P::Llr::subtract_metrics(cost, least),
                P::Llr::add_metrics(cost, least),
            )
        };
        // The position that each path offers to invert next, and its rank.
        let mut offers = *part::<_, MOST, PATHS>(&weakest[usize::from(parity)], frame);
        let mut ranks = [u8::from(parity); PATHS];
        let all = each::<P, PATHS>(lanes, |path| toggled.0[path / 32] >> first);
        let is_toggled = |path: usize| all[path] & 1 << (path % 32) != 0;
        let metrics = &mut self.metrics[frame];
        if parity {
            let forced = each(lanes, |path| {
                least[path].magnitude() & u32::from(is_toggled(path)).wrapping_neg()
            });
            metrics.relative = metrics.plus(forced);
        }
        let mut forks =
            metrics.plus(each(lanes, |path| cost_of(offers[path], least[path], is_toggled(path))));

        while let Some(Fork { parent, child, metric }) = self.metrics[frame].next_fork(&forks) {
            let (slot, offer, rank) =
                (origins.of(first + parent), get(&offers, parent), get(&ranks, parent) + 1);
            let next = match weakest.get(usize::from(rank)) {
                Some(known) => get(known, slot),
                None => self.weakest_above(slot, offer)?,
            };
            flips
                .push(Flip {
                    parent: (first + parent) as u8,
                    child: (first + child) as u8,
                    position: offer.position() as u32,
                })
                .ok()?;
            origins.fork(first + parent, first + child);
            toggled = toggled.with(first + child, parity && !toggled.has(first + parent));
            let parents = get(&self.metrics[frame].relative, parent);

            for (path, own) in [(parent, parents), (child, metric)] {
                let cost = cost_of(next, get(&weakest[0], slot), toggled.has(first + path));

                let fork = larger(P::Llr::add_metrics(own, cost), metric);
                set(lanes, &mut forks, path, if next == Key::NONE { P::Llr::DEAD } else { fork });
                put(&mut offers, path, next);
                put(&mut ranks, path, rank);
            }
        }
        Some(toggled)
    }
}
