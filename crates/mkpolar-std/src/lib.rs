//! Multi-kernel polar codes of any length, chosen at run time.
//!
//! ```
//! use mkpolar_std::{Code, Decoder, Encoder};
//! let code = Code::new(1000, 500)?;
//! let codeword = Encoder::new(&code).encode(&[1; 500])?;
//! let llrs: Vec<f32> = codeword.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
//! assert_eq!(Decoder::new(&code).decode(&llrs)?.bits, [1; 500]);
//! # Ok::<(), mkpolar_std::Error>(())
//! ```
//!
//! An LLR is ln P(0)/P(1), so below zero means 1. Bits come one per byte, or packed with the first
//! bit in the highest place of the first byte.
//!
//! - [`CodeBuilder`] has the choices that make a [`Code`].
//! - [`DecoderOptions`] picks the [`Algorithm`], and [`Quantizer`] makes integer LLRs.
//! - [`files`] reads and writes codes, LLRs and bits.

#![forbid(unsafe_code)]

mod arrays;
mod best;
mod builder;
mod code;
mod cost;
mod decoder;
mod design;
mod encoder;
mod error;
pub mod files;
mod kernel;
mod limits;
mod memory;
mod options;
mod packing;
mod parallel;
mod systematic;
mod table;
mod trace;

pub use best::Contender;
pub use builder::CodeBuilder;
pub use code::{Code, format_kernels, parse_kernels};
pub use decoder::{Decoded, Decoder, Survivor};
pub use design::construction::{Construction, Design};
pub use design::dynamic::{Constraint, Dynamic};
pub use design::search::{Candidate, Fit, Goal};
pub use encoder::Encoder;
pub use error::{Error, Result};
pub use kernel::distances::RowSet;
pub use kernel::report::{KernelReport, Operations};
pub use limits::MAX_DENSE_LENGTH;
pub use memory::Footprint;
pub use mkpolar_core::{
    Crc, CrcStatus, Error as CodeError, K9, K10, K11, K12, K14, K15, K16, K32, Kernel, Layout,
    MAX_KERNEL_SIZE, MAX_LENGTH, MAX_LIST, Plan, PlanKind, T2, T3, T5,
};
pub use mkpolar_nr as nr;
pub use mkpolar_simd::{Backend, Precision, Quantizer, Unavailable};
pub use options::{Algorithm, DecoderOptions};
pub use packing::{pack, unpack};
pub use parallel::ParallelDecoder;
pub use trace::{Cell, TraceEvent, trace};

/// What bindings build on. It is not part of the public API and may change in any release.
#[doc(hidden)]
pub mod engine {
    pub use crate::arrays::{ArrayDecoder, Results};
}

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/nr.md")]
struct Manual;
