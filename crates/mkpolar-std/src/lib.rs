//! Multi-kernel polar codes of any length, chosen at run time.
//!
//! Start with a [`Code`], and make an [`Encoder`] and a [`Decoder`] of it:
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
//! The crate's `examples` folder has whole programs. `cargo run --release --example noisy_link` is the first.
//!
//! # What to take
//!
//! | To | Take | With |
//! |---|---|---|
//! | Choose a code | [`Code::new`], or a [`CodeBuilder`] | [`Crc`], [`Construction`], [`Dynamic`], [`Fit`], [`Order`] |
//! | Get the strongest code | [`CodeBuilder::best`] | [`Contender`] |
//! | Decode with fewer errors | [`Decoder::with_options`] and [`Algorithm::List`] (CA-SCL) | [`DecoderOptions`], [`Decoded`], [`CrcStatus`], [`Survivor`] |
//! | Decode quickly | [`Decoder::decode_batch`] on `i8`, with [`Algorithm::Fast`] (Fast-SSC) or [`Algorithm::Adaptive`] | [`Quantizer`], [`ParallelDecoder`], [`Backend`], [`pack`] |
//! | Know which frames to trust | [`DecoderOptions::max_risk`], [`Decoder::decode_soft`] | [`SoftDecoded`], [`Soft`] |
//! | Send bytes of any length, with retransmissions | [`packet`] | |
//! | Use 5G's control channels | [`Code::nr`], [`Monitor`] | [`nr`], [`Dci`] |
//! | Save codes, and read or write frames | [`files`] | |
//! | Try other kernels | [`Kernel`], [`K16`], [`K32`] | [`KernelReport`], [`parse_kernels`] |
//! | Design hardware | [`trace`], [`Layout`] | [`Footprint`], [`TraceEvent`], [`Plan`] |
//! | Handle a fault | [`Error`] | [`Setting`] |
//!
//! # Terms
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
