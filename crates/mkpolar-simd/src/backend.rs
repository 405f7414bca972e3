//! The back ends, and which of them this CPU can run.

use core::fmt;

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// One LLR at a time: the code that firmware runs. A list takes the portable vectors.
    Scalar,
    /// Pairs of 128-bit vectors: NEON, SSE, or whatever else the build enables.
    Portable,
    /// x86-64 with AVX2 and BMI2.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ, VL and VBMI. It runs the code of AVX2 where that is no slower.
    Avx512,
}

/// The CPU lacks the instructions of this back end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unavailable(pub Backend);

macro_rules! x86_has {
    ($($feature:tt),*) => {{
        #[cfg(all(target_arch = "x86_64", feature = "std"))]
        let present = $(std::arch::is_x86_feature_detected!($feature))&&*;
        #[cfg(not(all(target_arch = "x86_64", feature = "std")))]
        let present = cfg!(all(target_arch = "x86_64", $(target_feature = $feature),*));
        present
    }};
}

impl Backend {
    /// Every back end, slowest first, whether or not this CPU has it.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
        [Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512].into_iter()
    }

    /// The back ends that this CPU has, slowest first.
    pub fn available() -> impl DoubleEndedIterator<Item = Self> + Clone {
        Self::all().filter(|backend| backend.is_available())
    }

    /// The fastest back end that this CPU has.
    pub fn best() -> Self {
        Self::available().next_back().unwrap_or(Self::Portable)
    }

    /// Whether this CPU can run the back end.
    #[inline]
    pub fn is_available(self) -> bool {
        match self {
            Self::Scalar | Self::Portable => true,
            Self::Avx2 => x86_has!("avx2", "bmi1", "bmi2", "popcnt"),
            Self::Avx512 => {
                Self::Avx2.is_available()
                    && x86_has!("avx512f", "avx512bw", "avx512dq", "avx512vl", "avx512vbmi")
            }
        }
    }

    /// Whether this build can make machine code for the back end.
    #[doc(hidden)]
    pub fn may_compile(self) -> bool {
        cfg!(all(feature = "jit", target_arch = "x86_64"))
            && matches!(self, Self::Avx2 | Self::Avx512)
    }

    /// The name that the command line uses.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "this CPU cannot run the {} back end; its best is {}", self.0, Backend::best())
    }
}

impl core::error::Error for Unavailable {}
