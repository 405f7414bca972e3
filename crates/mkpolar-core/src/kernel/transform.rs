//! Multiplying partial sums by a kernel in place, as a list of additions of one row to another.

use crate::arithmetic::bits::{self, WORD_BITS, cut, every, low_bits, pieces};
use crate::arithmetic::slices::{get, put};
use bytemuck::Pod;

/// A kernel or its inverse, for nodes of `size` rows of `row` items each.
#[derive(Clone, Copy)]
pub(crate) struct Transform<'a> {
    /// Each is `target | source << 8`.
    pub additions: &'a [u32],
    /// Whether the compiler knows them, as those of T2 or T3.
    pub is_constant: bool,
    pub inverse: bool,
    pub size: usize,
    pub row: usize,
}

impl Transform<'_> {
    /// T2, whose additions the compiler then knows.
    #[cfg_attr(optimised, inline(always))]
    pub const fn t2(row: usize) -> Self {
        Self { additions: &[1 << 8], is_constant: true, inverse: false, size: 2, row }
    }

    /// T3, likewise.
    #[cfg_attr(optimised, inline(always))]
    pub const fn t3(row: usize, inverse: bool) -> Self {
        Self { additions: &[1 << 8, 2, 1 | 2 << 8], is_constant: true, inverse, size: 3, row }
    }

    /// The target and source row of addition `index`.
    #[cfg_attr(optimised, inline(always))]
    pub fn addition(&self, index: usize) -> (usize, usize) {
        let index = if self.inverse { self.additions.len() - 1 - index } else { index };
        let addition = get(self.additions, index) as usize;
        (addition % 32, (addition >> 8) % 32)
    }

    /// Transforms the T2 or T3 node at the front of `items` in one pass, and returns the rest.
    #[cfg_attr(optimised, inline(always))]
    pub fn by_columns<'i, T: Pod>(
        &self,
        items: &'i mut [T],
        xor: impl Fn(T, T) -> T,
    ) -> Option<&'i mut [T]> {
        let (first, rest) = items.split_at_mut_checked(self.row)?;
        let (second, rest) = rest.split_at_mut_checked(self.row)?;
        let (third, rest) = rest.split_at_mut_checked(if self.size == 3 { self.row } else { 0 })?;
        for at in 0..self.row {
            let mut column = [
                get(first, at),
                get(second, at),
                get(if self.size == 3 { third } else { second }, at),
            ];
            for index in 0..self.additions.len() {
                let (target, source) = self.addition(index);
                let sum = xor(get(&column, target), get(&column, source));
                put(&mut column, target, sum);
            }
            put(first, at, column[0]);
            if self.size == 3 {
                put(second, at, column[1]);
                put(third, at, column[2]);
            }
        }
        Some(rest)
    }

    /// Transforms the first `columns` columns of any node at the front of `items`.
    #[cfg_attr(optimised, inline(always))]
    pub fn by_rows<T: Pod>(
        &self,
        items: &mut [T],
        columns: usize,
        xor: impl Fn(T, T) -> T,
    ) -> Option<()> {
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            if columns == 1 {
                let sum = xor(*items.get(target * self.row)?, *items.get(source * self.row)?);
                *items.get_mut(target * self.row)? = sum;
                continue;
            }
            let rows = [target, source].map(|row| row * self.row..row * self.row + columns);
            let [targets, sources] = items.get_disjoint_mut(rows).ok()?;
            for (target, source) in targets.iter_mut().zip(sources) {
                *target = xor(*target, *source);
            }
        }
        Some(())
    }

    /// Transforms the nodes inside `word`, given the mask of their first rows.
    #[cfg_attr(optimised, inline(always))]
    pub fn within_word(&self, word: usize, first_rows: usize) -> usize {
        match self.is_constant {
            // A build for size would not unroll the loop.
            true if self.size == 3 => {
                self.add(2, self.add(1, self.add(0, word, first_rows), first_rows), first_rows)
            }
            true => self.add(0, word, first_rows),
            false => {
                (0..self.additions.len()).fold(word, |word, at| self.add(at, word, first_rows))
            }
        }
    }

    /// Addition `index` of that.
    #[cfg_attr(optimised, inline(always))]
    fn add(&self, index: usize, word: usize, first_rows: usize) -> usize {
        let (target, source) = self.addition(index);
        let (target, source) = ((target * self.row) as u32, (source * self.row) as u32);
        word ^ (word.wrapping_shr(source) & first_rows).wrapping_shl(target)
    }

    /// Transforms the nodes in `len` packed bits from bit `start`.
    #[cfg_attr(optimised, inline(always))]
    pub fn across_bits(&self, words: &mut [usize], start: usize, len: usize) {
        let node = self.size * self.row;
        if node <= WORD_BITS {
            // Only a whole stage has several nodes to a word.
            let (mut span, mut first_rows) = (node, cut(usize::MAX, self.row));
            while span + node <= len.min(WORD_BITS) && node != 0 {
                (span, first_rows) = (span + node, first_rows | first_rows << node);
            }
            for (at, count) in pieces(len, span) {
                let word = bits::read(words, start + at);
                bits::toggle(
                    words,
                    start + at,
                    cut(word ^ self.within_word(word, first_rows), count),
                );
            }
            return;
        }
        self.across_words(words, start, len);
    }

    /// The same for all of `words`, where no row crosses from one word into part of another.
    #[cfg_attr(optimised, inline(always))]
    pub fn across_aligned(&self, words: &mut [usize]) {
        let node = self.size * self.row;
        let (first_rows, part) = (every(node) as usize, low_bits(self.row));
        for index in 0..self.additions.len() {
            if node <= WORD_BITS {
                for word in words.iter_mut() {
                    *word = self.add(index, *word, first_rows.wrapping_mul(part));
                }
                continue;
            }
            let (target, source) = self.addition(index);
            for first in (0..words.len() * WORD_BITS).step_by(node) {
                for at in (first..first + self.row).step_by(WORD_BITS) {
                    let (to, from) = (at + target * self.row, at + source * self.row);
                    let bits = get(words, from / WORD_BITS) >> (from % WORD_BITS) & part;
                    put(
                        words,
                        to / WORD_BITS,
                        get(words, to / WORD_BITS) ^ bits << (to % WORD_BITS),
                    );
                }
            }
        }
    }

    /// [`across_bits`](Self::across_bits) for nodes that are longer than a word.
    #[cfg_attr(optimised, inline(always))]
    pub fn across_words(&self, words: &mut [usize], start: usize, len: usize) {
        let node = self.size * self.row;
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            let distance = (source * self.row).wrapping_sub(target * self.row);
            let (mut at, mut left) = (start + target * self.row, self.row);
            while at < start + len {
                let count = left.min(WORD_BITS);
                bits::toggle(words, at, cut(bits::read(words, at.wrapping_add(distance)), count));
                (at, left) = if left == count {
                    (at + count + node - self.row, self.row)
                } else {
                    (at + count, left - count)
                };
            }
        }
    }
}
