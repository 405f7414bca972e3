//! Applying kernels to a frame of packed bits.

use crate::arithmetic::bits::{WORD_BITS, words_for};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::slices::split;
use crate::code::stage::{KIND_T2, KIND_T3, Stage};
use crate::code::table::Code;
use crate::kernel::transform::Transform;

/// Multiplies `len` positions from `start` by the kernel of `stage` or by its inverse.
/// Lanes that are meant to be quick get code of their own for short nodes of T3.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline)]
fn transform_nodes<L: Lanes>(
    code: &Code,
    stage: &Stage,
    words: &mut [usize],
    start: usize,
    len: usize,
    inverse: bool,
) {
    let row = stage.row as usize;
    match inverse {
        true if L::WIDTH > 1 && stage.kind == KIND_T3 && row <= WORD_BITS / 3 => {
            Transform::t3(row, true).across_bits(words, start, len)
        }
        false if L::WIDTH > 1 && stage.kind == KIND_T3 && row <= WORD_BITS / 3 => {
            Transform::t3(row, false).across_bits(words, start, len)
        }
        _ => Transform { inverse, row, ..stage.transform(code.words(), L::KERNELS) }
            .across_bits(words, start, len),
    }
}

/// Multiplies a frame by G or by its inverse, in place.
#[cfg_attr(optimised, inline(always))]
pub fn transform_bits<L: Lanes>(code: &Code, words: &mut [usize], inverse: bool) {
    for stage in code.stages() {
        let row = stage.row as usize;
        if !L::SAVES_FLASH && stage.kind == KIND_T2 && row.is_power_of_two() {
            transform_aligned(split(words, words_for(code.inputs())).0, row);
        } else if L::WIDTH > 1 && stage.len.is_power_of_two() {
            let kernel = Transform { inverse, row, ..stage.transform(code.words(), L::KERNELS) };
            kernel.across_aligned(split(words, words_for(code.inputs())).0);
        } else {
            transform_nodes::<L>(code, stage, words, 0, code.inputs(), inverse);
        }
    }
}

/// Multiplies `words`, whose number is a power of two, by the product of T2s of their length.
#[inline(never)]
pub fn transform_binary(words: &mut [usize]) {
    let mut row = 1;
    while row < words.len() * WORD_BITS {
        transform_aligned(words, row);
        row *= 2;
    }
}

/// A stage of T2 whose rows never cross from one word into part of another. Firmware saves its bytes.
#[cfg_attr(optimised, inline(always))]
fn transform_aligned(mut words: &mut [usize], row: usize) {
    if row < WORD_BITS {
        let first_rows = usize::MAX / (1 << row | 1);
        return words
            .iter_mut()
            .for_each(|word| *word = Transform::t2(row).within_word(*word, first_rows));
    }
    while let Some(rest) = Transform::t2(row / WORD_BITS).by_columns(words, |a, b| a ^ b) {
        words = rest;
    }
}
