//! The search over kernel orders and mother codes for one length.

use super::brief::{Brief, Designed};
use super::construction::{Construction, Design};
use super::frame::Frame;
use super::screen::Screen;
use crate::once::{Order, in_parallel};
use crate::{Error, Result};
use mkpolar_core::{Kernel, Layout, MAX_LENGTH, T5};

/// About how many inputs one search may design, over all its candidates.
const BUDGET: usize = 1 << 18;
/// The nearest mother codes that are tried, beside the nearest power of each kernel.
const NEAREST_MOTHERS: usize = 3;

/// How a length is reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// Exactly, if the length is a product of the kernels other than T5. Otherwise by whichever
    /// is best: T5 polarises so slowly that a longer mother code often wins.
    #[default]
    Auto,
    /// By a product of the kernels.
    Exact,
    /// By leaving out the last positions of a longer code, which its frozen set keeps zero.
    Shorten,
    /// By leaving out the first positions of a longer code.
    Puncture,
    /// By whichever of the three is best, at any length.
    Any,
}

impl Fit {
    /// Each way, with the name that the command line uses.
    pub const NAMED: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("exact", Self::Exact),
        ("shorten", Self::Shorten),
        ("puncture", Self::Puncture),
        ("any", Self::Any),
    ];
}

impl Goal {
    /// Each goal, with the name that the command line uses.
    pub const NAMED: &[(&str, Self)] = &[("fer", Self::ErrorRate), ("memory", Self::Memory)];
}

/// What the search ranks by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The predicted frame error rate. The distance design ranks by distance first.
    #[default]
    ErrorRate,
    /// The LLRs and then the partial sums of the SC decoder.
    Memory,
}

/// One way to make a code of the wanted length.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Candidate {
    /// The mother code's kernels, in Kronecker order.
    pub kernels: Vec<Kernel>,
    /// The leading positions that are not sent.
    pub punctured: usize,
    /// The trailing positions that are not sent.
    pub shortened: usize,
    /// The memory of its SC decoder.
    pub layout: Layout,
    /// What its frozen set promises. For a long code that is far from the best, this is an estimate.
    pub design: Design,
    log_bound: f64,
    is_estimate: bool,
}

impl Candidate {
    pub(crate) fn frame(&self) -> Frame {
        Frame {
            kernels: self.kernels.clone(),
            punctured: self.punctured,
            shortened: self.shortened,
        }
    }
}

fn product(kernels: &[Kernel]) -> usize {
    kernels.iter().map(Kernel::size).product()
}

/// The ways to cut `kernels` to `length` that `fit` allows.
pub(crate) fn cuts(kernels: &[Kernel], length: usize, fit: Fit) -> Vec<Frame> {
    let (whole, spare) = (Frame::whole(kernels), product(kernels) - length);
    let (shortened, punctured) =
        (Frame { shortened: spare, ..whole.clone() }, Frame { punctured: spare, ..whole.clone() });
    match fit {
        _ if spare == 0 => vec![whole],
        Fit::Exact => vec![],
        Fit::Shorten => vec![shortened],
        Fit::Puncture => vec![punctured],
        Fit::Auto | Fit::Any => vec![shortened, punctured],
    }
}

/// The products that just reach `length`, shortest first, each with its smallest kernels first.
pub(crate) fn mixes(kernel_set: &[Kernel], length: usize) -> Vec<Vec<Kernel>> {
    let mut set = kernel_set.to_vec();
    set.order_by(Ord::cmp);
    set.dedup();
    let mut mixes = vec![vec![]];
    for kernel in set {
        let mut at = 0;
        while let Some(mix) = mixes.get(at) {
            if product(mix) < length && product(mix) * kernel.size() <= MAX_LENGTH {
                mixes.push([mix, &[kernel][..]].concat());
            }
            at += 1;
        }
    }
    mixes.retain(|mix| product(mix) >= length);
    mixes.order_by_key(|mix| product(mix));
    mixes
}

/// The frames that a search for `length` starts from.
pub(crate) fn mothers(kernel_set: &[Kernel], length: usize, fit: Fit) -> Vec<Frame> {
    let mut mixes = mixes(kernel_set, length);
    let is_exact = |mix: &Vec<Kernel>| product(mix) == length;
    let is_plain = |mix: &Vec<Kernel>| !mix.contains(&T5);
    if fit == Fit::Auto && mixes.iter().any(|mix| is_exact(mix) && is_plain(mix)) {
        mixes.retain(is_exact);
    } else if matches!(fit, Fit::Shorten | Fit::Puncture) && !mixes.iter().all(is_exact) {
        mixes.retain(|mix| {
            !is_exact(mix) || mix.iter().all(|kernel| *kernel == mix[0] && kernel.is_triangular())
        });
    }
    let mut longer = 0;
    mixes.retain(|mix| {
        let is_near = is_plain(mix) && !is_exact(mix) && longer < NEAREST_MOTHERS;
        longer += usize::from(is_near);
        is_exact(mix) || is_near || mix.iter().all(|kernel| *kernel == mix[0])
    });
    // Far longer mothers cost memory and time, and never win.
    let nearest = mixes.first().map_or(0, |mix| product(mix));
    mixes.retain(|mix| product(mix) < 2 * length || product(mix) == nearest);
    mixes.iter().flat_map(|mix| cuts(mix, length, fit)).collect()
}

/// Steps to the next order in dictionary order, if there is one.
fn advance(kernels: &mut [Kernel]) -> bool {
    let Some(pivot) = kernels.windows(2).rposition(|pair| pair[0] < pair[1]) else { return false };
    let successor = kernels.iter().rposition(|kernel| *kernel > kernels[pivot]).unwrap_or(pivot);
    kernels.swap(pivot, successor);
    kernels[pivot + 1..].reverse();
    true
}

/// All orders of a frame's kernels, unless they are more than `limit`.
fn all_orders(frame: &Frame, limit: usize) -> Option<Vec<Frame>> {
    let mut next = frame.clone();
    next.kernels.order_by(Ord::cmp);
    let mut orders = vec![next.clone()];
    while orders.len() <= limit && advance(&mut next.kernels) {
        orders.push(next.clone());
    }
    (orders.len() <= limit).then_some(orders)
}

/// The orders that moving one kernel gives, longest moves first.
fn neighbours(frame: &Frame) -> impl Iterator<Item = Frame> {
    let count = frame.kernels.len();
    let spans = (2..=count)
        .rev()
        .flat_map(move |len| (0..=count - len).map(move |start| start..start + len));
    spans.flat_map(move |span| {
        [1, span.len() - 1].map(|turn| {
            let mut moved = frame.clone();
            moved.kernels[span.clone()].rotate_left(turn);
            moved
        })
    })
}

pub(crate) struct Search {
    brief: Brief,
    goal: Goal,
    tried: Vec<Frame>,
    /// Best first.
    found: Vec<Candidate>,
    failure: Option<Error>,
}

impl Search {
    pub fn new(brief: Brief, goal: Goal) -> Self {
        // These would take too long for every candidate.
        let is_slow = matches!(brief.construction, Construction::MonteCarlo | Construction::De);
        let construction = if is_slow { Construction::Ga } else { brief.construction };
        Self {
            brief: Brief { construction, ..brief },
            goal,
            tried: Vec::new(),
            found: Vec::new(),
            failure: None,
        }
    }

    /// Designs up to `limit` of the frames that are new, and says whether there were any.
    pub fn try_frames(&mut self, frames: impl IntoIterator<Item = Frame>, limit: usize) -> bool {
        let before = self.tried.len();
        for frame in frames {
            if self.tried.len() - before < limit && !self.tried.contains(&frame) {
                self.tried.push(frame);
            }
        }
        let mut pending = self.tried[before..].to_vec();
        let mut may_estimate = self.goal == Goal::ErrorRate;
        while !pending.is_empty() {
            let candidate =
                |frame| crate::stop::check().and_then(|()| self.candidate(frame, may_estimate));
            for result in in_parallel(pending.len(), |index| candidate(&pending[index])) {
                match result {
                    Ok(candidate) => self.found.push(candidate),
                    Err(error) => self.failure = Some(error),
                }
            }
            self.sort();
            let close = self
                .found
                .first()
                .map_or(0.0, |best| best.log_bound + Screen::margin(best.log_bound));
            let unsettled = self
                .found
                .extract_if(.., |candidate| candidate.is_estimate && candidate.log_bound <= close);
            (pending, may_estimate) =
                (unsettled.map(|candidate| candidate.frame()).collect(), false);
        }
        self.tried.len() > before
    }

    fn candidate(&self, frame: &Frame, may_estimate: bool) -> Result<Candidate> {
        let Brief { construction, ebn0_db, .. } = self.brief;
        let estimate = may_estimate.then(|| self.brief.screened(frame)).flatten();
        let (design, log_bound) = match estimate {
            Some((predicted_fer, log_bound)) => (
                Design { construction, ebn0_db, predicted_fer, distance: None, list: None },
                log_bound,
            ),
            None => self
                .brief
                .design(frame)
                .map(|Designed { design, log_bound, .. }| (design, log_bound))?,
        };
        let Frame { kernels, punctured, shortened } = frame.clone();
        Ok(Candidate {
            layout: Layout::new(&kernels)?,
            kernels,
            punctured,
            shortened,
            design,
            log_bound,
            is_estimate: estimate.is_some(),
        })
    }

    fn sort(&mut self) {
        let brief = self.brief;
        // Of equals, the one that was tried first wins.
        self.found.sort_by_cached_key(|candidate| {
            let frame = candidate.frame();
            self.tried.iter().position(|tried| *tried == frame)
        });
        let memory = |candidate: &Candidate| (candidate.layout.llrs, candidate.layout.partial_sums);
        let distance = |candidate: &Candidate| {
            candidate.design.distance.filter(|_| brief.construction == Construction::Distance)
        };
        self.found.order_by(|a, b| {
            let by_errors = distance(b).cmp(&distance(a)).then(a.log_bound.total_cmp(&b.log_bound));
            let by_memory = memory(a).cmp(&memory(b));
            if self.goal == Goal::Memory {
                by_memory.then(by_errors)
            } else {
                by_errors.then(by_memory)
            }
        });
    }

    /// Tries each mother in both sorted orders. Then tries all orders of the best, if they are few,
    /// and otherwise moves single kernels while that helps and the budget lasts.
    pub fn try_orders(&mut self, mothers: &[Frame]) {
        let reversed = |frame: &Frame| Frame {
            kernels: frame.kernels.iter().rev().copied().collect(),
            ..frame.clone()
        };
        self.try_frames(
            mothers.iter().flat_map(|frame| [frame.clone(), reversed(frame)]),
            usize::MAX,
        );
        let Some(best) = self.found.first().map(Candidate::frame) else { return };
        let budget = (BUDGET / best.inputs()).min(512);
        if let Some(orders) = all_orders(&best, budget) {
            self.try_frames(orders, budget);
            return;
        }
        let end = self.tried.len() + budget;
        while self.try_frames(neighbours(&self.found[0].frame()), (end - self.tried.len()).min(8)) {
        }
    }

    /// The candidates, best first. There is at least one.
    pub fn finish(self) -> Result<Vec<Candidate>> {
        match self.failure {
            Some(error) if self.found.is_empty() => Err(error),
            _ => Ok(self.found),
        }
    }
}
