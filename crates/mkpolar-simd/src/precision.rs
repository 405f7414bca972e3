//! The LLR types, as the back ends see them.

use mkpolar_core::Llr;
use mkpolar_core::engine::Cell;

/// An LLR type that the back ends support: `f32`, `i16` or `i8`.
pub trait Precision: Llr + Element {}

/// What [`Precision`] needs of a type.
pub trait Element: Llr {
    /// One bit for each of its lanes in 256 bits.
    type Cell256: Cell;
    /// The same for 512.
    type Cell512: Cell;

    /// A value that is already within the type's range, rounded to the nearest.
    fn from_f32(value: f32) -> Self;
    /// The same value as a float.
    fn to_f32(self) -> f32;
}

/// Adding this leaves a small float, rounded, in the low bits. Unlike `as`, it vectorises.
const ROUNDER: f32 = (3 << 22) as f32;

macro_rules! precision {
    ($llr:ty, $cell256:ty, $cell512:ty, |$value:ident| $rounded:expr) => {
        impl Precision for $llr {}

        impl Element for $llr {
            type Cell256 = $cell256;
            type Cell512 = $cell512;

            #[cfg_attr(optimised, inline(always))]
            fn from_f32($value: f32) -> Self {
                $rounded
            }

            #[cfg_attr(optimised, inline(always))]
            fn to_f32(self) -> f32 {
                self.into()
            }
        }
    };
}

precision!(f32, u8, u16, |value| value);
precision!(i16, u16, u32, |value| (value + ROUNDER).to_bits() as i16);
precision!(i8, u32, u64, |value| (value + ROUNDER).to_bits() as i8);
