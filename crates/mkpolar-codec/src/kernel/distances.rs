//! A kernel's distances.

use super::span::{MOST_EXHAUSTIVE, Span, sums};
use crate::once::Order;
use mkpolar_core::Kernel;

/// Rows of a kernel, with the minimum distance of their span.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct RowSet {
    /// The minimum distance.
    pub distance: u32,
    /// The rows, counted from 0.
    pub rows: Vec<usize>,
}

/// Each row's distance from the span of the later rows.
pub fn partial_distances(kernel: &Kernel) -> Vec<u32> {
    let rows = kernel.rows();
    let mut inverse = Span::default();
    rows.iter().enumerate().for_each(|(index, &row)| _ = inverse.insert(row, 1 << index));
    let distance = |row: usize| {
        if rows.len() - row <= MOST_EXHAUSTIVE {
            return sums(&rows[row + 1..]).iter().map(|word| (word ^ rows[row]).count_ones()).min();
        }
        // The lightest word for each value of the inputs up to this row, column by column.
        let mut lightest = vec![rows.len() as u32; 2 << row];
        lightest[0] = 0;
        for column in 0..rows.len() {
            let inputs = inverse.reduce(1 << column).1 as usize % lightest.len();
            for value in 0..lightest.len() {
                lightest[value] = lightest[value].min(lightest[value ^ inputs] + 1);
            }
        }
        Some(lightest[1 << row])
    };
    (0..rows.len()).filter_map(distance).collect()
}

/// For each product of the kernels' rows, the product of their partial distances.
pub fn input_distances(kernels: &[Kernel]) -> Vec<u32> {
    kernels.iter().map(partial_distances).fold(vec![1], |blocks, partial| {
        blocks
            .iter()
            .flat_map(|block| partial.iter().map(move |distance| block * distance))
            .collect()
    })
}

/// The rows with the largest partial distances, the least of which their span reaches.
fn by_partial_distances(kernel: &Kernel) -> Vec<RowSet> {
    let mut ranked: Vec<_> = partial_distances(kernel).into_iter().zip(0..).collect();
    ranked.order_by(|a, b| b.cmp(a));
    let set = |last: usize| {
        let mut rows: Vec<_> = ranked[..=last].iter().map(|entry| entry.1).collect();
        rows.sort_unstable();
        RowSet { distance: ranked[last].0, rows }
    };
    (0..ranked.len()).map(set).collect()
}

/// Among equally good sets, takes the one with the latest rows.
pub fn spectrum(kernel: &Kernel) -> Vec<RowSet> {
    if kernel.size() > MOST_EXHAUSTIVE {
        return by_partial_distances(kernel);
    }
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
