//! Reading and writing codes, LLRs and bits. `mkpolar-std` has this crate as `files`.
//!
//! Text may be UTF-8 or UTF-16, with any line ends. Whatever could be read in two ways is an
//! error that names the line.
//!
//! Start with [`read_code`] and [`write_code`] for a code, an [`LlrReader`] for a decoder's input, and a [`BitWriter`] for
//! its output. [`Format`] says how a stream is stored.
//!
//! | Term | Meaning |
//! |---|---|
//! | Code file | A TOML file with all that defines a code. Every later release reads it. |
//! | Frame | One message, one codeword, or the LLRs of one codeword. A *stream* is any number of them. |
//! | LLR | ln P(0)/P(1) of a bit, so that below zero means 1 |
//! | Frozen set | The inputs of the polar transform that carry no information |
//! | Note | A warning as text, which names its cure |

#![forbid(unsafe_code)]

mod aff3ct;
mod bit_reader;
mod bit_writer;
mod code_file;
mod constants;
mod constraints;
mod crc_text;
mod frames;
mod frozen;
mod lines;
mod llr_reader;
mod misread;
mod npy;
mod number_writer;
mod numbers;
mod raw;
mod reliability;
mod spool;
mod text;
mod tokens;
mod transmission;
mod whole_file;

pub use aff3ct::{read_cde, read_pc, write_cde, write_pc};
pub use bit_reader::BitReader;
pub use bit_writer::BitWriter;
pub use code_file::{read_code, write_code};
pub use constants::{Costs, write_c, write_rust};
pub use constraints::{read_constraints, write_constraints};
pub use crc_text::{crc_notes, crc_order_note, format_crc, parse_crc};
pub use frames::Format;
pub use frozen::{read_frozen, read_frozen_set, write_frozen};
pub use lines::read_text;
pub use llr_reader::LlrReader;
#[doc(hidden)]
pub use mkpolar_codec::engine::scale_note;
pub use number_writer::NumberWriter;
pub use reliability::read_reliability;
#[doc(hidden)]
pub use tokens::refuse_error_mark;
pub use transmission::read_transmission;
#[doc(hidden)]
pub use whole_file::mirror_if;

/// The most bytes in a line of text, and in a file that is read whole. Code files and constraints
/// may be longer.
pub const MAX_TEXT_BYTES: usize = 64 << 20;
