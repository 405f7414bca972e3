//! Vector back ends for the decoders of `mkpolar-core`: across the rows of one frame, across
//! frames, and across the paths of a list. All of them give the same bits.
//!
//! Applications reach them through `mkpolar-std` or the C library. For a code that is fixed when compiling, start with
//! [`VectorDecoder`] on a CPU, or with [`Quick`] on a microcontroller that has Arm's DSP instructions.
//!
//! A *back end* is a set of vector instructions, such as AVX2 or NEON. A *frame* is the LLRs of one codeword, and an *LLR* is
//! ln P(0)/P(1) of a bit. Integer LLRs decode several times as fast as floats, and a [`Quantizer`] makes them:
//!
//! ```
//! use mkpolar_simd::{Backend, Quantizer};
//!
//! assert!(Backend::best().is_available());
//! let mut integers = [0i8; 3];
//! Quantizer::new().with_scale(4.0).quantize(&[1.3, f32::NAN, -99.0], &mut integers);
//! assert_eq!(integers, [5, 0, -127]);
//! ```

#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod backend;
mod batch;
mod cpu;
mod decoders;
mod driver;
mod isa;
mod lanes;
mod lockstep;
mod magnitude;
#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
mod no_jit;
mod periodic;
mod permute;
mod precision;
#[cfg(feature = "precompiled")]
mod precompiled;
mod quantize;
mod soft;
mod statics;
mod transpose;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
use no_jit as jit;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
use x86::jit;

pub use backend::{Backend, Unavailable};
pub use precision::Precision;
pub use quantize::Quantizer;
pub use statics::decoder::VectorDecoder;
pub use statics::quick::Quick;

/// What the other mkpolar crates and the macros build on. It is not part of the public API and may
/// change in any release.
#[doc(hidden)]
pub mod engine {
    pub use crate::cpu::{ALIGN, Cpu, Unit};
    pub use crate::decoders::{BatchDecoder, FrameDecoder, ListDecoder, MachineCode};
    pub use crate::driver::{
        Algorithm, Check, Decoders, Frames, Job, Lean, OwnCrc, Sizes, Vectors, Wishes,
        decode_frame, decode_frames,
    };
    pub use crate::precision::Element;
    #[cfg(feature = "precompiled")]
    pub use crate::precompiled::PRECOMPILED;
    pub use crate::soft::{EightSlots, Masses, Rest, Watching};
    pub use crate::statics::decoder::lines;
    pub use crate::statics::unroll::doublings;
}
