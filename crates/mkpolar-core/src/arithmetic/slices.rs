//! Slices without a path to a panic. An index out of range stops a debug build, and otherwise
//! reads zero or writes nothing.

use bytemuck::{Pod, Zeroable};

/// `items[index]`.
#[cfg_attr(optimised, inline(always))]
pub fn get<T: Pod>(items: &[T], index: usize) -> T {
    debug_assert!(index < items.len(), "an index is out of range");
    get_or_zero(items, index)
}

/// `items[index] = value`.
#[cfg_attr(optimised, inline(always))]
pub fn put<T>(items: &mut [T], index: usize, value: T) {
    debug_assert!(index < items.len(), "an index is out of range");
    if index < items.len() {
        items[index] = value;
    }
}

/// `items[index]`, for readers that run past the end on purpose.
#[cfg_attr(optimised, inline(always))]
pub fn get_or_zero<T: Pod>(items: &[T], index: usize) -> T {
    if index < items.len() { items[index] } else { Zeroable::zeroed() }
}

/// `items[start..]`, or nothing.
#[cfg_attr(optimised, inline(always))]
pub const fn tail<T>(items: &[T], start: usize) -> &[T] {
    match items.split_at_checked(start) {
        Some((_, rest)) => rest,
        None => &[],
    }
}

/// `items[start..start + len]`, or nothing.
#[cfg_attr(optimised, inline(always))]
pub const fn span<T>(items: &[T], start: usize, len: usize) -> &[T] {
    match tail(items, start).split_at_checked(len) {
        Some((wanted, _)) => wanted,
        None => &[],
    }
}

/// `items.split_at_mut(at)`, or nothing.
#[cfg_attr(optimised, inline(always))]
pub fn split<T>(items: &mut [T], at: usize) -> (&mut [T], &mut [T]) {
    items.split_at_mut_checked(at).unwrap_or_default()
}

/// The same memory as another type, or nothing if it does not divide or align.
#[cfg_attr(optimised, inline(always))]
pub fn view<A: Pod, B: Pod>(items: &[A]) -> &[B] {
    bytemuck::try_cast_slice(items).unwrap_or_default()
}

/// Like [`view`], for writing.
#[cfg_attr(optimised, inline(always))]
pub fn view_mut<A: Pod, B: Pod>(items: &mut [A]) -> &mut [B] {
    bytemuck::try_cast_slice_mut(items).unwrap_or_default()
}
