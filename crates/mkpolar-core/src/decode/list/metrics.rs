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

use super::tournament::Tournament;
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get;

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

/// The path in slot `parent` forks into slot `child`.
#[derive(Clone, Copy)]
pub(super) struct Fork {
    pub parent: usize,
    pub child: usize,
    pub parents_metric: u32,
    pub childs_metric: u32,
}

/// The metrics of `FRAMES` lists, which each have `PATHS` of the `MOST` slots. They have the form of
/// [`Arithmetic::penalty`].
pub(super) struct Metrics<P, const MOST: usize, const PATHS: usize, const FRAMES: usize> {
    lanes: P,
    /// Each slot's metric above its frame's floor. A slot without a path is dead.
    pub relative: [u32; MOST],
    /// Taken out of all metrics, so that they neither saturate nor lose digits.
    floors: [u32; FRAMES],
    /// The slots that each list may fill.
    pub size: usize,
    /// All ones for each of those.
    in_use: [u32; MOST],
    bids: Tournament<P, PATHS>,
    victims: Tournament<P, PATHS>,
}

impl<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>
    Metrics<P, MOST, PATHS, FRAMES>
{
    /// For lists of one `size`.
    #[cfg_attr(optimised, inline(always))]
    pub fn one_path(lanes: P, size: usize) -> Self {
        Self {
            lanes,
            relative: each(lanes, |slot| if slot % PATHS == 0 { 0 } else { P::Llr::DEAD }),
            floors: [0; _],
            in_use: each(lanes, |slot| if slot % PATHS < size { u32::MAX } else { 0 }),
            size,
            bids: Tournament::empty(lanes),
            victims: Tournament::empty(lanes),
        }
    }

    /// Takes a frame's best path out, and returns its place in the list and its metric.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_best(&mut self, frame: usize) -> Option<(usize, u32)> {
        let own: &mut [u32; PATHS] = self.relative.as_chunks_mut().0.get_mut(frame)?;
        let best = self.lanes.least(*own);
        let path = self.lanes.matches(*own, best).first() % PATHS;
        own[path] = P::Llr::DEAD;
        (best < P::Llr::DEAD).then_some((path, P::Llr::add_metrics(get(&self.floors, frame), best)))
    }

    /// Each slot's metric with its cost added.
    #[cfg_attr(optimised, inline(always))]
    pub fn plus(&self, costs: [u32; MOST]) -> [u32; MOST] {
        let (relative, in_use) =
            (self.lanes.settled(self.relative), self.lanes.settled(self.in_use));
        each(self.lanes, |slot| P::Llr::add_metrics(relative[slot], costs[slot] & in_use[slot]))
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn normalise(&mut self) {
        for (own, floor) in
            self.relative.as_chunks_mut::<PATHS>().0.iter_mut().zip(&mut self.floors)
        {
            let relative = self.lanes.settled(*own);
            let best = self.lanes.least(relative);
            *floor = P::Llr::add_metrics(*floor, best);
            *own = each(self.lanes, |path| P::Llr::subtract_metrics(relative[path], best));
        }
    }

    /// Takes all forks that beat a path, starting from each slot's first offer. `branch` is shown each
    /// fork, and gives the next offers of its parent and its child.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_forks(
        &mut self,
        offers: [u32; MOST],
        mut branch: impl FnMut(Fork) -> Option<[u32; 2]>,
    ) -> Option<()> {
        let lanes = self.lanes;
        let (relative, in_use) = (lanes.settled(self.relative), lanes.settled(self.in_use));
        // Inverted, the worst metric is the least.
        let inverted = each::<P, MOST>(lanes, |slot| !(relative[slot] & in_use[slot]));
        let frames = offers.as_chunks::<PATHS>().0.iter().zip(inverted.as_chunks::<PATHS>().0);
        for (first, (offers, inverted)) in (0..MOST).step_by(PATHS).zip(frames) {
            // Many leaves stop at the first question.
            if PATHS <= 32 && lanes.least(*offers) >= !lanes.least(*inverted) {
                continue;
            }
            let (bids, victims) = (&mut self.bids, &mut self.victims);
            bids.start(offers);
            victims.start(inverted);
            while let ((parent, metric), (child, worst)) = (bids.winner(), victims.winner())
                && metric < !worst
            {
                victims.set(child, !metric);
                self.relative[(first + child) % MOST] = metric;
                let [parents, childs] = branch(Fork {
                    parent: (first + parent) % MOST,
                    child: (first + child) % MOST,
                    parents_metric: self.relative[(first + parent) % MOST],
                    childs_metric: metric,
                })?;
                bids.set(parent, parents);
                // What the victim offered can beat no path that is left.
                if childs != P::Llr::DEAD {
                    bids.set(child, childs);
                }
            }
        }
        Some(())
    }
}
