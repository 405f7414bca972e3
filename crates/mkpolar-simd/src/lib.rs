//! Vector back ends for the decoders of `mkpolar-core`: across the rows of one frame, across
//! frames, and across the paths of a list. All of them give the same bits.
//!
//! Applications reach them through `mkpolar-std` or the C library.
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
mod dispatch;
mod magnitude;
mod portable;
mod quantize;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::{Backend, Unavailable};
pub use dispatch::Precision;
pub use quantize::Quantizer;

/// What the other mkpolar crates build on. It is not part of the public API and may change in
/// any release.
#[doc(hidden)]
pub mod engine {
    pub use crate::batch::{Frames, needs as batch_needs};
    pub use crate::dispatch::{ALIGN, Cpu, Routines, Unit};
}
