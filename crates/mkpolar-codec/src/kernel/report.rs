//! A kernel's distances and costs.

use super::compiled::Compiled;
use super::distances::{RowSet, partial_distances, spectrum};
use super::emit::Listing;
use mkpolar_core::Kernel;
use mkpolar_core::engine::program::Op;

/// How well a kernel polarises, and what its compiled rules cost.
///
/// ```
/// use mkpolar_codec::{KernelReport, T3};
///
/// let report = KernelReport::new(&T3);
/// assert_eq!(report.partial_distances, [1, 2, 2]);
/// assert_eq!(report.spectrum[1].rows, [1, 2]);
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct KernelReport {
    /// Each row's distance from the span of the later rows.
    pub partial_distances: Vec<u32>,
    /// The error exponent. T2 has 0.5.
    pub exponent: f64,
    /// Whether long codes on this kernel approach capacity.
    pub polarises: bool,
    /// Entry k − 1 is the best set of k rows. Above 16×16 it is a good set, with a lower bound.
    pub spectrum: Vec<RowSet>,
    /// The cost of all phases in turn, sharing their work, as the fast and list decoders run them.
    pub operations: Operations,
    /// The cost of all phases, each on its own, as the SC decoder and firmware's lists run them.
    pub standalone_operations: Operations,
}

/// The instructions of a kernel program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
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
    /// Analyses and compiles `kernel`. One that is too costly to compile counts no operations.
    pub fn new(kernel: &Kernel) -> Self {
        let partial_distances = partial_distances(kernel);
        let size = kernel.size() as f64;
        let logs: f64 = partial_distances.iter().map(|&distance| libm::log(distance.into())).sum();
        let compiled = &Compiled::of(kernel);

        Self {
            partial_distances,
            exponent: logs / (size * libm::log(size)),
            polarises: logs > 0.0,
            spectrum: spectrum(kernel),
            operations: Operations::of(compiled.in_turn()),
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

/// The work of a code on `kernels` on a microcontroller, as a multiple of a binary code's. Only the fast
/// decoder `shares` work between phases there.
pub fn firmware_work(kernels: &[Kernel], shares: bool) -> f64 {
    /// An interpreted instruction takes as long as this many LLRs of T2, with all that a list does to them.
    const INTERPRETED: f64 = 1.5;
    let per_input = |kernel: &Kernel| {
        let size = kernel.size() as f64;
        if kernel.is_standard() {
            return size.log2();
        }
        let compiled = Compiled::of(kernel);
        let listing = if shares { compiled.in_turn() } else { &compiled.standalone };
        INTERPRETED * listing.instructions() as f64 / size
    };
    kernels.iter().map(per_input).sum::<f64>()
        / kernels.iter().map(|kernel| (kernel.size() as f64).log2()).sum::<f64>()
}
