//! The free and parity leaves of a list, whose forks invert their weakest positions.
//!
//! Each path starts from its hard decisions, and offers to invert one more position, weakest first. Under
//! a parity check the very weakest is not on offer: it is *toggled* whenever the check would fail. With
//! the magnitudes 2, 3 and 7, and signs that fail the check:
//!
//! ```text
//! inverted    2 3 7   cost
//! the path    x . .    2     toggled from the start
//! its fork    . x .    3     inverts 3, and the toggle goes: 2 + (3 − 2)
//! the next    . . x    7     the path's offer for 7. Its fork's is x x x, at 3 + (7 + 2).
//! ```

use super::leaf::Leaf;
use super::metrics::{Fork, each};
use super::paths::Paths;
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::llr::{Arithmetic, Key, larger};
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put};
use crate::frame::grid::Node;
use core::hint::select_unpredictable;

/// How many of each path's weakest positions are found at once. Few leaves need more.
const RANKS: usize = 6;

type KeyOf<P> = <<P as Lanes>::Llr as Arithmetic>::Key;

/// A fork that inverted one position.
#[derive(Clone, Copy)]
struct Flip {
    parent: u8,
    child: u8,
    position: u32,
}

impl<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Leaf<'_, '_, P, MOST, PATHS, FRAMES>
{
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn flips(&mut self, has_parity: bool) -> Option<()> {
        if const { PATHS == 1 } {
            self.paths.decide_words(self.node, self.origins)?;
            if has_parity {
                let mut weakest = [[Key::NONE; MOST]];
                let odd = self.survey(&mut weakest)?;
                self.toggle(self.failing(odd), &weakest[0])?;
            }
            return Some(());
        }
        let mut weakest = [[Key::NONE; MOST]; RANKS];
        let odd = self.survey(&mut weakest)?;
        let mut toggled = if has_parity { self.failing(odd) } else { PathSet::NONE };
        let mut flips = heapless::Vec::new();
        self.fork(has_parity, &weakest, &mut toggled, &mut flips)?;
        self.paths.decide_words(self.node, self.origins)?;
        if has_parity {
            self.toggle(toggled, &weakest[0])?;
        }
        self.invert(&flips)
    }

    /// Finds each slot's `weakest` positions, by rank. Returns the slots with an odd number of negative LLRs.
    #[cfg_attr(optimised, inline(always))]
    fn survey<const RANKS: usize>(
        &self,
        weakest: &mut [[KeyOf<P>; MOST]; RANKS],
    ) -> Option<PathSet<MOST>> {
        // Many paths fit the registers only with short keys, which bytes allow.
        if const { MOST >= 32 && size_of::<P::Llr>() == 1 }
            && self.node.positions <= u16::NONE.position()
        {
            let mut short = [[u16::NONE; MOST]; RANKS];
            let odd = self.survey_in(&mut short)?;
            for (keys, short) in weakest.iter_mut().zip(&short).take(self.node.positions) {
                for (key, &short) in keys.iter_mut().zip(short) {
                    *key = Key::new(short.magnitude(), short.position());
                }
            }
            return Some(odd);
        }
        self.survey_in(weakest)
    }

    #[cfg_attr(optimised, inline(always))]
    fn survey_in<K: Key, const RANKS: usize>(
        &self,
        weakest: &mut [[K; MOST]; RANKS],
    ) -> Option<PathSet<MOST>> {
        let (lanes, mut odd) = (self.lanes(), [K::zeroed(); MOST]);
        self.paths.each_entry(
            self.node,
            #[cfg_attr(optimised, inline(always))]
            |position, entry| {
                for (slot, &llr) in entry.iter().enumerate() {
                    odd[slot] = odd[slot] ^ if llr < P::Llr::ZERO { K::NONE } else { K::zeroed() };
                    let mut key = K::new(llr.magnitude(), position);
                    for kept in &mut *weakest {
                        (kept[slot], key) = (key.min(kept[slot]), key.max(kept[slot]));
                    }
                }
                if const { MOST <= 16 || MOST * size_of::<K>() <= 64 } {
                    odd = lanes.settled(odd);
                    for kept in &mut *weakest {
                        *kept = lanes.settled(*kept);
                    }
                }
            },
        )?;
        Some(lanes.matches(each(lanes, |slot| u32::from(odd[slot] != K::zeroed())), 1))
    }

    /// The paths whose hard decisions fail the parity check, given those with an `odd` number of ones.
    #[cfg_attr(optimised, inline(always))]
    fn failing(&self, odd: PathSet<MOST>) -> PathSet<MOST> {
        match self.offsets {
            None => odd,
            Some(offsets) => odd.xor(self.lanes().matches(*offsets, 1)),
        }
    }

    /// Takes the forks, and notes them in `flips`.
    #[cfg_attr(optimised, inline(always))]
    fn fork(
        &mut self,
        has_parity: bool,
        weakest: &[[KeyOf<P>; MOST]; RANKS],
        toggled: &mut PathSet<MOST>,
        flips: &mut heapless::Vec<Flip, MOST>,
    ) -> Option<()> {
        let (lanes, node, paths) = (self.lanes(), self.node, &*self.paths);
        let first_rank = usize::from(has_parity);
        // What a toggle costs, what each path offers to invert, and the rank of that.
        let tolls = each::<P, MOST>(lanes, |slot| weakest[0][slot].magnitude() * first_rank as u32);
        let mut offered = weakest[first_rank];
        let mut ranks = [first_rank as u8; MOST];
        let cost_of = |key: KeyOf<P>, toll: u32, is_toggled: bool| {
            let without = P::Llr::subtract_penalties(key.magnitude(), toll);
            select_unpredictable(is_toggled, without, P::Llr::add_penalties(key.magnitude(), toll))
        };
        let words = each::<P, MOST>(lanes, |slot| toggled.0[slot / 32]);
        let is_toggled = |slot: usize| words[slot] & 1 << (slot % 32) != 0;
        if has_parity {
            let paid = each(lanes, |slot| tolls[slot] & u32::from(is_toggled(slot)).wrapping_neg());
            self.metrics.relative = self.metrics.plus(paid);
        }
        let costs = each(lanes, |slot| cost_of(offered[slot], tolls[slot], is_toggled(slot)));
        let origins = &mut *self.origins;
        self.metrics.take_forks(
            self.metrics.plus(costs),
            #[cfg_attr(optimised, inline(always))]
            |Fork { parent, child, parents_metric, childs_metric }| {
                let (origin, taken) = (origins.of(parent), get(&offered, parent));
                let was_toggled = toggled.has(parent);
                let position = taken.position() as u32;
                flips.push(Flip { parent: parent as u8, child: child as u8, position }).ok()?;
                origins.fork(parent, child);
                *toggled = toggled.with(child, !was_toggled);

                let rank = get(&ranks, parent) + 1;
                let next = match weakest.get(usize::from(rank)) {
                    Some(known) => get(known, origin),
                    None => weakest_above(paths, node, origin, taken)?,
                };
                for slot in [parent, child] {
                    put(&mut offered, slot, next);
                    put(&mut ranks, slot, rank);
                }
                let offer = |metric: u32, is_toggled: bool| {
                    let cost = cost_of(next, get(&tolls, origin), is_toggled);
                    // Rounding must not let a later fork beat an earlier one.
                    let offer = larger(P::Llr::add_penalties(metric, cost), childs_metric);
                    select_unpredictable(usize::from(rank) < node.positions, offer, P::Llr::DEAD)
                };
                Some([offer(parents_metric, was_toggled), offer(childs_metric, !was_toggled)])
            },
        )
    }

    /// Inverts the `weakest` position of each of `slots`, which is that of its origin.
    #[cfg_attr(optimised, inline(always))]
    fn toggle(&mut self, slots: PathSet<MOST>, weakest: &[KeyOf<P>; MOST]) -> Option<()> {
        for (first, mut slots) in (0..MOST).step_by(32).zip(slots.0) {
            while slots != 0 {
                let slot = first + slots.trailing_zeros() as usize;
                let position = get(weakest, self.origins.of(slot % MOST)).position();
                self.paths.invert_one(self.node, position, slot)?;
                slots &= slots - 1;
            }
        }
        Some(())
    }

    /// A position belongs to the fork that took it and to all of that fork's descendants.
    #[cfg_attr(optimised, inline(always))]
    fn invert(&mut self, flips: &[Flip]) -> Option<()> {
        let mut descendants = [[0; MOST]; 4];
        for &Flip { parent, child, position } in flips.iter().rev() {
            let (parent, child) = (usize::from(parent) % MOST, usize::from(child) % MOST);
            let mut family = PathSet::<MOST>::NONE.with(child, true);
            for (word, descendants) in
                family.0.iter_mut().zip(&mut descendants).take(MOST.div_ceil(32))
            {
                *word |= descendants[child];
                descendants[parent] |= *word;
            }
            self.paths.invert(self.node, position as usize, family)?;
        }
        Some(())
    }
}

/// The weakest position of the path in `slot` that ranks above `floor`.
#[cfg_attr(optimised, inline(always))]
fn weakest_above<P: Processor, const MOST: usize>(
    paths: &Paths<P, MOST>,
    node: &Node,
    slot: usize,
    floor: KeyOf<P>,
) -> Option<KeyOf<P>> {
    let mut least = KeyOf::<P>::NONE;
    paths.each_entry(
        node,
        #[cfg_attr(optimised, inline(always))]
        |position, entry| {
            let key = KeyOf::<P>::new(get(entry, slot).magnitude(), position);
            least = least.min(if key > floor { key } else { Key::NONE });
        },
    )?;
    Some(least)
}
