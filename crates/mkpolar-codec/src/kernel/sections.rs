//! Choosing the tree of column sections that keeps a kernel's trellis small.

use super::span::{MOST_EXHAUSTIVE, independent_rows};
use crate::once::Order;

/// A set of columns, and the two sets that it is put together from.
#[derive(Debug)]
pub struct Section {
    pub columns: u32,
    pub halves: Option<Box<[Section; 2]>>,
}

/// The phases at which a section's codes gain a dimension, as masks.
#[derive(Clone, Copy, Default)]
struct Ranks {
    punctured: u32,
    shortened: u32,
}

/// The best tree over each interval of one column order.
struct Intervals {
    order: Vec<usize>,
    /// For `start..end`: the cost, and where to split.
    best: Vec<Vec<(u64, usize)>>,
}

/// Swaps columns while that helps, from the natural order and from the one that pairs distant
/// columns, as Kronecker powers of T2 do. Large kernels take one of those two. Also gives the cost.
pub fn choose(rows: &[u32]) -> (Section, u64) {
    let natural: Vec<usize> = (0..rows.len()).collect();
    let mut strided = natural.clone();
    strided.order_by_key(|column| column.reverse_bits());
    let [first, second] = [natural, strided].map(|order| Intervals::new(rows, order));
    let mut best = if second.cost() < first.cost() { second } else { first };
    while rows.len() <= MOST_EXHAUSTIVE {
        let before = best.cost();
        for (left, right) in
            (0..rows.len()).flat_map(|right| (0..right).map(move |left| (left, right)))
        {
            let mut order = best.order.clone();
            order.swap(left, right);
            let tried = Intervals::new(rows, order);
            if tried.cost() < best.cost() {
                best = tried;
            }
        }
        if best.cost() == before {
            break;
        }
    }
    (best.section(0, rows.len()), best.cost())
}

fn mask_of(columns: &[usize]) -> u32 {
    columns.iter().map(|column| 1 << column).sum()
}

/// The sums and maxima that join two sections, over all phases.
fn joining_cost(size: usize, whole: Ranks, left: Ranks, right: Ranks) -> u64 {
    let cost = |phase: usize| {
        let later = |ranks: Ranks| (ranks.shortened >> phase >> 1).count_ones();
        let words = (whole.punctured >> phase).count_ones();
        let sums: u64 = 1 << (words - later(left) - later(right));
        let entries: u64 = 1 << (words - later(whole));
        if entries == 1 { 0 } else { 2 * sums - entries }
    };
    (0..size).map(cost).sum()
}

impl Intervals {
    fn new(rows: &[u32], order: Vec<usize>) -> Self {
        let size = rows.len();
        let mut ranks = vec![vec![Ranks::default(); size + 1]; size];
        let mut best: Vec<Vec<(u64, usize)>> = vec![vec![(0, 0); size + 1]; size];
        for (start, end) in
            (1..=size).flat_map(|len| (0..=size - len).map(move |start| (start, start + len)))
        {
            let columns = mask_of(&order[start..end]);
            let whole = Ranks {
                punctured: independent_rows(rows, columns),
                shortened: independent_rows(rows, !columns) ^ mask_of(&order),
            };
            ranks[start][end] = whole;
            let cost = |split: usize| {
                let joining = joining_cost(size, whole, ranks[start][split], ranks[split][end]);
                (best[start][split].0 + best[split][end].0 + joining, split)
            };
            best[start][end] = (start + 1..end).map(cost).min().unwrap_or_default();
        }
        Self { order, best }
    }

    fn cost(&self) -> u64 {
        self.best[0][self.order.len()].0
    }

    fn section(&self, start: usize, end: usize) -> Section {
        let split = self.best[start][end].1;
        let halves = || Box::new([self.section(start, split), self.section(split, end)]);
        Section {
            columns: mask_of(&self.order[start..end]),
            halves: (end - start > 1).then(halves),
        }
    }
}
