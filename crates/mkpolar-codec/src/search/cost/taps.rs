//! How much of a leaf's word goes into the sums of later dynamic frozen bits.

use crate::design::dynamic::Constraint;
use mkpolar_core::Kernel;
use std::ops::Range;

/// The sums that are updated together.
const GROUP: usize = u32::BITS as usize;

/// The rows of the kernel's inverse.
pub fn inverse(kernel: &Kernel) -> Vec<u32> {
    // Each row has the identity's beside it, in the high half.
    let mut rows: Vec<u64> =
        (32..).zip(kernel.rows()).map(|(at, &row)| 1 << at | u64::from(row)).collect();
    for column in 0..rows.len() {
        let pivot = (column..rows.len()).find(|&row| rows[row] >> column & 1 == 1);
        rows.swap(column, pivot.expect("a kernel is invertible"));
        for row in (0..rows.len()).filter(|&row| row != column) {
            rows[row] ^= rows[column] * (rows[row] >> column & 1);
        }
    }
    rows.iter().map(|row| (row >> 32) as u32).collect()
}

/// For each group of later sums that the leaf feeds, the positions from the first to the last that
/// do. `inverses` are those of the leaf's kernels.
pub fn spans(constraints: &[Constraint], inverses: &[Vec<u32>], leaf: Range<usize>) -> Vec<usize> {
    let span = |group: &[Constraint]| {
        // For each input, and then for each position, the sums that it is a term of.
        let mut sums = vec![0; leaf.len()];
        for (index, (_, sources)) in group.iter().enumerate().filter(|(_, sum)| sum.0 >= leaf.end) {
            let from_leaf = &sources[sources.partition_point(|&source| source < leaf.start)..];
            for source in from_leaf.iter().take_while(|&&source| source < leaf.end) {
                sums[source - leaf.start] |= 1 << index;
            }
        }
        sums.iter().find(|&&set| set != 0)?;
        let sums = over_positions(sums, inverses);
        let first = sums.iter().position(|&set| set != 0)?;
        Some(sums.iter().rposition(|&set| set != 0)? - first + 1)
    };
    constraints.chunks(GROUP).filter_map(span).collect()
}

/// The inputs are the word times the inverse, so a sum of inputs is also one of positions.
fn over_positions(mut sums: Vec<u32>, inverses: &[Vec<u32>]) -> Vec<u32> {
    let mut row = sums.len();
    for inverse in inverses {
        row /= inverse.len();
        let of_position = |at: usize| {
            let digit = at / row % inverse.len();
            let terms = (0..inverse.len()).filter(|input| inverse[digit] >> input & 1 == 1);
            terms.fold(0, |set, input| set ^ sums[at - digit * row + input * row])
        };
        sums = (0..sums.len()).map(of_position).collect();
    }
    sums
}
