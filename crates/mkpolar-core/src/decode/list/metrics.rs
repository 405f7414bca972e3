//! Path metrics, and which forks replace which paths.
//!
//! At a leaf, each path takes its likeliest word and *offers* a fork with the next likeliest. The best
//! offer replaces the worst path for as long as it beats it. That keeps the best L of all without a sort.
//! Here four paths meet a free leaf, and the two weakest LLRs of path `a` are 1 and 4:
//!
//! ```text
//! slot        0    1    2    3
//! path        a    b    c    d
//! metric      0    3    6    9
//! offer       1    8    8   12    1 beats 9, so slot 3 takes a′, which is a with its weakest bit inverted
//!
//! path        a    b    c    a′
//! metric      0    3    6    1    a and a′ now both offer to invert the second weakest
//! offer       4    8    8    5    4 beats 6, so slot 2 takes a″
//!
//! path        a    b    a″   a′
//! metric      0    3    4    1    the best offer, 5, does not beat the worst path, 4: the leaf is done
//! ```
//!
//! The origins are then 0, 1, 0, 0. Every tie goes to the first slot, and the codes that a search
//! chooses depend on that.

use super::slots::{Room, Slot, numbers};
use super::tournament::{Queue, Tournament};
use super::window::{Keys, LONGEST_RUN, MOST_RUNS, Window};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, put, view_mut};
use core::marker::PhantomData;

/// One value for each path.
#[cfg_attr(optimised, inline(always))]
pub(super) fn each<P: Processor, const MOST: usize>(
    lanes: P,
    value: impl Fn(usize) -> u32,
) -> [u32; MOST] {
    let mut values = [0; MOST];
    for (path, held) in values.iter_mut().enumerate() {
        *held = value(path);
    }
    lanes.settled(values)
}

/// The least value of all groups.
#[cfg_attr(optimised, inline(always))]
pub(super) fn least<P: Processor, const MOST: usize>(lanes: P, values: &[[u32; MOST]]) -> u32 {
    let mut least = [u32::MAX; MOST];
    for &values in values {
        least = each(lanes, |slot| least[slot].min(values[slot]));
    }
    lanes.least(least)
}

/// The path in slot `parent` forks into slot `child`.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub parent: usize,
    pub child: usize,
    pub parents_metric: u32,
    pub childs_metric: u32,
}

/// What the two paths of a fork offer next.
pub(super) struct Offers {
    pub parents: u32,
    pub childs: u32,
}

/// The metrics of a long list, or of short ones that each have `PATHS` of the `MOST` slots. They have the form of
/// [`Arithmetic::penalty`].
pub(super) struct Metrics<'a, P, S, const MOST: usize, const PATHS: usize> {
    lanes: P,
    /// Each slot's metric above its frame's floor. A slot without a path is dead.
    pub relative: &'a mut [[u32; MOST]],
    /// Each slot's first offer in a leaf.
    pub offers: &'a mut [[u32; MOST]],
    /// The metrics inverted, so that the worst is the least.
    weaknesses: &'a mut [[u32; MOST]],
    /// The memory of the queues of those two.
    queues: [&'a mut [u64]; 2],
    /// Taken out of all metrics, so that they neither saturate nor lose digits.
    floors: &'a mut [u32],
    /// The slots that each list may fill.
    pub size: usize,
    slot: PhantomData<S>,
}

impl<'a, P: Processor, S: Slot, const MOST: usize, const PATHS: usize>
    Metrics<'a, P, S, MOST, PATHS>
{
    /// Whether forks are taken through a [`Window`]. The metrics then never need normalising.
    pub const HAS_WINDOW: bool = PATHS == 32 && size_of::<P::Llr>() == 1;

    /// For lists of one `size`, which start with one path.
    #[cfg_attr(optimised, inline(always))]
    pub fn new(lanes: P, size: usize, room: &mut Room<'a>, groups: usize) -> Option<Self> {
        let nodes = Tournament::<P>::nodes(groups * PATHS);
        let relative = room.take(groups)?;
        relative.fill([P::Llr::DEAD; MOST]);
        *relative.first_mut()? =
            each(lanes, |slot| if slot % PATHS == 0 { 0 } else { P::Llr::DEAD });
        let floors = room.take(MOST / PATHS)?;
        floors.fill(0);
        Some(Self {
            lanes,
            relative,
            offers: room.take(groups)?,
            weaknesses: room.take(groups)?,
            queues: [room.take(nodes)?, room.take(nodes)?],
            floors,
            size,
            slot: PhantomData,
        })
    }

    /// All ones for each slot of a `group` that may be filled.
    #[cfg_attr(optimised, inline(always))]
    fn in_use(&self, group: usize) -> [u32; MOST] {
        let (numbers, size) = (numbers::<u16, PATHS>(group), self.size as i32);
        each(self.lanes, |slot| if i32::from(numbers[slot % PATHS]) < size { u32::MAX } else { 0 })
    }

    /// One frame's part of `values`.
    #[cfg_attr(optimised, inline(always))]
    fn of_frame(values: &mut [[u32; MOST]], frame: usize) -> Option<&mut [[u32; PATHS]]> {
        let groups = S::groups(values.len());
        view_mut(values).get_mut(frame..frame + groups)
    }

    /// Takes a frame's best path out, and returns its place in the list and its metric.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_best(&mut self, frame: usize) -> Option<(usize, u32)> {
        let own = Self::of_frame(self.relative, frame)?;
        let best = least(self.lanes, own);
        for (group, own) in own.iter_mut().enumerate() {
            let path = self.lanes.matches(*own, best).trailing_zeros() as usize;
            if path < PATHS && best < P::Llr::DEAD {
                own[path] = P::Llr::DEAD;
                return Some((
                    group * PATHS + path,
                    P::Llr::add_metrics(get(self.floors, frame), best),
                ));
            }
        }
        None
    }

    /// The metrics of a `group`, with their `costs` added.
    #[cfg_attr(optimised, inline(always))]
    pub fn plus(&self, group: usize, costs: [u32; MOST]) -> [u32; MOST] {
        let relative = self.lanes.settled(get(self.relative, group));
        // An idle slot's floats may be NaN. Its integers leave it dead.
        let in_use = if P::Llr::FLOAT { self.in_use(group) } else { [u32::MAX; MOST] };
        each(self.lanes, |slot| P::Llr::add_metrics(relative[slot], costs[slot] & in_use[slot]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn normalise(&mut self) {
        for (frame, floor) in self.floors.iter_mut().enumerate() {
            let own = Self::of_frame(self.relative, frame).unwrap_or_default();
            let best = least(self.lanes, own);
            *floor = P::Llr::add_metrics(*floor, best);
            for own in own {
                let relative = self.lanes.settled(*own);
                *own = each(self.lanes, |path| P::Llr::subtract_metrics(relative[path], best));
            }
        }
    }

    /// Takes all forks that beat a path, starting from the [`offers`](Self::offers). `branch` is shown each.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_forks(&mut self, mut branch: impl FnMut(Fork) -> Option<Offers>) -> Option<()> {
        let lanes = self.lanes;
        for group in 0..S::groups(self.relative.len()) {
            let (relative, in_use) = (lanes.settled(get(self.relative, group)), self.in_use(group));
            put(self.weaknesses, group, each(lanes, |slot| !(relative[slot] & in_use[slot])));
        }
        if const { Self::HAS_WINDOW && !S::IS_LONG } {
            return self.by_windows::<PATHS, 1>(branch);
        } else if const { Self::HAS_WINDOW } {
            return match self.slots() {
                ..=LONGEST_RUN => self.by_windows::<LONGEST_RUN, 1>(branch),
                _ => self.by_windows::<LONGEST_RUN, MOST_RUNS>(branch),
            };
        }
        let Self { relative, offers, weaknesses, queues: [bids, victims], .. } = self;
        for frame in 0..MOST / PATHS {
            let (offers, weaknesses) =
                (Self::of_frame(offers, frame)?, Self::of_frame(weaknesses, frame)?);
            // Many leaves stop at the first question.
            if least(lanes, offers) >= !least(lanes, weaknesses) {
                continue;
            }
            let bids = Tournament::new(lanes, offers.as_flattened(), bids)?;
            let victims = Tournament::new(lanes, weaknesses.as_flattened(), victims)?;
            let relative = Self::of_frame(relative, frame)?.as_flattened_mut();
            compete(bids, victims, relative, frame * PATHS, &mut branch)?;
        }
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn by_windows<const RUN: usize, const RUNS: usize>(
        &mut self,
        mut branch: impl FnMut(Fork) -> Option<Offers>,
    ) -> Option<()> {
        let slots = self.slots();
        let mut keys = [Keys::<RUN, RUNS>::NONE, Keys::NONE];
        let [bids, victims] = &mut keys;
        let bids = Window::new(self.lanes, self.offers.as_flattened_mut().get_mut(..slots)?, bids);
        let victims =
            Window::new(self.lanes, self.weaknesses.as_flattened_mut().get_mut(..slots)?, victims);
        compete(bids, victims, self.relative.as_flattened_mut().get_mut(..slots)?, 0, &mut branch)
    }

    /// The slots of all its lists.
    #[cfg_attr(optimised, inline(always))]
    pub fn slots(&self) -> usize {
        S::groups(self.relative.len()) * MOST
    }

    /// The same metrics, for a function of its own to keep in registers.
    #[cfg_attr(optimised, inline(always))]
    pub fn reborrow(&mut self) -> Metrics<'_, P, S, MOST, PATHS> {
        let [bids, victims] = &mut self.queues;
        Metrics {
            relative: self.relative,
            offers: self.offers,
            weaknesses: self.weaknesses,
            queues: [bids, victims],
            floors: self.floors,
            ..*self
        }
    }
}

/// Lets the best of `bids` replace the worst of `victims` for as long as it beats it. They and the `metrics` are those
/// of the slots from `first` on.
#[cfg_attr(optimised, inline(always))]
fn compete<Q: Queue>(
    mut bids: Q,
    mut victims: Q,
    metrics: &mut [u32],
    first: usize,
    branch: &mut impl FnMut(Fork) -> Option<Offers>,
) -> Option<()> {
    while let ((parent, metric), (child, weakness)) = (bids.winner(), victims.winner())
        && metric < !weakness
    {
        let parents_metric = *metrics.get(parent)?;
        *metrics.get_mut(child)? = metric;
        // No later offer can beat the fork, and what its victim offered can beat no path that is left.
        victims.remove_winner(child);
        let Offers { parents, childs } = branch(Fork {
            parent: first + parent,
            child: first + child,
            parents_metric,
            childs_metric: metric,
        })?;
        bids.replace_winner(parent, parents);
        bids.set(child, childs);
    }
    Some(())
}
