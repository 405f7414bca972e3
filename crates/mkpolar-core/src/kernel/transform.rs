//! Multiplying partial sums by a kernel in place, as a list of additions of one row to another.

use crate::arithmetic::bits::{self, WORD_BITS, low_bits, pieces, repeated};
use crate::arithmetic::slices::{get, put};
use bytemuck::Pod;

/// A kernel or its inverse, for nodes of `size` rows of `row` items each.
#[derive(Clone, Copy)]
pub(crate) struct Transform<'a> {
    /// Each is `target | source << 8`.
    pub additions: &'a [u32],
    pub inverse: bool,
    pub size: usize,
    pub row: usize,
}

impl Transform<'_> {
    /// T2, whose additions the compiler then knows.
    #[inline(always)]
    pub const fn t2(row: usize) -> Self {
        Self { additions: &[1 << 8], inverse: false, size: 2, row }
    }

    /// T3, likewise.
    #[inline(always)]
    pub const fn t3(row: usize, inverse: bool) -> Self {
        Self { additions: &[1 << 8, 2, 1 | 2 << 8], inverse, size: 3, row }
    }

    /// The target and source row of addition `index`.
    #[inline(always)]
    fn addition(&self, index: usize) -> (usize, usize) {
        let index = if self.inverse { self.additions.len() - 1 - index } else { index };
        let addition = get(self.additions, index) as usize;
        (addition % 32, (addition >> 8) % 32)
    }

    /// Transforms the T2 or T3 node at the front of `items` in one pass, and returns the rest.
    #[inline(always)]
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
    #[inline(always)]
    pub fn by_rows<T: Pod>(
        &self,
        items: &mut [T],
        columns: usize,
        xor: impl Fn(T, T) -> T,
    ) -> Option<()> {
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            let rows = [target, source].map(|row| row * self.row..row * self.row + columns);
            let [targets, sources] = items.get_disjoint_mut(rows).ok()?;
            for (target, source) in targets.iter_mut().zip(sources) {
                *target = xor(*target, *source);
            }
        }
        Some(())
    }

    /// Transforms the nodes inside `word`, given the mask of their first rows.
    #[inline(always)]
    pub fn within_word(&self, mut word: usize, first_rows: usize) -> usize {
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            let (target, source) = ((target * self.row) as u32, (source * self.row) as u32);
            word ^= (word.wrapping_shr(source) & first_rows).wrapping_shl(target);
        }
        word
    }

    /// Transforms the node at bit `start`, which is no longer than a word.
    #[inline(always)]
    pub fn short_node(&self, words: &mut [usize], start: usize) {
        let word = bits::read(words, start);
        bits::toggle(
            words,
            start,
            self.size * self.row,
            word ^ self.within_word(word, low_bits(self.row)),
        );
    }

    /// Transforms the nodes in `len` packed bits from bit `start`.
    pub fn across_bits(&self, words: &mut [usize], start: usize, len: usize) {
        let node = (self.size * self.row).max(1);
        if node <= WORD_BITS {
            let (span, first_rows) = match len == node {
                true => (node, low_bits(self.row)),
                false => (WORD_BITS / node * node, repeated(low_bits(self.row), node, WORD_BITS)),
            };
            for (at, count) in pieces(len, span) {
                let word = bits::read(words, start + at);
                bits::toggle(words, start + at, count, word ^ self.within_word(word, first_rows));
            }
            return;
        }
        for (first, _) in pieces(len, node) {
            for index in 0..self.additions.len() {
                let (target, source) = self.addition(index);
                for (at, count) in pieces(self.row, WORD_BITS) {
                    let addend = bits::read(words, start + first + source * self.row + at);
                    bits::toggle(words, start + first + target * self.row + at, count, addend);
                }
            }
        }
    }
}
