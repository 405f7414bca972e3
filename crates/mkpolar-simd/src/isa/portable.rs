//! Any 128-bit vectors that `wide` knows, in pairs: NEON, SSE and wasm, or else plain arrays.

#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
use super::neon as across;
use super::{Instructions, Isa, ListOp, Op};
use bytemuck::cast;
use wide::{f32x4, i8x16, i16x8, u8x16, u16x8, u32x4, u64x2};

pub type Pair = [u8x16; 2];

/// What the build itself enables.
#[derive(Clone, Copy)]
pub struct Portable;

/// The value of an expression in each half of the operands, seen as `$lanes`.
macro_rules! halves {
    ($lanes:ty, |$($operand:ident),*| $value:expr) => {{
        let ($($operand,)*) = ($(cast::<Pair, [$lanes; 2]>($operand),)*);
        let low = { let ($($operand,)*) = ($($operand[0],)*); $value };
        let high = { let ($($operand,)*) = ($($operand[1],)*); $value };
        cast::<_, Pair>([low, high])
    }};
}

/// NEON gives zero for the indices that x86 wraps around, so those are cut here.
#[cfg_attr(optimised, inline(always))]
fn shuffled(a: u8x16, bytes: u8x16) -> u8x16 {
    match Portable::SHUFFLES {
        true if cfg!(target_feature = "ssse3") => a.shuffle(bytes),
        true => a.shuffle(bytes & u8x16::splat(0x8f)),
        false => shuffled_slowly(a, bytes),
    }
}

/// Lane by lane it is too long to stand in line.
#[inline(never)]
fn shuffled_slowly(a: u8x16, bytes: u8x16) -> u8x16 {
    #[cfg(all(target_arch = "x86_64", feature = "std"))]
    if std::arch::is_x86_feature_detected!("ssse3") {
        // SAFETY: the CPU has just been asked.
        return cast(unsafe { core::arch::x86_64::_mm_shuffle_epi8(cast(a), cast(bytes)) });
    }
    a.shuffle(bytes & u8x16::splat(0x8f))
}

impl Instructions for Portable {
    type Register = Pair;
    const IS_PAIR: bool = true;

    #[inline(never)]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(optimised, inline(always))]
    fn constant(self, bytes: [u8; 32]) -> Pair {
        cast(bytes)
    }

    // Before it is optimised, a copy of the whole match in every place would take minutes to compile.
    #[inline]
    fn apply(self, op: Op, a: Pair, b: Pair) -> Pair {
        match op {
            Op::MinI8 => halves!(i8x16, |a, b| a.min(b)),
            Op::MaxI8 => halves!(i8x16, |a, b| a.max(b)),
            Op::AddI8 => halves!(i8x16, |a, b| a.saturating_add(b)),
            Op::SubtractI8 => halves!(i8x16, |a, b| a.saturating_sub(b)),
            Op::EqualI8 => halves!(i8x16, |a, b| a.simd_eq(b)),
            Op::MinI16 => halves!(i16x8, |a, b| a.min(b)),
            Op::MaxI16 => halves!(i16x8, |a, b| a.max(b)),
            Op::AddI16 => halves!(i16x8, |a, b| a.saturating_add(b)),
            Op::SubtractI16 => halves!(i16x8, |a, b| a.saturating_sub(b)),
            Op::EqualI16 => halves!(i16x8, |a, b| a.simd_eq(b)),
            Op::GreaterI16 => halves!(i16x8, |a, b| a.simd_gt(b)),
            Op::MinF32 => halves!(f32x4, |a, b| a.fast_min(b)),
            Op::MaxF32 => halves!(f32x4, |a, b| a.fast_max(b)),
            Op::AddF32 => halves!(f32x4, |a, b| a + b),
            Op::SubtractF32 => halves!(f32x4, |a, b| a - b),
            Op::EqualF32 => halves!(f32x4, |a, b| a.simd_eq(b)),
            Op::LessF32 => halves!(f32x4, |a, b| a.simd_lt(b)),
            Op::MinU8 => halves!(u8x16, |a, b| a.min(b)),
            Op::AddU8 => halves!(u8x16, |a, b| a + b),
            Op::And => halves!(u8x16, |a, b| a & b),
            Op::Or => halves!(u8x16, |a, b| a | b),
            Op::Xor => halves!(u8x16, |a, b| a ^ b),
            Op::Shuffle => halves!(u8x16, |a, b| shuffled(a, b)),
            Op::LowHalves => [a[0], b[0]],
            Op::HighHalves => [a[1], b[1]],
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn byte_signs(self, a: Pair) -> Pair {
        halves!(i8x16, |a| a.simd_lt(i8x16::ZERO))
    }

    #[cfg_attr(optimised, inline(always))]
    fn blend(self, signs: Pair, set: Pair, clear: Pair) -> Pair {
        halves!(u8x16, |signs, set, clear| signs.select(set, clear))
    }

    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    #[cfg_attr(optimised, inline(always))]
    fn crossing(self, a: Pair, bytes: Pair) -> Pair {
        halves!(u8x16, |bytes| across::look_up(a, bytes))
    }
}

impl Isa for Portable {
    const SHUFFLES: bool = cfg!(any(
        target_feature = "ssse3",
        all(target_arch = "aarch64", target_feature = "neon"),
        target_feature = "simd128"
    ));

    #[inline]
    fn list_op(self, op: ListOp, a: Pair, b: Pair) -> Pair {
        match op {
            ListOp::MinU16 => halves!(u16x8, |a, b| a.min(b)),
            ListOp::MaxU16 => halves!(u16x8, |a, b| a.max(b)),
            ListOp::WrappingAddU16 => halves!(u16x8, |a, b| a + b),
            ListOp::WrappingSubtractU16 => halves!(u16x8, |a, b| a - b),
            ListOp::SaturatingAddU16 => halves!(u16x8, |a, b| a.saturating_add(b)),
            ListOp::SaturatingSubtractU16 => halves!(u16x8, |a, b| a.saturating_sub(b)),
            ListOp::MultiplyU16 => halves!(u16x8, |a, b| a * b),
            ListOp::MinU32 => halves!(u32x4, |a, b| a.min(b)),
            ListOp::SubtractU32 => halves!(u32x4, |a, b| a - b),
            ListOp::EqualU32 => halves!(u32x4, |a, b| a.simd_eq(b)),
            ListOp::AddU32 => halves!(u32x4, |a, b| a + b),
            ListOp::MultiplyF32 => halves!(f32x4, |a, b| a * b),
            ListOp::DivideF32 => halves!(f32x4, |a, b| a / b),
            ListOp::AndNot => halves!(u8x16, |a, b| !a & b),
            ListOp::PackI16 => halves!(i16x8, |a, b| i8x16::from_i16x16_saturate(cast([a, b]))),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn shift_down(self, a: Pair, bits: u32) -> Pair {
        halves!(u16x8, |a| a >> bits)
    }

    #[cfg_attr(optimised, inline(always))]
    fn interleave<const BYTES: usize>(self, a: Pair, b: Pair) -> [Pair; 2] {
        macro_rules! of {
            ($lanes:ty) => {
                [
                    halves!($lanes, |a, b| a.interleave_low(b)),
                    halves!($lanes, |a, b| a.interleave_high(b)),
                ]
            };
        }
        match BYTES {
            1 => of!(u8x16),
            2 => of!(u16x8),
            4 => of!(u32x4),
            _ => of!(u64x2),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, lane_bytes: usize, signs: Pair) -> u32 {
        match lane_bytes {
            1 => across::byte_bits(signs),
            2 => i8x16::from_i16x16_saturate(cast(signs)).to_bitmask(),
            _ => cast::<_, i16x8>(across::narrow(halves!(u32x4, |signs| signs >> 16))).to_bitmask(),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_zero(self, a: Pair) -> bool {
        across::is_zero(a[0] | a[1])
    }

    #[cfg_attr(optimised, inline(always))]
    fn narrow(self, a: Pair, b: Pair) -> Pair {
        [across::narrow(a), across::narrow(b)]
    }

    #[cfg_attr(optimised, inline(always))]
    fn widen(self, a: Pair, half: usize) -> Pair {
        cast(wide::u32x8::from(cast::<_, u16x8>(a[half % 2])))
    }

    #[cfg_attr(optimised, inline(always))]
    fn swap_halves(self, a: Pair) -> Pair {
        [a[1], a[0]]
    }

    #[cfg_attr(optimised, inline(always))]
    fn spread_least(self, a: Pair) -> Pair {
        halves!(u16x8, |a| u16x8::splat(a.reduce_min()))
    }

    #[cfg_attr(optimised, inline(always))]
    fn least_short(self, a: Pair) -> u16 {
        cast::<_, u16x8>(a[0]).min(cast(a[1])).reduce_min()
    }

    #[cfg_attr(optimised, inline(always))]
    fn least(self, a: Pair) -> u32 {
        cast::<_, u32x4>(a[0]).min(cast(a[1])).reduce_min()
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_odd(self, signs: Pair) -> bool {
        across::is_odd(signs[0] ^ signs[1])
    }
}

/// What reaches across lanes. NEON has its own, since `wide` takes the long way there.
#[cfg(not(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")))]
mod across {
    use super::{Pair, cast, u8x16};

    #[cfg_attr(optimised, inline(always))]
    pub fn byte_bits(signs: Pair) -> u32 {
        signs[0].to_bitmask() | signs[1].to_bitmask() << 16
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn is_odd(signs: u8x16) -> bool {
        signs.to_bitmask().count_ones() % 2 == 1
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn is_zero(a: u8x16) -> bool {
        a == u8x16::ZERO
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn narrow(a: Pair) -> u8x16 {
        cast(wide::i16x8::from_i32x8_truncate(cast(a)))
    }
}
