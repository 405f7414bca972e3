//! Partial sums in place: a node's word replaces those of its children.

use crate::arithmetic::bits::{self, WORD_BITS, cut, pieces};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::slices::{get, put};
use crate::code::foresight::Foresight;
use crate::code::stage::Stage;
use crate::code::table::Code;
use crate::frame::packed::transform_nodes;
use core::marker::PhantomData;

/// Packed bits. Under T2 alone, no piece of a node straddles two words.
pub(super) struct Sums<'a, K> {
    pub words: &'a mut [usize],
    foresight: PhantomData<K>,
}

/// See [`Sums::read`].
#[inline(always)]
pub(super) fn read<K: Foresight>(words: &[usize], at: usize) -> usize {
    match K::IS_BINARY {
        true => get(words, at / WORD_BITS) >> (at % WORD_BITS),
        false => bits::read(words, at),
    }
}

impl<'a, K: Foresight> Sums<'a, K> {
    /// They start as zeros, so that frozen nodes need no writing.
    #[inline(always)]
    pub fn zeros(words: &'a mut [usize]) -> Self {
        // Plain zeros would link a routine as large as a rule.
        words.fill(core::hint::black_box(0));
        Self { words, foresight: PhantomData }
    }

    /// The bits of a node from `at` on, up to a word's worth.
    #[inline(always)]
    pub fn read(&self, at: usize) -> usize {
        read::<K>(self.words, at)
    }

    /// Adds `added` to them.
    #[inline(always)]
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

    /// Multiplies the node at `start` by its kernel.
    #[inline(always)]
    pub fn combine<L: Lanes>(&mut self, code: &Code, stage: &Stage, start: usize) {
        if !K::IS_BINARY {
            return transform_nodes::<L>(code, stage, self.words, start, stage.len as usize, false);
        }
        for (at, count) in pieces(stage.row as usize, WORD_BITS) {
            self.toggle(start + at, cut(self.read(start + stage.row as usize + at), count));
        }
    }
}
