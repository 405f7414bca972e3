//! Partial sums as cells, one mask per vector of LLRs, and kernels applied to them in place.

use crate::bits::{self, WORD_BITS, low_bits, pieces, repeated, view, view_mut};
use bytemuck::Pod;
use core::ops::BitXorAssign;

/// Expands `$body` with `$cell` as the integer type that has `$width` bits.
macro_rules! with_cell_type {
    ($width:expr, |$cell:ident| $body:expr) => {
        with_cell_type!($width, |$cell| $body, 8 => u8, 16 => u16, 32 => u32, _ => u64)
    };
    ($width:expr, |$cell:ident| $body:expr, $($bits:pat => $type:ty),*) => {
        match $width {
            $($bits => {
                type $cell = $type;
                $body
            })*
        }
    };
}

/// T2 and T3 as additions, so that their hot paths need not read the table.
pub(crate) const T2_ADDITIONS: &[u32] = &[1 << 8];
pub(crate) const T3_ADDITIONS: &[u32] = &[1 << 8, 2, 1 | 2 << 8];

/// The cells that [`read`] and [`write`] move at once.
#[inline(always)]
pub(crate) const fn group(width: usize) -> usize {
    if width == 1 { WORD_BITS } else { 1 }
}

/// A [`group`] of cells from `cell`, where each has `width` bits.
#[inline(always)]
pub fn read(words: &[usize], width: usize, cell: usize) -> usize {
    if width == 1 {
        return bits::read(words, cell);
    }
    with_cell_type!(width, |Cell| bits::get::<Cell>(view(words), cell) as usize)
}

/// Writes `count` cells from `cell`, at most a [`group`].
#[inline(always)]
pub(crate) fn write(words: &mut [usize], width: usize, cell: usize, count: usize, masks: usize) {
    if width == 1 {
        return bits::write(words, cell, count, masks);
    }
    with_cell_type!(width, |Cell| bits::put(view_mut(words), cell, masks as Cell));
}

/// Inverts the bits of one cell that `mask` selects.
#[inline(always)]
pub(crate) fn toggle(words: &mut [usize], width: usize, cell: usize, mask: usize) {
    if width == 1 {
        return bits::toggle(words, cell, mask);
    }
    write(words, width, cell, 1, read(words, width, cell) ^ mask);
}

/// A kernel or its inverse, to be applied to nodes of `size` rows of `row` cells each.
#[derive(Clone, Copy)]
pub(crate) struct Mixer<'a> {
    pub additions: &'a [u32],
    pub inverse: bool,
    pub size: usize,
    pub row: usize,
}

impl Mixer<'_> {
    /// The target and source row of addition `index`, as offsets in a node.
    #[inline(always)]
    fn addition(&self, index: usize) -> (usize, usize) {
        let index: usize = if self.inverse { self.additions.len() - 1 - index } else { index };
        let addition: usize = bits::get(self.additions, index) as usize;
        (addition % 32 * self.row, (addition >> 8) % 32 * self.row)
    }

    /// Mixes nodes inside each of `words`, given the mask of their first rows.
    #[inline(always)]
    pub fn within_words(&self, words: &mut [usize], first_rows: usize) {
        for index in 0..self.additions.len() {
            let (target, source): (usize, usize) = self.addition(index);
            let turn: u32 = (target as u32).wrapping_sub(source as u32);
            let mask: usize = first_rows.wrapping_shl(target as u32);
            for word in words.iter_mut() {
                *word ^= word.rotate_left(turn) & mask;
            }
        }
    }

    /// Mixes the nodes inside `word`, given the mask of their first rows.
    #[inline(always)]
    pub fn within_word(&self, mut word: usize, first_rows: usize) -> usize {
        self.within_words(core::slice::from_mut(&mut word), first_rows);
        word
    }

    /// Mixes the node that starts at cell `start`, where each cell has `width` bits.
    #[inline(always)]
    pub fn one_node(&self, words: &mut [usize], width: usize, start: usize) {
        if width == 1 {
            return self.across_bits(words, start, self.size * self.row);
        }
        for index in 0..self.additions.len() {
            let (target, source): (usize, usize) = self.addition(index);
            with_cell_type!(width, |Cell| {
                add_row::<Cell>(view_mut(words), start + target, start + source, self.row);
            });
        }
    }

    /// Mixes all nodes in the first `len` cells, where each cell has `width` bits.
    #[inline(always)]
    pub fn across_cells(&self, words: &mut [usize], width: usize, len: usize) {
        if width == 1 {
            return self.across_bits(words, 0, len);
        }
        for index in 0..self.additions.len() {
            let (target, source): (usize, usize) = self.addition(index);
            for (start, _) in pieces(len, self.size * self.row) {
                with_cell_type!(width, |Cell| {
                    add_row::<Cell>(view_mut(words), start + target, start + source, self.row);
                });
            }
        }
    }

    /// Mixes the nodes in `len` packed bits from bit `start`.
    pub fn across_bits(&self, words: &mut [usize], start: usize, len: usize) {
        let node: usize = (self.size * self.row).max(1);
        if node <= WORD_BITS {
            let span: usize = len.min(WORD_BITS / node * node);
            let first_rows: usize = repeated(low_bits(self.row), node, span);
            for (at, count) in pieces(len, span) {
                let mixed: usize = self.within_word(bits::read(words, start + at), first_rows);
                bits::write(words, start + at, count, mixed);
            }
            return;
        }
        for (first, _) in pieces(len, node) {
            for index in 0..self.additions.len() {
                let (target, source): (usize, usize) = self.addition(index);
                add_bits(words, start + first + target, start + first + source, self.row);
            }
        }
    }
}

/// Adds `len` cells from `source` to those from `target`.
#[inline(always)]
fn add_row<C: Pod + BitXorAssign>(cells: &mut [C], target: usize, source: usize, len: usize) {
    // Most rows are tiny, and entering a vectorised loop costs them more than it saves.
    if len < 8 {
        for at in 0..len {
            let addend: C = bits::get(cells, source + at);
            let Some(cell) = cells.get_mut(target + at) else { return };
            *cell ^= addend;
        }
    } else if let Ok([targets, sources]) =
        cells.get_disjoint_mut([target..target + len, source..source + len])
    {
        targets.iter_mut().zip(sources).for_each(|(target, source)| *target ^= *source);
    }
}

/// Adds `len` bits from `source` to those from `target`.
#[inline]
fn add_bits(words: &mut [usize], target: usize, source: usize, len: usize) {
    let mut at: usize = 0;
    while at < len {
        let shift: usize = (target + at) % WORD_BITS;
        let addend: usize = bits::read(words, source + at) & low_bits(len - at);
        if let Some(word) = words.get_mut((target + at) / WORD_BITS) {
            *word ^= addend << shift;
        }
        at += WORD_BITS - shift;
    }
}
