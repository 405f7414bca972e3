//! Applying a kernel to partial sums in place, as a list of additions of one row to another.

use crate::bits::{self, WORD_BITS, low_bits, pieces, repeated, view_mut};
use crate::cells::Cell;
use crate::code::stage::Stage;
use crate::lanes::Lanes;
use crate::rules::Rule;
use bytemuck::{Pod, Zeroable};
use core::ops::BitXorAssign;

const SHORT_ROW: usize = 9;

/// The standard kernels as additions, so that their hot paths need not read the table.
const T2_ADDITIONS: &[u32] = &[1 << 8];
const T3_ADDITIONS: &[u32] = &[1 << 8, 2, 1 | 2 << 8];
/// No list is shorter, and these run four deep.
const T5_ADDITIONS: &[u32] =
    &[1 | 2 << 8, 2 | 3 << 8, 4, 1 << 8, 3 << 8, 1, 3 | 2 << 8, 3 | 4 << 8, 2 | 3 << 8];

/// A kernel or its inverse, to be applied to nodes of `size` rows of `row` cells each.
#[derive(Clone, Copy)]
pub(crate) struct Mixer<'a> {
    pub additions: &'a [u32],
    pub inverse: bool,
    pub size: usize,
    pub row: usize,
}

impl Mixer<'_> {
    /// The standard kernel that `rule` belongs to, with all but the row's length constant.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of_rule(rule: Rule, stage: &Stage) -> Self {
        let (additions, size): (&[u32], usize) = match rule.size() {
            2 => (T2_ADDITIONS, 2),
            3 => (T3_ADDITIONS, 3),
            _ => (T5_ADDITIONS, 5),
        };
        Self { additions, inverse: false, size, row: stage.row as usize }
    }

    /// Mixes one cell of each row of a standard kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn column<C: Pod + BitXorAssign>(&self, mut column: [C; 5]) -> [C; 5] {
        for index in 0..self.additions.len() {
            let (target, source) = Self { row: 1, ..*self }.addition(index);
            add_row(&mut column, target, source, 1);
        }
        column
    }

    /// Mixes the standard kernel's node at the front of `cells` in one pass, and returns the rest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn standard_node<'c, C: Cell>(&self, mut rest: &'c mut [C]) -> Option<&'c mut [C]> {
        let mut rows: [&mut [C]; 5] = Default::default();
        for row in rows.iter_mut().take(self.size) {
            (*row, rest) = rest.split_at_mut_checked(self.row)?;
        }
        macro_rules! mix {
            ($columns:expr) => {
                for at in $columns {
                    let mut column: [C; 5] = Zeroable::zeroed();
                    for (cell, row) in column.iter_mut().zip(&rows) {
                        *cell = bits::get(row, at);
                    }
                    for (cell, row) in self.column(column).iter().zip(&mut rows) {
                        bits::put(row, at, *cell);
                    }
                }
            };
        }
        // Most rows are tiny. A vectorised loop would cost them more than it saves, and would
        // stall on cells that were only just stored one by one.
        if self.row <= SHORT_ROW {
            mix!((0..SHORT_ROW).take_while(|&at| at < self.row));
        } else {
            mix!(0..self.row);
        }
        Some(rest)
    }

    /// The target and source row of addition `index`, as offsets in a node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn addition(&self, index: usize) -> (usize, usize) {
        let index = if self.inverse { self.additions.len() - 1 - index } else { index };
        let addition = bits::get(self.additions, index) as usize;
        (addition % 32 * self.row, (addition >> 8) % 32 * self.row)
    }

    /// [`within_word`](Self::within_word) for a standard kernel. T5 has so many additions that it
    /// is quicker to take its rows apart, and add them side by side.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn standard_word(&self, word: usize, first_rows: usize) -> usize {
        if self.size < 5 {
            return self.within_word(word, first_rows);
        }
        let mut rows = [0; 5];
        for (index, row) in rows.iter_mut().enumerate() {
            *row = word.wrapping_shr((index * self.row) as u32) & first_rows;
        }
        let mut mixed = word;
        for (index, (new, old)) in self.column(rows).iter().zip(rows).enumerate() {
            mixed ^= (new ^ old).wrapping_shl((index * self.row) as u32);
        }
        mixed
    }

    /// Mixes nodes inside each of `words`, given the mask of their first rows. Loops over one
    /// addition vectorise.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn within_words(&self, words: &mut [usize], first_rows: usize) {
        for index in 0..self.additions.len() {
            let addition = self.addition(index);
            words.iter_mut().for_each(|word| *word = add_within(*word, first_rows, addition));
        }
    }

    /// Mixes the nodes inside `word`, given the mask of their first rows.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn within_word(&self, mut word: usize, first_rows: usize) -> usize {
        for index in 0..self.additions.len() {
            word = add_within(word, first_rows, self.addition(index));
        }
        word
    }

    /// Mixes the node that starts at cell `start`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn one_node<L: Lanes>(&self, words: &mut [usize], start: usize) {
        if L::WIDTH == 1 {
            return self.across_bits(words, start, self.size * self.row);
        }
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            add_row::<L::Cell>(view_mut(words), start + target, start + source, self.row);
        }
    }

    /// Mixes all nodes of a standard kernel in `cells`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn standard_nodes<C: Cell>(&self, mut cells: &mut [C]) {
        // With a constant row, the loop over the nodes is the one that is unrolled.
        macro_rules! by_row {
            ($($row:pat => $value:expr),*) => {
                match self.row {
                    0 => {}
                    $($row => while let Some(rest) = (Self { row: $value, ..*self }).standard_node(cells) {
                        cells = rest;
                    },)*
                }
            };
        }
        by_row!(1 => 1, 2 => 2, 3 => 3, 4 => 4, _ => self.row);
    }

    /// Mixes one node of packed bits from bit `start`, in line.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn node_of_bits(&self, words: &mut [usize], start: usize) {
        if self.size * self.row <= WORD_BITS {
            let mixed = self.within_word(bits::read(words, start), low_bits(self.row));
            return bits::write(words, start, self.size * self.row, mixed);
        }
        self.long_node(words, start);
    }

    /// The same for a node of more than a word.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn long_node(&self, words: &mut [usize], start: usize) {
        for index in 0..self.additions.len() {
            let (target, source) = self.addition(index);
            add_bits(words, start + target, start + source, self.row);
        }
    }

    /// Mixes the nodes in `len` packed bits from bit `start`.
    pub fn across_bits(&self, words: &mut [usize], start: usize, len: usize) {
        let node = (self.size * self.row).max(1);
        if node <= WORD_BITS {
            let span = len.min(WORD_BITS / node * node);
            let first_rows = repeated(low_bits(self.row), node, span);
            for (at, count) in pieces(len, span) {
                let mixed = self.within_word(bits::read(words, start + at), first_rows);
                bits::write(words, start + at, count, mixed);
            }
            return;
        }
        for (first, _) in pieces(len, node) {
            self.long_node(words, start + first);
        }
    }
}

/// Adds the source rows of `word` to its target rows.
#[cfg_attr(not(debug_assertions), inline(always))]
fn add_within(word: usize, first_rows: usize, (target, source): (usize, usize)) -> usize {
    word ^ word.rotate_left((target as u32).wrapping_sub(source as u32))
        & first_rows.wrapping_shl(target as u32)
}

/// Adds `len` cells from `source` to those from `target`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn add_row<C: Pod + BitXorAssign>(cells: &mut [C], target: usize, source: usize, len: usize) {
    // Most rows are tiny, and entering a vectorised loop costs them more than it saves.
    if len < 8 {
        for at in 0..len {
            let addend = bits::get(cells, source + at);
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
    let mut at = 0;
    while at < len {
        let shift = (target + at) % WORD_BITS;
        let addend = bits::read(words, source + at) & low_bits(len - at);
        if let Some(word) = words.get_mut((target + at) / WORD_BITS) {
            *word ^= addend << shift;
        }
        at += WORD_BITS - shift;
    }
}
