//! Where the decoders of firmware read a frame: in an array of LLRs, in hard bits, or through a function.

use super::verdict::verdict;
use crate::arithmetic::llr::{Llr, Wide};
use crate::arithmetic::slices::{get_or_zero, tail, view};
use crate::code::crc::CrcStatus;
use core::marker::PhantomData;

/// The LLRs of the bits sent.
pub trait Received<T: Llr>: Copy {
    /// How many there are.
    fn count(self) -> usize;

    /// That of bit `at`, unless there is no such bit.
    fn llr(self, at: usize) -> Option<T>;

    /// All of them if they lie in memory, and else none.
    #[cfg_attr(optimised, inline(always))]
    fn in_memory(&self) -> &[T] {
        &[]
    }

    /// What becomes of the `crc` of the `payload_bits` that were decoded from them.
    #[cfg_attr(optimised, inline(always))]
    fn verdict(self, crc: CrcStatus, payload_bits: usize) -> CrcStatus {
        let known = || (0..self.count()).filter(|&at| self.llr(at) != Some(T::ZERO)).count();
        if crc == CrcStatus::Passed && known() < payload_bits { CrcStatus::Failed } else { crc }
    }
}

impl<T: Llr> Received<T> for &[T] {
    #[cfg_attr(optimised, inline(always))]
    fn count(self) -> usize {
        self.len()
    }

    #[cfg_attr(optimised, inline(always))]
    fn llr(self, at: usize) -> Option<T> {
        self.get(at).copied()
    }

    #[cfg_attr(optimised, inline(always))]
    fn in_memory(&self) -> &[T] {
        self
    }

    #[cfg_attr(optimised, inline(always))]
    fn verdict(self, crc: CrcStatus, payload_bits: usize) -> CrcStatus {
        verdict(crc, self, payload_bits, 1)
    }
}

/// LLRs that are worked out when they are read.
#[derive(Clone, Copy)]
pub struct Computed<'a, T> {
    /// How many there are.
    pub count: usize,
    /// Gives that of a bit.
    pub llr: &'a dyn Fn(usize) -> T,
}

impl<T: Llr> Received<T> for Computed<'_, T> {
    #[cfg_attr(optimised, inline(always))]
    fn count(self) -> usize {
        self.count
    }

    #[cfg_attr(optimised, inline(always))]
    fn llr(self, at: usize) -> Option<T> {
        (at < self.count).then(|| (self.llr)(at))
    }
}

/// LLRs of a type `T` that is `i8`, for lanes that take no other.
#[derive(Clone, Copy)]
pub struct AsBytes<R, T>(R, PhantomData<T>);

impl<T: Llr, R: Received<T>> AsBytes<R, T> {
    /// Those of `llrs`.
    #[cfg_attr(optimised, inline(always))]
    pub fn new(llrs: R) -> Self {
        Self(llrs, PhantomData)
    }
}

impl<T: Llr, R: Received<T>> Received<i8> for AsBytes<R, T> {
    #[cfg_attr(optimised, inline(always))]
    fn count(self) -> usize {
        self.0.count()
    }

    #[cfg_attr(optimised, inline(always))]
    fn llr(self, at: usize) -> Option<i8> {
        self.0.llr(at).map(bytemuck::cast)
    }

    #[cfg_attr(optimised, inline(always))]
    fn in_memory(&self) -> &[i8] {
        view(self.0.in_memory())
    }

    #[cfg_attr(optimised, inline(always))]
    fn verdict(self, crc: CrcStatus, payload_bits: usize) -> CrcStatus {
        self.0.verdict(crc, payload_bits)
    }
}

/// Hard decisions, packed as a radio chip gives them: the first is the highest bit of the first byte. A
/// decoder reads them where they lie, each as an LLR of 4 or −4.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct HardBits<'a> {
    bits: &'a [u8],
    erasures: Option<&'a [u8]>,
}

impl<'a> HardBits<'a> {
    /// Takes packed `bits`, of which none is erased.
    pub const fn new(bits: &'a [u8]) -> Self {
        Self { bits, erasures: None }
    }

    /// Marks the bits that are unknown, by ones in a `mask` of as many bytes.
    pub const fn erasures(self, mask: &'a [u8]) -> Self {
        Self { erasures: Some(mask), ..self }
    }

    /// Their bytes, unless the mask has another number.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub fn bytes(&self) -> Option<usize> {
        self.erasures.is_none_or(|mask| mask.len() == self.bits.len()).then_some(self.bits.len())
    }

    /// Those after the first so many `bytes`.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub fn after(self, bytes: usize) -> Self {
        Self { bits: tail(self.bits, bytes), erasures: self.erasures.map(|mask| tail(mask, bytes)) }
    }

    /// The LLR of bit `at`.
    #[doc(hidden)]
    #[cfg_attr(optimised, inline(always))]
    pub fn llr<T: Llr>(&self, at: usize) -> T {
        let bit = |bytes: &[u8]| usize::from(get_or_zero(bytes, at / 8) >> (7 - at % 8)) & 1;
        let two = T::Wide::ONE.plus(Wide::ONE);
        match bit(self.erasures.unwrap_or_default()) {
            0 => T::narrowed(two.plus(two), T::LIMIT).flipped(bit(self.bits)),
            _ => T::ZERO,
        }
    }
}
