//! The minimum-distance and hybrid designs.
//!
//! The last kernels form an inner matrix, and the others an outer one. Each outer row has a block
//! of inputs, which takes the inner matrix's best set of c rows. No word is then lighter than the
//! least product of an outer partial distance and its set's distance.

use super::evolution;
use super::frame::Frame;
use super::gaussian::log_mean_from_odds;
use crate::kernel::distances::{RowSet, input_distances, spectrum};
use crate::kernel::span::{MOST_EXHAUSTIVE, generator_row};
use crate::once::Order;
use mkpolar_core::{Kernel, T2};

/// Up to this many word operations, the distance is found by trying every codeword.
const EXHAUSTIVE_WORK: usize = 1 << 22;

/// The frozen set and the distance that it reaches. Given a linear Es/N0, the blocks are
/// weighed by their Gaussian means instead of their distances.
pub fn design(
    kernels: &[Kernel],
    payload: usize,
    hybrid_esn0: Option<f64>,
) -> (Vec<bool>, Option<u32>) {
    let (outer, inner) = split(kernels);
    let sets = spectrum(&inner);
    let distances = input_distances(outer);
    let log_means: Option<Vec<f64>> = hybrid_esn0.map(|esn0| {
        evolution::gaussian_odds(&Frame::whole(outer), esn0)
            .into_iter()
            .map(log_mean_from_odds)
            .collect()
    });
    let worth = |block: usize, set: &RowSet| match &log_means {
        Some(log_means) => log_means[block] + libm::log(set.distance.into()),
        None => (distances[block] * set.distance).into(),
    };
    let mut steps: Vec<(f64, usize)> = (0..distances.len())
        .flat_map(|block| sets.iter().map(move |set| (worth(block, set), block)))
        .collect();
    steps.order_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    let mut counts = vec![0; distances.len()];
    steps[..payload].iter().for_each(|&(_, block)| counts[block] += 1);

    let mut frozen = vec![true; steps.len()];
    let mut bound = None;
    for (block, &count) in counts.iter().enumerate().filter(|(_, count)| **count != 0) {
        let set = &sets[count - 1];
        set.rows.iter().for_each(|row| frozen[block * inner.size() + row] = false);
        bound = Some(bound.unwrap_or(u32::MAX).min(distances[block] * set.distance));
    }
    let short =
        payload < 32 && frozen.len().div_ceil(64) as u64 <= EXHAUSTIVE_WORK as u64 >> payload;
    let distance = if short { lightest_word(kernels, &frozen) } else { bound };
    (frozen, distance)
}

/// Takes into the inner matrix as many kernels as fit, from one that is not T2.
fn split(kernels: &[Kernel]) -> (&[Kernel], Kernel) {
    let size = |from: usize| kernels[from..].iter().map(Kernel::size).product::<usize>();
    let last = kernels.len() - 1;
    let first = (0..last)
        .find(|&from| size(from) <= MOST_EXHAUSTIVE && kernels[from] != T2)
        .unwrap_or(last);
    let rows: Vec<u32> =
        (0..size(first)).map(|row| generator_row(&kernels[first..], row)[0] as u32).collect();
    (&kernels[..first], Kernel::new(&rows).expect("a product of kernels is invertible"))
}

fn lightest_word(kernels: &[Kernel], frozen: &[bool]) -> Option<u32> {
    let rows: Vec<Vec<u64>> = (0..frozen.len())
        .filter(|&row| !frozen[row])
        .map(|row| generator_row(kernels, row))
        .collect();
    let mut word: Vec<u64> = vec![0; frozen.len().div_ceil(64)];
    let next_weight = |count: usize| {
        word.iter_mut()
            .zip(&rows[count.trailing_zeros() as usize])
            .for_each(|(word, row)| *word ^= row);
        word.iter().map(|word| word.count_ones()).sum()
    };
    (1..1usize << rows.len()).map(next_weight).min()
}
