//! The portable back end, on `wide`.

use crate::batch::Transpose;
use bytemuck::cast;
use mkpolar_core::engine::bits::get;
use mkpolar_core::engine::{Arithmetic, LaneMap, Lanes};
use wide::{f32x8, i8x16, i16x8, i32x8};

#[derive(Clone, Copy)]
pub(crate) struct Portable<T> {
    pub limit: T,
}

/// All ones in the lanes whose bit is set.
trait Spread {
    fn spread(mask: usize) -> Self;
}

impl Spread for i8x16 {
    #[inline(always)]
    fn spread(mask: usize) -> Self {
        let repeat = |byte: usize| u64::from(byte as u8) * 0x0101_0101_0101_0101;
        let places = Self::from_array(core::array::from_fn(|lane| 1 << (lane % 8)));
        (cast::<_, Self>([repeat(mask), repeat(mask >> 8)]) & places).simd_eq(places)
    }
}

impl Spread for i16x8 {
    #[inline(always)]
    fn spread(mask: usize) -> Self {
        let places = Self::from_array(core::array::from_fn(|lane| 1 << lane));
        (Self::splat(mask as i16) & places).simd_eq(places)
    }
}

impl Spread for f32x8 {
    #[inline(always)]
    fn spread(mask: usize) -> Self {
        let places = i32x8::from_array(core::array::from_fn(|lane| 1 << lane));
        cast((i32x8::splat(mask as i32) & places).simd_eq(places))
    }
}

macro_rules! portable {
    ($llr:ty, $vector:ident, $width:literal, $cell:ty, $min:ident, $max:ident, $add:path) => {
        impl Lanes for Portable<$llr> {
            type Llr = $llr;
            type Vector = $vector;
            type WideVector = [<$llr as Arithmetic>::Wide; $width];
            type Cell = $cell;
            type Shuffle = [u8; $width];
            const WIDTH: usize = $width;

            #[inline(always)]
            fn limit(self) -> $llr {
                self.limit
            }
            #[inline(never)]
            fn outline<R>(self, work: impl FnOnce() -> R) -> R {
                work()
            }
            #[inline(always)]
            fn splat(self, value: $llr) -> $vector {
                $vector::splat(value)
            }
            #[inline(always)]
            fn min(self, a: $vector, b: $vector) -> $vector {
                a.$min(b)
            }
            #[inline(always)]
            fn max(self, a: $vector, b: $vector) -> $vector {
                a.$max(b)
            }
            #[inline(always)]
            fn raw_add(self, a: $vector, b: $vector) -> $vector {
                $add(a, b)
            }
            #[inline(always)]
            fn negate(self, a: $vector) -> $vector {
                -a
            }
            #[inline(always)]
            fn select(self, mask: usize, set: $vector, clear: $vector) -> $vector {
                $vector::spread(mask).select(set, clear)
            }
            #[inline(always)]
            fn negative(self, a: $vector) -> usize {
                a.simd_lt(self.splat(<$llr>::ZERO)).to_bitmask() as usize
            }
            #[inline(always)]
            fn equal(self, a: $vector, b: $vector) -> usize {
                a.simd_eq(b).to_bitmask() as usize
            }
            #[inline(always)]
            fn prepare(self, map: &LaneMap) -> [u8; $width] {
                core::array::from_fn(|lane| map[lane])
            }
            #[inline(always)]
            fn shuffle(self, a: $vector, map: &[u8; $width]) -> $vector {
                $vector::from_array(map.map(|lane| a.as_array()[usize::from(lane) % $width]))
            }
            #[inline(always)]
            fn shift_down(self, a: $vector, by: usize, _len: usize) -> $vector {
                self.load(bytemuck::cast_slice(&[a, a]), by % $width)
            }
            #[inline(always)]
            fn least(self, magnitudes: $vector, _len: usize) -> $vector {
                let lanes = magnitudes.as_array();
                self.splat(lanes.iter().fold(get(lanes, 0), |a, &b| if b < a { b } else { a }))
            }
        }

        impl Transpose for Portable<$llr> {
            #[inline(always)]
            fn transpose(self, row: impl Fn(usize) -> $vector, tile: &mut [$vector]) {
                tile.copy_from_slice(&$vector::transpose(core::array::from_fn(row)));
            }
        }
    };
}

portable!(i8, i8x16, 16, u16, min, max, i8x16::saturating_add);
portable!(i16, i16x8, 8, u8, min, max, i16x8::saturating_add);
portable!(f32, f32x8, 8, u8, fast_min, fast_max, core::ops::Add::add);
