//! From a back end chosen at run time to code that is compiled for it.

use crate::backend::{Backend, Unavailable};
use mkpolar_core::engine::{Blocks, CrcTable, Grid, Lanes, encode};
use mkpolar_core::{Code, Error, Llr};

/// The alignment of a workspace that suits every back end.
pub const ALIGN: usize = 64;

/// A back end that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Backend);

/// A back end, with the magnitude at which its LLRs saturate.
#[derive(Clone, Copy, Debug)]
pub struct Unit<T> {
    /// The back end.
    pub cpu: Cpu,
    /// See [`Lanes::limit`].
    pub limit: T,
}

/// Evaluates `$body` with `$lanes` as the lanes of a `Unit<$llr>`, compiled for them. Each `$extra`
/// back end has its own lanes; otherwise AVX-512 takes those of AVX2, and scalar the portable ones.
/// Those of AVX2 may go into a `$wrapper`.
macro_rules! with_lanes {
    ($unit:expr => $llr:ty $(, $extra:ident)* $(: $wrapper:path)?; |$lanes:ident| $body:expr) => {{
        let Unit { cpu, limit } = $unit;
        #[allow(unreachable_patterns)]
        match cpu.backend() {
            $(Backend::$extra => with_lanes!(@$extra limit, $lanes, $body),)*
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 | Backend::Avx512 => {
                // SAFETY: a `Cpu` holds only a back end that was detected, and both have AVX2.
                let instructions = unsafe { crate::isa::Avx2::new() };
                with_lanes!(@run $($wrapper)?(crate::lanes::Simd::<$llr, _> { limit, instructions }), $lanes, $body)
            }
            _ => with_lanes!(@run crate::lanes::Simd::<$llr, _>::portable(limit), $lanes, $body),
        }
    }};
    (@Scalar $limit:ident, $lanes:ident, $body:expr) => {
        with_lanes!(@run mkpolar_core::engine::Scalar::<_> { limit: $limit }, $lanes, $body)
    };
    (@Avx512 $limit:ident, $lanes:ident, $body:expr) => {{
        #[cfg(not(target_arch = "x86_64"))]
        unreachable!("only x86-64 has AVX-512");
        // SAFETY: a `Cpu` holds only a back end that was detected.
        #[cfg(target_arch = "x86_64")]
        with_lanes!(@run unsafe { crate::x86::avx512::Avx512::new($limit) }, $lanes, $body)
    }};
    (@run $value:expr, $lanes:ident, $body:expr) => {{
        let $lanes = $value;
        $lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || $body,
        )
    }};
}

pub(crate) use with_lanes;

/// The number of lanes, and the bytes of their signs.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn sizes_of<L: Lanes>(_lanes: L) -> (usize, usize) {
    (L::WIDTH, size_of::<L::Signs>())
}

impl<T> Unit<T> {
    /// Whether it has one lane, and so decodes in lean memory.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn is_scalar(&self) -> bool {
        self.cpu == Cpu::SCALAR
    }
}

impl Cpu {
    /// The back end of one lane.
    pub const SCALAR: Self = Self(Backend::Scalar);

    /// `backend`, if this CPU has it.
    pub fn new(backend: Backend) -> Result<Self, Unavailable> {
        if backend.is_available() { Ok(Self(backend)) } else { Err(Unavailable(backend)) }
    }

    /// The fastest back end.
    #[inline]
    pub fn best() -> Self {
        Self(Backend::best())
    }

    /// Which back end this is.
    #[cfg_attr(optimised, inline(always))]
    pub fn backend(self) -> Backend {
        self.0
    }

    /// AVX2 in place of AVX-512.
    pub fn narrowed(self) -> Self {
        if self.0 == Backend::Avx512 { Self(Backend::Avx2) } else { self }
    }

    /// The back end with the whole range of `T`.
    #[cfg_attr(optimised, inline(always))]
    pub fn unit<T: Llr>(self) -> Unit<T> {
        Unit { cpu: self, limit: T::LIMIT }
    }

    /// Runs `work` with the back end's instructions enabled, so that plain loops in it use
    /// them. The closure and all that it calls must be `#[inline(always)]`.
    #[cfg_attr(optimised, inline(always))]
    pub fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        with_lanes!(self.unit() => i8, Avx512; |_lanes| work())
    }

    /// The blocks of the grid that [`encode`](Self::encode) takes.
    pub fn encoder_blocks(self, code: &Code) -> Blocks {
        Blocks::new(code, with_lanes!(self.unit() => i8, Scalar; |lanes| sizes_of(lanes).0), 1)
    }

    /// See [`encode::encode`].
    #[inline]
    pub fn encode(
        self,
        grid: &Grid,
        work: &mut [usize],
        message: &[u8],
        crc_table: Option<&CrcTable>,
        codeword: &mut [u8],
    ) -> Result<(), Error> {
        with_lanes!(self.unit() => i8, Scalar; |lanes| encode::encode::<_, true>(lanes, grid, work, message, crc_table, codeword))
    }
}
