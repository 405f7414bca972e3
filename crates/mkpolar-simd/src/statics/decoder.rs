//! The decoder's type, and its size.

use super::unroll::{Laid, Steps, Unroll, Unrolled, doublings};
use crate::cpu::ALIGN;
use crate::lanes::Simd;
use crate::precision::Precision;
use bytemuck::{Pod, Zeroable};
use core::marker::PhantomData;
use mkpolar_core::engine::fast::{self, Schedule};
use mkpolar_core::engine::{Blocks, Processor, Workspace, require_length};
use mkpolar_core::{CrcStatus, Error, StaticCode};

/// The type of a [`VectorDecoder`](crate::VectorDecoder), from its code and its LLR type.
#[macro_export]
macro_rules! vector_decoder {
    ($code:ty, $llr:ty) => {
        $crate::VectorDecoder<
            $code,
            $llr,
            { $crate::engine::lines::<$code, $llr>() },
            { $crate::engine::doublings::<$code>() },
        >
    };
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; ALIGN]);

/// The cache lines that the decoder of `C` needs.
pub const fn lines<C: StaticCode, T>() -> usize {
    const VECTOR_BYTES: usize = 32;
    let blocks = Blocks::new(&C::CODE, VECTOR_BYTES / size_of::<T>(), 1);
    let needs = fast::needs(&blocks.grid(C::CODE), VECTOR_BYTES);
    needs.bytes(size_of::<T>(), ALIGN) / ALIGN + reordered_lines::<C, T>()
}

/// Those among them that take a frame in its natural order.
const fn reordered_lines<C: StaticCode, T>() -> usize {
    (C::CODE.reordered_llrs() * size_of::<T>()).div_ceil(ALIGN)
}

/// The fast decoder for code `C` on the CPU's vectors, with all of its memory inside.
///
/// An optimised build writes it out for that one code, with no allocator and no code made at run
/// time. It gives the bits of [`mkpolar_core::Fast`].
/// [`vector_decoder!`](crate::vector_decoder) fills in the sizes.
///
/// ```
/// use mkpolar_core::{Spec, T2, T3, static_code};
/// use mkpolar_simd::{VectorDecoder, vector_decoder};
///
/// static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
/// let mut decoder: vector_decoder!(Link, i8) = VectorDecoder::new();
/// let mut message = [0xff];
/// decoder.decode(&[9, 8, -2, 7, 9, 9, 6, 8, 9, 7, 9, 8], &mut message);
/// assert_eq!(message, [0]);
/// ```
#[derive(Debug)]
pub struct VectorDecoder<C, T, const LINES: usize, const DOUBLINGS: usize> {
    lines: [Line; LINES],
    types: PhantomData<fn() -> (C, T)>,
}

impl<C: StaticCode, T: Precision, const LINES: usize, const DOUBLINGS: usize>
    VectorDecoder<C, T, LINES, DOUBLINGS>
where
    Steps<DOUBLINGS>: Unroll,
{
    /// A decoder, which is all zeros.
    pub const fn new() -> Self {
        const {
            assert!(
                LINES == lines::<C, T>() && DOUBLINGS == doublings::<C>(),
                "wrong size for this code"
            )
        };
        Self { lines: [Line([0; ALIGN]); LINES], types: PhantomData }
    }

    /// Decodes one frame to a packed message. Arrays of the wrong length do not compile.
    pub fn decode<const N: usize, const BYTES: usize>(
        &mut self,
        llrs: &[T; N],
        message: &mut [u8; BYTES],
    ) -> CrcStatus {
        const { require_length("`llrs`", N, C::LENGTH) };
        const { require_length("`message`", BYTES, C::MESSAGE_BYTES) };
        self.decode_slice(llrs, message).unwrap_or(CrcStatus::Failed)
    }

    /// Decodes one frame from slices, whose lengths are checked at run time.
    ///
    /// # Errors
    /// If a slice has another length than the code needs.
    pub fn decode_slice(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        #[cfg(target_arch = "x86_64")]
        return match crate::backend::Backend::Avx2.is_available() {
            // SAFETY: the CPU has just been asked.
            true => unsafe { self.on_avx2(llrs, message) },
            // Too few CPUs come here to unroll the plan a second time.
            false => {
                self.on(Simd::portable(T::LIMIT), &mkpolar_core::engine::Interpreter, llrs, message)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        self.on(Simd::portable(T::LIMIT), &Unrolled::<C, DOUBLINGS>(PhantomData), llrs, message)
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    fn on_avx2(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        // SAFETY: this function has those features.
        let instructions = unsafe { crate::isa::Avx2::new() };
        let lanes = Simd { limit: T::LIMIT, instructions };
        self.on(lanes, &Unrolled::<C, DOUBLINGS>(PhantomData), llrs, message)
    }

    #[cfg_attr(optimised, inline(always))]
    fn on<P: Processor<Llr = T>>(
        &mut self,
        lanes: P,
        schedule: &impl Schedule,
        llrs: &[T],
        message: &mut [u8],
    ) -> Result<CrcStatus, Error> {
        let grid = Laid::<C, P>::GRID;
        let needs = const { fast::needs(Laid::<C, P>::GRID, size_of::<P::Signs>()) };
        let (natural, lines) = self.lines.split_at_mut(const { reordered_lines::<C, T>() });
        let llrs = if !natural.is_empty() && llrs.len() == C::LENGTH {
            let natural = &mut bytemuck::cast_slice_mut(natural)[..C::LENGTH];
            const { C::CODE.order() }.restore(llrs, natural);
            natural
        } else {
            llrs
        };
        let work = Workspace::carve(bytemuck::cast_slice_mut(lines), needs, ALIGN)?;
        fast::decode(lanes, grid, schedule, work, llrs, message.into())
    }
}

impl<C: StaticCode, T: Precision, const LINES: usize, const DOUBLINGS: usize> Default
    for VectorDecoder<C, T, LINES, DOUBLINGS>
where
    Steps<DOUBLINGS>: Unroll,
{
    fn default() -> Self {
        Self::new()
    }
}
