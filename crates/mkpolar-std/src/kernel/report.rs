//! A kernel's distances and costs.

use super::Compiled;
use super::emit::Listing;
use super::span::sums;
use mkpolar_core::Kernel;
use mkpolar_core::engine::program::Op;
use serde::Serialize;

/// How well a kernel polarises, and what its compiled rules cost.
///
/// ```
/// use mkpolar_std::{KernelReport, T3};
///
/// let report = KernelReport::new(&T3);
/// assert_eq!(report.partial_distances, [1, 2, 2]);
/// assert_eq!(report.spectrum[1].rows, [1, 2]);
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KernelReport {
    /// Each row's distance from the span of the later rows.
    pub partial_distances: Vec<u32>,
    /// The error exponent. T2 has 0.5.
    pub exponent: f64,
    /// Whether long codes on this kernel approach capacity.
    pub polarises: bool,
    /// Entry k − 1 is the best set of k rows.
    pub spectrum: Vec<RowSet>,
    /// The cost of all phases in turn, sharing their work, as the fast and batch decoders run them.
    pub operations: Operations,
    /// The cost of all phases, each on its own, as the SC and list decoders run them.
    pub standalone_operations: Operations,
}

/// Rows of a kernel, with the minimum distance of their span.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RowSet {
    /// The minimum distance.
    pub distance: u32,
    /// The rows, counted from 0.
    pub rows: Vec<usize>,
}

/// The instructions of a kernel program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Operations {
    /// Sums and differences.
    pub additions: usize,
    /// Maxima, magnitudes and ⊞.
    pub comparisons: usize,
    /// Loads, stores, sign flips and picks by a decided bit.
    pub moves: usize,
}

impl KernelReport {
    /// Analyses and compiles `kernel`.
    pub fn new(kernel: &Kernel) -> Self {
        let partial_distances = partial_distances(kernel);
        let size = kernel.size() as f64;
        let logs: f64 = partial_distances.iter().map(|&distance| libm::log(distance.into())).sum();
        let compiled = &Compiled::of(kernel);
        let in_turn =
            if compiled.sharing.slots == 0 { &compiled.standalone } else { &compiled.sharing };
        Self {
            partial_distances,
            exponent: logs / (size * libm::log(size)),
            polarises: logs > 0.0,
            spectrum: spectrum(kernel),
            operations: Operations::of(in_turn),
            standalone_operations: Operations::of(&compiled.standalone),
        }
    }
}

impl Operations {
    fn of(listing: &Listing) -> Self {
        let additions = listing.count(&[Op::Add, Op::Subtract, Op::HalfDifference]);
        let comparisons = listing.count(&[Op::Max, Op::Abs, Op::Boxplus]);
        Self { additions, comparisons, moves: listing.instructions() - additions - comparisons }
    }
}

pub(crate) fn partial_distances(kernel: &Kernel) -> Vec<u32> {
    let rows = kernel.rows();
    let distance = |row: usize| {
        sums(&rows[row + 1..]).iter().map(|word| (word ^ rows[row]).count_ones()).min()
    };
    (0..rows.len()).filter_map(distance).collect()
}

/// Among equally good sets, takes the one with the latest rows.
pub(crate) fn spectrum(kernel: &Kernel) -> Vec<RowSet> {
    let mut distances: Vec<u32> =
        sums(kernel.rows()).iter().map(|word| word.count_ones()).collect();
    distances[0] = u32::MAX;
    let mut best: Vec<(u32, usize)> = vec![(0, 0); kernel.size()];
    for set in 1..distances.len() {
        for row in (0..kernel.size()).filter(|row| set >> row & 1 == 1) {
            distances[set] = distances[set].min(distances[set ^ 1 << row]);
        }
        let entry = &mut best[set.count_ones() as usize - 1];
        *entry = (distances[set], set).max(*entry);
    }
    let rows_of = |set: usize| (0..kernel.size()).filter(|row| set >> row & 1 == 1).collect();
    best.into_iter().map(|(distance, set)| RowSet { distance, rows: rows_of(set) }).collect()
}
