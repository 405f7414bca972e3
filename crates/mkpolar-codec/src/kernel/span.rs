//! Linear spaces of short binary words.

use mkpolar_core::Kernel;

/// Up to this size, a kernel is analysed by trying all sets of its rows or columns.
pub const MOST_EXHAUSTIVE: usize = 16;

/// A basis in which each word has a bit, its lowest, that no later word has.
#[derive(Clone, Debug, Default)]
pub struct Span {
    /// Each word, with the sum of the tags of the inserted words that make it up.
    basis: Vec<(u32, u32)>,
}

impl Span {
    pub fn of(words: impl IntoIterator<Item = u32>) -> Self {
        let mut span = Self::default();
        words.into_iter().for_each(|word| _ = span.insert(word, 0));
        span
    }

    /// What is left of `word` outside the span, and the tags of the part inside.
    pub fn reduce(&self, word: u32) -> (u32, u32) {
        self.basis.iter().fold((word, 0), |(word, tags), &(base, tag)| {
            if word & base & base.wrapping_neg() == 0 {
                (word, tags)
            } else {
                (word ^ base, tags ^ tag)
            }
        })
    }

    /// Adds `word`, and says whether the span grew.
    pub fn insert(&mut self, word: u32, tag: u32) -> bool {
        let (rest, tags) = self.reduce(word);
        if rest != 0 {
            self.basis.push((rest, tags ^ tag));
        }
        rest != 0
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.basis.len() == other.basis.len()
            && other.basis.iter().all(|base| self.reduce(base.0).0 == 0)
    }
}

/// A basis of the sums of `rows` that are zero outside `columns`. Those that need only the last
/// rows come first.
pub fn shortened(rows: &[u32], columns: u32) -> Vec<u32> {
    let mut outside = Span::default();
    let dependent = |&row: &u32| {
        let inside = outside.reduce(row & !columns).1 ^ row;
        (!outside.insert(row & !columns, row)).then_some(inside)
    };
    rows.iter().rev().filter_map(dependent).collect()
}

/// The rows that, within `columns`, are no sum of later rows.
pub fn independent_rows(rows: &[u32], columns: u32) -> u32 {
    let mut by_lowest_bit: [u32; 32] = [0; 32];
    let mut independent: u32 = 0;
    for (index, row) in rows.iter().enumerate().rev() {
        let mut word = row & columns;
        while word != 0 {
            let base = &mut by_lowest_bit[word.trailing_zeros() as usize];
            if *base == 0 {
                *base = word;
                independent |= 1 << index;
            }
            word ^= *base;
        }
    }
    independent
}

/// Every sum of `words`, indexed by which of them it takes.
pub fn sums(words: &[u32]) -> Vec<u32> {
    let mut sums: Vec<u32> = vec![0];
    for word in words {
        sums.extend_from_within(..);
        let half = sums.len() / 2;
        sums[half..].iter_mut().for_each(|sum| *sum ^= word);
    }
    sums
}

/// One row of G, lowest bit first.
pub fn generator_row(kernels: &[Kernel], mut row: usize) -> Vec<u64> {
    let mut words: Vec<u64> =
        vec![0; kernels.iter().map(Kernel::size).product::<usize>().div_ceil(64)];
    let (mut ones, mut len) = (vec![0], 1);
    for kernel in kernels.iter().rev() {
        let bits = kernel.rows()[row % kernel.size()];
        let columns = (0..kernel.size()).filter(|column| bits >> column & 1 == 1);
        ones = columns.flat_map(|column| ones.iter().map(move |one| column * len + one)).collect();
        (row, len) = (row / kernel.size(), len * kernel.size());
    }
    ones.iter().for_each(|one| words[one / 64] |= 1 << (one % 64));
    words
}
