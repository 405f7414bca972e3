//! Partial sums in place: a node's word replaces those of its children.

use crate::arithmetic::bits::{self, WORD_BITS, cut, pieces, words_for};
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::{get, put, span};
use crate::code::table::Code;
use crate::kernel::transform::Transform;
use crate::plan::foresight::{Binary, Foresight};
use core::marker::PhantomData;
use core::ops::Range;

/// Packed bits. Under T2 alone, no piece of a node straddles two words.
pub(super) struct Sums<'a, K> {
    pub words: &'a mut [usize],
    foresight: PhantomData<K>,
}

/// See [`Sums::read`].
#[cfg_attr(optimised, inline(always))]
pub(super) fn read<K: Foresight>(words: &[usize], at: usize) -> usize {
    match K::IS_BINARY {
        true => get(words, at / WORD_BITS) >> (at % WORD_BITS),
        false => bits::read(words, at),
    }
}

impl<'a, K: Foresight> Sums<'a, K> {
    /// They start as zeros, so that frozen nodes need no writing.
    #[cfg_attr(optimised, inline(always))]
    pub fn zeros(words: &'a mut [usize]) -> Self {
        // Plain zeros would link a routine as large as a rule.
        words.fill(core::hint::black_box(0));
        Self::over(words)
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn over(words: &'a mut [usize]) -> Self {
        Self { words, foresight: PhantomData }
    }

    /// The bits of a node from `at` on, up to a word's worth.
    #[cfg_attr(optimised, inline(always))]
    pub fn read(&self, at: usize) -> usize {
        read::<K>(self.words, at)
    }

    /// Adds `added` to them.
    #[cfg_attr(optimised, inline(always))]
    pub fn toggle(&mut self, at: usize, added: usize) {
        match K::IS_BINARY {
            true => put(
                self.words,
                at / WORD_BITS,
                get(self.words, at / WORD_BITS) ^ added << (at % WORD_BITS),
            ),
            false => bits::toggle(self.words, at, added),
        }
    }

    /// Copies the first `len` of one path's to another's.
    #[cfg_attr(optimised, inline(always))]
    pub fn copy(&mut self, code: &Code, from: usize, to: usize, len: usize) -> Option<()> {
        if code.inputs().is_multiple_of(WORD_BITS) {
            for word in 0..words_for(len) {
                *self.words.get_mut(to / WORD_BITS + word)? =
                    *self.words.get(from / WORD_BITS + word)?;
            }
        } else if K::IS_BINARY {
            self.toggle(to, cut(self.read(to) ^ self.read(from), len));
        } else {
            for (at, count) in pieces(len, WORD_BITS) {
                self.toggle(to + at, cut(self.read(to + at) ^ self.read(from + at), count));
            }
        }
        Some(())
    }

    /// Multiplies the nodes at some `positions` by their kernel or its inverse. They are at a `depth`, and
    /// have `size` rows of length `row`.
    #[cfg_attr(optimised, inline(always))]
    pub fn multiply<L: Lanes>(
        &mut self,
        code: &Code,
        (depth, size, row): (usize, usize, usize),
        positions: Range<usize>,
        inverse: bool,
    ) {
        if K::IS_BINARY {
            return binary_across_words(self.words, row, positions);
        }
        apply::<L, K>(self.words, positions, row, size, inverse, code, depth);
    }
}

#[inline(never)]
fn binary_across_words(words: &mut [usize], row: usize, Range { mut start, end }: Range<usize>) {
    let first_row = cut(usize::MAX, row.min(WORD_BITS));
    while start < end {
        if start & row == 0 {
            let second = read::<Binary<true>>(words, start + row) & first_row;
            put(
                words,
                start / WORD_BITS,
                get(words, start / WORD_BITS) ^ second << (start % WORD_BITS),
            );
        }
        start += WORD_BITS.min(2 * row);
    }
}

/// Its arguments are single words, so that those which a constant code makes idle are not passed.
#[inline(never)]
fn apply<L: Lanes, K: Foresight>(
    words: &mut [usize],
    Range { start, end }: Range<usize>,
    row: usize,
    size: usize,
    inverse: bool,
    code: &Code,
    depth: usize,
) {
    let code = K::known(code);
    let additions = match (L::KERNELS, code.stages().get(depth)) {
        (Kernels::Standard | Kernels::Any, Some(stage)) => {
            stage.transform(code.words(), L::KERNELS).additions
        }
        // T2's one addition is the first of T3's.
        _ => span(Transform::t3(row, false).additions, 0, if size == 2 { 1 } else { 3 }),
    };
    let kernel = Transform { additions, is_constant: false, inverse, size, row };
    // With cells, few nodes are shorter than a word.
    match K::HAS_CELLS {
        true => kernel.across_words(words, start, end - start),
        false => kernel.across_bits(words, start, end - start),
    }
}
