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

#[doc(inline)]
pub use mkpolar_codec::*;
#[doc(inline)]
pub use mkpolar_files as files;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/nr.md")]
#[doc = include_str!("../../../docs/packets.md")]
struct Manual;
