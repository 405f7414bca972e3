//! Multi-kernel polar codes of any length, chosen at run time: their design, encoders and decoders.
//!
//! `mkpolar-std` adds the file formats and the search for the best code. Take this crate alone for a
//! program that only encodes and decodes.
//!
//! Start with a [`Code`], and make an [`Encoder`] and a [`Decoder`] of it. [`CodeBuilder`] has the choices of a code,
//! and [`DecoderOptions`] those of a decoder.
//!
//! ```
//! use mkpolar_codec::{Code, Decoder};
//!
//! let decoded = Decoder::new(&Code::new(72, 36)?).decode(&[9i8; 72])?;
//! assert_eq!(decoded.bits, [0; 36]);
//! # Ok::<(), mkpolar_codec::Error>(())
//! ```
//!
//! | Term | Meaning |
//! |---|---|
//! | Kernel | A small invertible binary matrix, such as Arıkan's [`T2`] or the ternary [`T3`]. A code's generator G is their Kronecker product, and a codeword is x = u·G. |
//! | N, K | The bits that are sent, and the bits of the message without its CRC |
//! | Input | A bit of u. A *frozen* one is 0, a *dynamic* frozen one is the XOR of earlier inputs, and the others carry information. |
//! | Mother code | The code of all of G, before any positions are shortened or punctured |
//! | Frame | One codeword, or the LLRs that were received for it |
//! | LLR | ln P(0)/P(1) of a bit, so that below zero means 1. It is an `f32`, `i16` or `i8`. |
//! | Packed | Eight bits to a byte, with the first in the highest place. Otherwise each bit has a byte. |
//! | Path | One candidate message of a list decoder |
//! | Risk | The probability that a decoded message is wrong |
//! | Back end | A set of vector instructions. All give the same bits. |

#![forbid(unsafe_code)]

#[cfg(feature = "any-llr")]
mod any;
mod builder;
mod cache;
mod code;
mod conventions;
mod decoder;
mod design;
mod encoder;
mod error;
mod formats;
mod inspect;
mod kernel;
mod limits;
mod memory;
mod monitor;
mod once;
mod options;
pub mod packet;
mod packing;
mod parallel;
mod prepared;
mod provenance;
#[cfg(feature = "search")]
mod search;
mod setting;
mod soft;
mod stop;
mod syndrome;
mod systematic;
mod table;
mod trace;

pub use builder::{CodeBuilder, Contender};
pub use code::{Code, format_kernels, parse_kernels};
pub use decoder::{Decoded, Decoder, Survivor};
pub use design::construction::{Construction, Design, DesignChannel};
pub use design::dynamic::{Constraint, Dynamic, PacMessage, parse_taps};
pub use design::search::{Candidate, Fit, Goal};
pub use encoder::Encoder;
pub use error::{Error, Result};
pub use kernel::distances::RowSet;
pub use kernel::report::{KernelReport, Operations};
pub use limits::MAX_DENSE_LENGTH;
pub use memory::Footprint;
pub use mkpolar_core::{
    Crc, CrcStatus, Error as CodeError, K9, K10, K11, K12, K14, K15, K16, K32, Kernel, Layout,
    MAX_HOST_LIST, MAX_KERNEL_SIZE, MAX_LENGTH, MAX_LIST, Order, Plan, PlanKind, T2, T3, T5,
};
pub use mkpolar_nr as nr;
pub use mkpolar_simd::engine::Algorithm;
pub use mkpolar_simd::{Backend, Precision, Quantizer, Unavailable};
pub use monitor::{Dci, Monitor};
pub use options::DecoderOptions;
pub use packing::{pack, unpack};
pub use parallel::ParallelDecoder;
pub use setting::Setting;
pub use soft::{Soft, SoftDecoded};
pub use trace::{Cell, TraceEvent, trace};

/// What the other mkpolar crates build on. It is not part of the public API and may change in any release.
#[doc(hidden)]
pub mod engine {
    #[cfg(feature = "any-llr")]
    pub use crate::any::{AnyDecoder, AnyReceiver, Heard, Llrs, Probes};
    #[cfg(feature = "arrays")]
    pub use crate::any::{ArrayDecoder, Reading, Results};
    pub use crate::code::{Parts, stored_kernels};
    pub use crate::conventions::negate;
    pub use crate::design::frame::Frame;
    pub use crate::error::check_c_name;
    pub use crate::inspect::{Inspector, TOO_LARGE, scale_note};
    pub use crate::once::on_this_thread;
    pub use crate::provenance::PROVENANCE;
    pub use crate::soft::{joint_scale, saturation_note};
    pub use crate::stop::Stop;
    pub use crate::syndrome::Coset;
    pub use crate::table::bit_string;
}
