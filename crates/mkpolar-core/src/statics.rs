//! Statically sized encoders and decoders, which can live in a `static`.

use crate::arithmetic::llr::{Llr, Wide};
use crate::arithmetic::scalar::Scalar;
use crate::arithmetic::slices::split;
use crate::code::crc::CrcStatus;
use crate::code::table::{Code, check_packed};
use crate::decode::lean::{fast, list};
use crate::decode::sc;
use crate::decode::survivors::Survivor;
use crate::encode;
use crate::error::{Error, require_length};
use crate::frame::grid::Grid;
use crate::frame::message::Output;
use crate::frame::received::{Computed, HardBits, Received};
use crate::frame::workspace::{Needs, Workspace};
use crate::limits::MAX_LIST;
use crate::plan::foresight::Foresight;
use crate::plan::kinds::Kind;
use crate::plan::stored::Plan;
use core::marker::PhantomData;

/// A code known at compile time. [`static_code!`](crate::static_code) implements it.
///
/// The decoders of this crate read only the table, so no plan reaches their flash.
pub trait StaticCode {
    /// The code's table.
    const CODE: Code<'static>;
    /// The plan of the fast decoder.
    const FAST_PLAN: Plan<'static>;
    /// The plan of the list decoder.
    const LIST_PLAN: Plan<'static>;
    /// The plan that the C library's small and quick decoders take.
    const SMALL_PLAN: Option<Plan<'static>> = None;
    /// The mask of the inputs that are not frozen.
    #[doc(hidden)]
    const INFORMATION: &'static [u32] = Self::CODE.information().0;
    /// The kinds of the nodes, for one path and for a list.
    #[doc(hidden)]
    const KINDS: [&'static [Kind]; 2] = [&[]; 2];
    /// The LLRs of a frame.
    const LENGTH: usize = Self::CODE.length();
    /// The bytes of a packed message.
    const MESSAGE_BYTES: usize = Self::CODE.message_bytes();
    /// The bytes of a packed codeword.
    const CODEWORD_BYTES: usize = Self::CODE.codeword_bytes();
}

/// The code `C`, for the compiler to see. A decoder that reads the whole table has no use for a copy of
/// its mask.
#[derive(Debug)]
pub struct Fixed<C, const READS_TABLE: bool = false>(PhantomData<C>);

impl<C: StaticCode, const READS_TABLE: bool> Foresight for Fixed<C, READS_TABLE> {
    const CODE: Option<Code<'static>> = Some(C::CODE);
    const INFORMATION: &'static [u32] =
        if READS_TABLE { C::CODE.information().0 } else { C::INFORMATION };
    const KINDS: [&'static [Kind]; 2] = C::KINDS;
}

/// One decoding algorithm, as a type.
pub trait Algorithm<C> {
    /// The memory that it needs.
    const NEEDS: Needs;

    /// Decodes one frame.
    fn decode<T: Llr, const ANY_KERNEL: bool>(
        lanes: Scalar<T, ANY_KERNEL>,
        work: Workspace<T>,
        llrs: impl Received<T>,
        message: &mut [u8],
    ) -> Result<CrcStatus, Error>;
}

/// Successive cancellation (SC), bit by bit, on the paper's memory layout.
#[derive(Debug)]
pub struct Sc;

/// [`Sc`] with the exact rule instead of min-sum. It needs `f32` LLRs of the true scale.
#[derive(Debug)]
pub struct ExactSc;

/// SC on a pruned tree (Fast-SSC). It reads the LLRs where the caller has them, keeps N partial sums in place, and
/// writes only the message.
#[derive(Debug)]
pub struct Fast;

/// SC on a pruned tree (Fast-SSC), in the least RAM. Unlike [`Fast`], it shares no work between the phases of large
/// kernels. Take this one, unless the CPU has DSP instructions and `mkpolar_simd::Quick` fits.
#[derive(Debug)]
#[doc(alias("Fast-SSC", "SPC"))]
pub struct Small;

/// CRC-aided list decoding (CA-SCL) on a pruned tree, with `L` paths. On `i8` it uses Arm's DSP instructions if the
/// target has them. Where metrics tie, it may keep other paths than the list of a host.
#[derive(Debug)]
#[doc(alias("SCL", "CA-SCL"))]
pub struct List<const L: usize>;

macro_rules! algorithm {
    ([$($generics:tt)*] $name:ty, $needs:expr, |$lanes:ident, $work:ident, $llrs:ident, $output:ident| $body:expr) => {
        impl<C: StaticCode, $($generics)*> Algorithm<C> for $name {
            const NEEDS: Needs = $needs;

            #[cfg_attr(optimised, inline(always))]
            fn decode<T: Llr, const ANY_KERNEL: bool>(
                $lanes: Scalar<T, ANY_KERNEL>,
                $work: Workspace<T>,
                $llrs: impl Received<T>,
                message: &mut [u8],
            ) -> Result<CrcStatus, Error> {
                let $output: Output = message.into();
                $body
            }
        }
    };
}

algorithm!([] Sc, sc::needs(&C::CODE), |lanes, work, llrs, output| {
    sc::decode::<_, Fixed<C, true>, _, _>(lanes, &C::CODE, work, llrs, output)
});

algorithm!([] ExactSc, sc::needs(&C::CODE), |lanes, work, llrs, output| {
    const { assert!(T::FLOAT, "the exact rule needs f32 LLRs") };
    sc::decode::<_, Fixed<C, true>, _, _>(Scalar::<T, ANY_KERNEL, true> { limit: lanes.limit }, &C::CODE, work, llrs, output)
});

algorithm!([] Fast, fast::needs(&C::CODE), |lanes, work, llrs, output| {
    fast::decode::<_, Fixed<C>>(lanes, &C::CODE, work, llrs, output)
});
algorithm!([] Small, fast::small_needs(&C::CODE, 1), |lanes, work, llrs, output| {
    fast::decode::<_, Fixed<C>>(lanes, &C::CODE, work, llrs, output)
});

algorithm!([const L: usize] List<L>, list::needs(&C::CODE, L), |lanes, work, llrs, output| {
    const { assert!(L >= 1 && L <= MAX_LIST, "the list size must be from 1 to 128") };
    list::with_paths::<L>(L, |paths| {
        list::decode::<_, Fixed<C>, ANY_KERNEL>(lanes, &C::CODE, paths, work, llrs, output, |path: &Survivor| path.passes())
    })
});

/// A decoder with all of its memory inside, for the algorithm `A`, the code `C` and LLRs of type `T`.
///
/// [`static_decoder!`](crate::static_decoder) fills in the sizes. Wrong ones do not compile:
///
/// ```compile_fail,E0080
/// # use mkpolar_core::*;
/// static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
/// static DECODER: StaticDecoder<Link, Sc, i8, 21, 2, 0> = StaticDecoder::new();
/// ```
#[derive(Debug)]
pub struct StaticDecoder<C, A, T: Llr, const LLRS: usize, const WORDS: usize, const WIDE: usize> {
    llrs: [T; LLRS],
    words: [usize; WORDS],
    wide: [T::Wide; WIDE],
    /// Zero for the whole type, so that a new decoder takes no flash for its first value.
    limit: T,
    types: PhantomData<fn() -> (C, A)>,
}

impl<
    C: StaticCode,
    A: Algorithm<C>,
    T: Llr,
    const LLRS: usize,
    const WORDS: usize,
    const WIDE: usize,
> StaticDecoder<C, A, T, LLRS, WORDS, WIDE>
{
    /// A decoder that uses the whole range of `T`.
    pub const fn new() -> Self {
        const {
            let Needs { llrs, words, wide } = A::NEEDS;
            let llrs = llrs + C::CODE.reordered_llrs();
            assert!(llrs == LLRS && words == WORDS && wide == WIDE, "wrong size for this code");
        }
        Self {
            llrs: [T::ZERO; LLRS],
            words: [0; WORDS],
            wide: [Wide::ZERO; WIDE],
            limit: T::ZERO,
            types: PhantomData,
        }
    }

    /// Makes all LLRs saturate at `bits` bits, as in hardware of that width.
    ///
    /// # Errors
    /// If `bits` is below 4, or wider than `T`.
    pub fn set_q_bits(&mut self, bits: u32) -> Result<(), Error> {
        self.limit = T::limit_for(bits)?;
        Ok(())
    }

    /// Decodes one frame to a packed message, whose first bit is the highest of its first byte.
    ///
    /// Arrays of the wrong length do not compile:
    ///
    /// ```compile_fail,E0080
    /// # use mkpolar_core::*;
    /// static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
    /// <static_decoder!(Link, Sc, i8)>::new().decode(&[0; 11], &mut [0; 1]);
    /// ```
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
    #[cfg_attr(optimised, inline(always))]
    pub fn decode_slice(&mut self, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        let (own, natural) = split(&mut self.llrs, A::NEEDS.llrs);
        let llrs = if const { C::CODE.reordered_llrs() != 0 } && llrs.len() == C::LENGTH {
            const { C::CODE.order() }.restore(llrs, natural);
            natural
        } else {
            llrs
        };
        Self::run(
            self.limit,
            Workspace { llrs: own, words: &mut self.words, wide: &mut self.wide },
            llrs,
            message,
        )
    }

    /// Decodes one frame of hard decisions, with no array of LLRs.
    ///
    /// ```
    /// # use mkpolar_core::*;
    /// static_code!(Link = Spec::instant(&[T2; 4], 5));
    /// let (mut decoder, mut message) = (<static_decoder!(Link, Small, i8)>::new(), [0xff]);
    /// decoder.decode_bits(HardBits::new(&[0b0100_0000, 0b11]).erasures(&[0, 0b11]), &mut message)?;
    /// assert_eq!(message, [0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If the bits, their erasures or the message have another length than the code's.
    pub fn decode_bits(&mut self, bits: HardBits, message: &mut [u8]) -> Result<CrcStatus, Error> {
        check_packed(C::CODEWORD_BYTES, bits.bytes().ok_or(Error::Erasures)?)?;
        let llr = &|at| bits.llr(const { C::CODE.order() }.place(at, C::LENGTH));
        let work = Workspace { llrs: &mut self.llrs, words: &mut self.words, wide: &mut self.wide };
        Self::run(self.limit, work, Computed { count: C::LENGTH, llr }, message)
    }

    #[cfg_attr(optimised, inline(always))]
    fn run(
        limit: T,
        work: Workspace<T>,
        llrs: impl Received<T>,
        message: &mut [u8],
    ) -> Result<CrcStatus, Error> {
        let limit = if limit == T::ZERO { T::LIMIT } else { limit };
        if const { C::CODE.has_only_t2_and_t3() } {
            A::decode::<T, false>(Scalar { limit }, work, llrs, message)
        } else {
            A::decode::<T, true>(Scalar { limit }, work, llrs, message)
        }
    }
}

impl<
    C: StaticCode,
    A: Algorithm<C>,
    T: Llr,
    const LLRS: usize,
    const WORDS: usize,
    const WIDE: usize,
> Default for StaticDecoder<C, A, T, LLRS, WORDS, WIDE>
{
    fn default() -> Self {
        Self::new()
    }
}

/// The encoder for code `C`, with all of its memory inside.
///
/// [`static_encoder!`](crate::static_encoder) fills in the size.
#[derive(Debug)]
pub struct StaticEncoder<C, const WORDS: usize> {
    words: [usize; WORDS],
    code: PhantomData<fn() -> C>,
}

impl<C: StaticCode, const WORDS: usize> StaticEncoder<C, WORDS> {
    /// An encoder.
    pub const fn new() -> Self {
        const { assert!(WORDS == encode::scalar_words(&C::CODE), "wrong size for this code") };
        Self { words: [0; WORDS], code: PhantomData }
    }

    /// Encodes a packed message. The first bit is the highest of the first byte.
    pub fn encode<const K: usize, const N: usize>(
        &mut self,
        message: &[u8; K],
        codeword: &mut [u8; N],
    ) {
        const { require_length("`message`", K, C::MESSAGE_BYTES) };
        const { require_length("`codeword`", N, C::CODEWORD_BYTES) };
        let lanes = Scalar::<i8> { limit: i8::MAX };
        // The only errors are wrong sizes, which did not compile.
        encode::encode::<_, true>(
            lanes,
            &Grid::of_one_lane(C::CODE),
            &mut self.words,
            message,
            None,
            codeword,
        )
        .ok();
    }
}

impl<C: StaticCode, const WORDS: usize> Default for StaticEncoder<C, WORDS> {
    fn default() -> Self {
        Self::new()
    }
}
