//! The polar chain of 5G NR's control channels (3GPP TS 38.212): UCI, DCI and BCH. It is `no_std`,
//! needs no allocator, and learns each code at run time.
//!
//! Start with a [`Format`], and give it to a [`Code`] to encode or to a [`Decoder`] to decode.
//!
//! ```
//! use mkpolar_nr::{Algorithm, Code, CrcStatus, Decoder, Format};
//!
//! let format = Format::dci(40, 432, 0x4601)?;
//! let (mut coded, mut payload) = ([0; 54], [0; 5]);
//! Code::new(format).encode(b"hello", &mut coded)?;
//!
//! let llrs: [i8; 432] = core::array::from_fn(|at| if coded[at / 8] << (at % 8) < 0x80 { 5 } else { -5 });
//! let mut decoder = Decoder::<i8, 8>::new();
//! assert_eq!(decoder.decode(format, Algorithm::List(8), &llrs, &mut payload)?, CrcStatus::Passed);
//! assert_eq!(&payload, b"hello");
//! # Ok::<(), mkpolar_nr::Error>(())
//! ```
//!
//! Bits are packed with the first on top of byte 0, and an LLR below zero means 1. [`Scrambling`] and
//! [`Cell`] go on to the bits of PDCCH and PBCH. Modulation is the caller's.
//!
//! | Term | Meaning |
//! |---|---|
//! | UCI, DCI, BCH | Uplink and downlink control information, and the broadcast channel |
//! | Format | A channel with the bits of its payload, A, and the bits that are sent, E |
//! | RNTI | The 16-bit address of a DCI, which masks its CRC |
//! | MIB, SSB | The message of the broadcast channel, and one of the up to L_max blocks that carry it |
//! | Candidate | A place of PDCCH at which a DCI may stand, in a blind search |
//! | LLR | ln P(0)/P(1) of a bit |

#![no_std]
#![forbid(unsafe_code)]

mod bits;
mod broadcast;
mod chain;
mod code;
mod decoder;
mod error;
mod format;
mod memory;
mod rate;
mod receiver;
mod scrambling;
mod search;
mod tables;

pub use broadcast::{Cell, Mib};
pub use code::Code;
pub use decoder::{Algorithm, Decoder, DownlinkDecoder};
pub use error::Error;
pub use format::{Channel, Format};
#[doc(hidden)]
pub use memory::PLAN_WORDS;
pub use memory::{DownlinkMemory, Memory};
pub use mkpolar_core::CrcStatus;
pub use mkpolar_simd::Precision;
pub use scrambling::Scrambling;
pub use search::{Found, Rntis};

/// What the other mkpolar crates build on. It is not part of the public API and may change in any
/// release.
#[doc(hidden)]
pub mod engine {
    pub use crate::chain::Blocks;
    pub use crate::receiver::Receiver;
    pub use crate::search::{Listener, search_sizes};
}
