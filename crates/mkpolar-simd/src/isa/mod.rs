//! The boundary between instruction sets and algorithms.
//!
//! A register has 256 bits in two halves, and a shuffle stays within its half. That is AVX2's own shape. On
//! NEON, SSE and wasm it is a pair of registers, so a loop counts half as often. Lanes, permutes, transposes and
//! the leaves of lists are written once, over the two traits here.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
pub use portable::Portable;

use bytemuck::{Pod, cast};
use core::array::from_fn;
use mkpolar_core::engine::{Kernels, deposit_by_runs, extract_by_runs};

/// The bytes that a shuffle can reach.
pub const HALF: usize = 16;

/// An instruction on two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    MinI8,
    MaxI8,
    /// Saturating, as all on signed integers.
    AddI8,
    SubtractI8,
    EqualI8,
    MinI16,
    MaxI16,
    AddI16,
    SubtractI16,
    EqualI16,
    GreaterI16,
    MinF32,
    MaxF32,
    AddF32,
    SubtractF32,
    EqualF32,
    LessF32,
    MinU8,
    /// Wrapping.
    AddU8,
    And,
    Or,
    Xor,
    /// The bytes of the first that the second names, within each half. A high bit gives zero.
    Shuffle,
    /// The low half of each.
    LowHalves,
    /// The high half of each.
    HighHalves,
}

/// An instruction that only lists need, and that is never recorded.
#[derive(Clone, Copy, Debug)]
pub enum ListOp {
    MinU16,
    MaxU16,
    WrappingAddU16,
    WrappingSubtractU16,
    SaturatingAddU16,
    SaturatingSubtractU16,
    MultiplyU16,
    MinU32,
    SubtractU32,
    EqualU32,
    AddU32,
    MultiplyF32,
    DivideF32,
    /// The bits of the second that are clear in the first.
    AndNot,
    /// In each half, the `i16`s of both as saturated bytes.
    PackI16,
}

/// The instructions of a kernel's rules. A CPU runs them, and the writer of machine code records them.
pub trait Instructions: Copy {
    /// 256 bits. All zeros must stand for all zeros.
    type Register: Pod;
    /// See [`Lanes::KERNELS`](mkpolar_core::engine::Lanes::KERNELS).
    const KERNELS: Kernels = Kernels::Any;
    /// Whether the halves are registers of their own. Moving them is then free, and work on equal halves
    /// is done once.
    const IS_PAIR: bool = false;

    /// Runs `work` as a function of its own, with these instructions enabled.
    fn outline<R>(self, work: impl FnOnce() -> R) -> R;
    fn constant(self, bytes: [u8; 32]) -> Self::Register;
    fn apply(self, op: Op, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The negative bytes of `a`, in the form that [`blend`](Self::blend) takes. All ones are in that form.
    fn byte_signs(self, a: Self::Register) -> Self::Register;
    /// Each byte from `set` where `signs` says so, and otherwise from `clear`.
    fn blend(
        self,
        signs: Self::Register,
        set: Self::Register,
        clear: Self::Register,
    ) -> Self::Register;

    /// `a`, whose value the compiler must not look into.
    #[cfg_attr(optimised, inline(always))]
    fn opaque(self, a: Self::Register) -> Self::Register {
        a
    }

    /// `a`, with `addend` added to each byte.
    #[cfg_attr(optimised, inline(always))]
    fn plus(self, a: Self::Register, addend: usize) -> Self::Register {
        self.apply(Op::AddU8, a, self.constant([addend as u8; 32]))
    }

    /// The bytes of `a` that `bytes` names, from either half.
    #[cfg_attr(optimised, inline(always))]
    fn crossing(self, a: Self::Register, bytes: Self::Register) -> Self::Register {
        let [low, high] = [self.apply(Op::LowHalves, a, a), self.apply(Op::HighHalves, a, a)];
        let low = self.apply(Op::Shuffle, low, self.plus(bytes, 0x80 - HALF));
        self.apply(
            Op::Or,
            low,
            self.apply(Op::Shuffle, high, self.plus(bytes, HALF.wrapping_neg())),
        )
    }
}

/// An instruction set. A value of it proves that the CPU has it.
pub trait Isa: Instructions {
    /// See [`Processor::SHUFFLES`](mkpolar_core::engine::Processor::SHUFFLES).
    const SHUFFLES: bool = true;

    fn list_op(self, op: ListOp, a: Self::Register, b: Self::Register) -> Self::Register;
    /// Each `u16`, shifted down.
    fn shift_down(self, a: Self::Register, bits: u32) -> Self::Register;
    /// In each half, the lanes of `BYTES` bytes from `a` and `b` in turn: their first ones, and their last.
    fn interleave<const BYTES: usize>(
        self,
        a: Self::Register,
        b: Self::Register,
    ) -> [Self::Register; 2];
    /// One bit for each lane of `lane_bytes` in `signs`.
    fn bits(self, lane_bytes: usize, signs: Self::Register) -> u32;
    fn is_zero(self, a: Self::Register) -> bool;
    /// The `u32`s of `a` in the low half and those of `b` in the high one, each of which must fit a `u16`.
    fn narrow(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The `u16`s of one `half`, as `u32`s.
    fn widen(self, a: Self::Register, half: usize) -> Self::Register;
    /// The high half, and then the low one.
    fn swap_halves(self, a: Self::Register) -> Self::Register;
    /// Gives each `u16` the least of its half.
    fn spread_least(self, a: Self::Register) -> Self::Register;
    /// The least `u16`.
    fn least_short(self, a: Self::Register) -> u16;
    /// The least `u32`.
    fn least(self, a: Self::Register) -> u32;

    /// Whether an odd number of the bytes of `signs` are set.
    #[cfg_attr(optimised, inline(always))]
    fn is_odd(self, signs: Self::Register) -> bool {
        self.bits(1, signs).count_ones() % 2 == 1
    }

    /// The lanes of four bytes that `lanes` names.
    #[cfg_attr(optimised, inline(always))]
    fn permute_quads(self, a: Self::Register, lanes: [u8; 8]) -> Self::Register {
        let bytes: [u32; 8] =
            from_fn(|lane| u32::from(lanes[lane]) * 0x0404_0404 + u32::from_ne_bytes([0, 1, 2, 3]));
        self.crossing(a, self.constant(cast(bytes)))
    }

    /// See [`Processor::prepared`](mkpolar_core::engine::Processor::prepared).
    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    /// Starts to bring the line at `address` into the cache.
    #[cfg_attr(optimised, inline(always))]
    fn prefetch(self, _address: *const u8) {}

    /// See [`Processor::lesser`](mkpolar_core::engine::Processor::lesser).
    #[cfg_attr(optimised, inline(always))]
    fn lesser(self, a: u64, b: u64) -> u64 {
        a.min(b)
    }

    /// See [`Processor::extract`](mkpolar_core::engine::Processor::extract).
    #[cfg_attr(optimised, inline(always))]
    fn extract(self, word: usize, mask: usize) -> usize {
        extract_by_runs(word, mask)
    }

    /// See [`Processor::deposit`](mkpolar_core::engine::Processor::deposit).
    #[cfg_attr(optimised, inline(always))]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        deposit_by_runs(bits, mask)
    }
}
