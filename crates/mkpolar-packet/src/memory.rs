//! Dividing the words that a sender or a receiver is lent.

use bytemuck::Pod;
use mkpolar_core::engine::slices::{split, view_mut};

/// The words that hold `count` values of type `T`.
pub(crate) const fn words_for<T>(count: usize) -> usize {
    (count * size_of::<T>()).div_ceil(size_of::<usize>())
}

/// The words of parts of these `sizes`.
pub(crate) const fn total(mut sizes: &[usize]) -> usize {
    let mut sum = 0;
    while let [size, rest @ ..] = sizes {
        (sum, sizes) = (sum + *size, rest);
    }
    sum
}

/// Takes so many `words` off the front of `memory`, as values of type `T`.
#[inline(always)]
pub(crate) fn take<'a, T: Pod>(memory: &mut &'a mut [usize], words: usize) -> &'a mut [T] {
    let (part, rest) = split(core::mem::take(memory), words);
    *memory = rest;
    view_mut(part)
}

/// Part `index` of `items`, in parts of `len`.
#[inline(never)]
pub(crate) fn part<T>(items: &mut [T], index: usize, len: usize) -> &mut [T] {
    split(split(items, index * len).1, len).0
}

/// Fills the front of `target` from `source`, without the routine that a plain copy would link.
#[inline(never)]
pub(crate) fn copy<T: Copy>(target: &mut [T], source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target = if cfg!(target_os = "none") { core::hint::black_box(source) } else { source };
    }
}

/// Makes `items` zero, likewise.
#[inline(never)]
pub(crate) fn clear<T: Pod>(items: &mut [T]) {
    for item in items {
        *item =
            if cfg!(target_os = "none") { core::hint::black_box(T::zeroed()) } else { T::zeroed() };
    }
}
