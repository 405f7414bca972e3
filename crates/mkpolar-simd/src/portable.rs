//! The portable back end, on `wide`.

use crate::batch::{TILES, Transpose};
use crate::periodic::counting;
use bytemuck::{Pod, cast};
use core::array::from_fn;
use core::ops::{Add, BitAnd, BitXor, Sub};
use mkpolar_core::Llr;
use mkpolar_core::engine::{Cell, Lanes, Processor};
use wide::{f32x8, i8x16, i16x8, i32x8};

/// The operations of `wide`'s types, which share no trait. Signs are lanes of all ones.
pub trait Vector: Pod + BitXor<Output = Self> + BitAnd<Output = Self> {
    type Llr: Llr;
    type Cell: Cell;

    fn of(value: Self::Llr) -> Self;
    fn lesser(self, other: Self) -> Self;
    fn greater(self, other: Self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn below(self, other: Self) -> Self;
    fn equals(self, other: Self) -> Self;
    fn choose(self, set: Self, clear: Self) -> Self;
    fn spread(bits: u64) -> Self;
    fn gathered(self) -> u64;
    /// Lane `i` takes lane `first + map[i]`.
    fn shuffled(self, first: usize, map: &[u8; 32]) -> Self;
    fn turn(tile: &mut [Self]);
}

macro_rules! vector {
    ($llr:ty, $vector:ident, $cell:ty, $min:ident, $max:ident, $add:ident, $sub:ident, $spread:ident) => {
        impl Vector for $vector {
            type Llr = $llr;
            type Cell = $cell;

            #[cfg_attr(optimised, inline(always))]
            fn of(value: $llr) -> Self {
                Self::splat(value)
            }

            #[cfg_attr(optimised, inline(always))]
            fn lesser(self, other: Self) -> Self {
                self.$min(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn greater(self, other: Self) -> Self {
                self.$max(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn plus(self, other: Self) -> Self {
                self.$add(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn minus(self, other: Self) -> Self {
                self.$sub(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn below(self, other: Self) -> Self {
                self.simd_lt(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn equals(self, other: Self) -> Self {
                self.simd_eq(other)
            }

            #[cfg_attr(optimised, inline(always))]
            fn choose(self, set: Self, clear: Self) -> Self {
                self.select(set, clear)
            }

            #[cfg_attr(optimised, inline(always))]
            fn spread(bits: u64) -> Self {
                $spread(bits)
            }

            #[cfg_attr(optimised, inline(always))]
            fn gathered(self) -> u64 {
                self.to_bitmask().into()
            }

            #[cfg_attr(optimised, inline(always))]
            fn shuffled(self, first: usize, map: &[u8; 32]) -> Self {
                let lanes = self.as_array();
                Self::from_array(from_fn(|lane| {
                    lanes[(first + usize::from(map[lane])) % lanes.len()]
                }))
            }

            #[cfg_attr(optimised, inline(always))]
            fn turn(tile: &mut [Self]) {
                tile.copy_from_slice(&Self::transpose(from_fn(|row| tile[row])));
            }
        }
    };
}

vector!(i8, i8x16, u16, min, max, saturating_add, saturating_sub, spread_to_bytes);
vector!(i16, i16x8, u8, min, max, saturating_add, saturating_sub, spread_to_words);
vector!(f32, f32x8, u8, fast_min, fast_max, add, sub, spread_to_floats);

#[cfg_attr(optimised, inline(always))]
fn spread_to_bytes(bits: u64) -> i8x16 {
    let places = i8x16::from_array(from_fn(|lane| 1 << (lane % 8)));
    let bytes = [bits, bits >> 8].map(|byte| u64::from(byte as u8) * 0x0101_0101_0101_0101);
    (cast::<_, i8x16>(bytes) & places).simd_eq(places)
}

#[cfg_attr(optimised, inline(always))]
fn spread_to_words(bits: u64) -> i16x8 {
    let places = i16x8::from_array(from_fn(|lane| 1 << lane));
    (i16x8::splat(bits as i16) & places).simd_eq(places)
}

#[cfg_attr(optimised, inline(always))]
fn spread_to_floats(bits: u64) -> f32x8 {
    let places = i32x8::from_array(from_fn(|lane| 1 << lane));
    cast((i32x8::splat(bits as i32) & places).simd_eq(places))
}

#[derive(Clone, Copy)]
pub(crate) struct Portable<V: Vector> {
    pub limit: V::Llr,
}

impl<V: Vector> Lanes for Portable<V> {
    type Llr = V::Llr;
    type Vector = V;
    type Signs = V;
    type WideVector = [V; 2];

    const WIDTH: usize = size_of::<V>() / size_of::<V::Llr>();

    #[inline(never)]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(optimised, inline(always))]
    fn limit(self) -> V::Llr {
        self.limit
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: V::Llr) -> Self {
        Self { limit }
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: V::Llr) -> V {
        V::of(value)
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, a: V, b: V) -> V {
        a.lesser(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, a: V, b: V) -> V {
        a.greater(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_add(self, a: V, b: V) -> V {
        a.plus(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_subtract(self, a: V, b: V) -> V {
        a.minus(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: V) -> V {
        a.below(V::zeroed())
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: V, b: V) -> V {
        a.equals(b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: V, set: V, clear: V) -> V {
        signs.choose(set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> V {
        V::spread(bits)
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: V, b: V) -> V {
        a ^ b
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: V, b: V) -> V {
        a & b
    }

    #[cfg_attr(optimised, inline(always))]
    fn repeat(self, a: V, _len: usize, first: usize, count: usize) -> V {
        a.shuffled(first, counting(count))
    }
}

impl<V: Vector> Processor for Portable<V> {
    type Cell = V::Cell;

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: V) -> u64 {
        signs.gathered()
    }
}

impl<V: Vector> Transpose for Portable<V> {
    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [V; TILES], tiles: &mut [V]) {
        for frame in 0..Self::WIDTH {
            for (tile, vector) in tiles.chunks_exact_mut(Self::WIDTH).zip(row(frame)) {
                tile[frame] = vector;
            }
        }
        tiles.chunks_exact_mut(Self::WIDTH).for_each(V::turn);
    }
}
