//! The few operations for which NEON has a shorter way than `wide` takes.

use super::portable::Pair;
use bytemuck::cast;
use core::arch::aarch64::*;
use wide::u8x16;

/// Functions that are one expression of intrinsics.
macro_rules! intrinsics {
    ($($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {
        $($(#[$doc])*
        #[cfg_attr(optimised, inline(always))]
        pub fn $name($($argument: $type),*) -> $result {
            // SAFETY: this file is built only where NEON is enabled, and no instruction here takes a pointer.
            unsafe { $body }
        })*
    };
}

intrinsics! {
    /// The `bytes` of both halves of `table`.
    fn look_up(table: Pair, bytes: u8x16) -> u8x16 {
        cast(vqtbl2q_u8(uint8x16x2_t(cast(table[0]), cast(table[1])), cast(bytes)))
    }

    /// One bit for each byte of `signs`.
    fn byte_bits(signs: Pair) -> u32 {
        let mut places: uint8x16_t = cast([0x8040_2010_0804_0201u64; 2]);
        // If it knew them, the compiler would make three instructions of each pairwise sum.
        core::arch::asm!("/* {0:v} */", inout(vreg) places, options(pure, nomem, nostack, preserves_flags));
        let twos = vpaddq_u8(vandq_u8(cast(signs[0]), places), vandq_u8(cast(signs[1]), places));
        let fours = vpaddq_u8(twos, twos);
        vgetq_lane_u32::<0>(cast(vpaddq_u8(fours, fours)))
    }

    /// Whether an odd number of bytes are all ones.
    fn is_odd(signs: u8x16) -> bool {
        vaddvq_u8(cast(signs)) % 2 == 1
    }

    fn is_zero(a: u8x16) -> bool {
        vmaxvq_u32(cast(a)) == 0
    }

    /// The low half of each `u32`.
    fn narrow(a: Pair) -> u8x16 {
        cast(vuzp1q_u16(cast(a[0]), cast(a[1])))
    }
}
