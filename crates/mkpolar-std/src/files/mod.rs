//! Reading and writing codes, LLRs and bits.
//!
//! Text may be UTF-8 or UTF-16, with any line ends. Whatever could be read in two ways is an
//! error that names the line.

mod aff3ct;
mod bit_reader;
mod bit_writer;
mod code_file;
mod constants;
mod constraints;
mod frames;
mod frozen;
pub(crate) mod inspect;
mod lines;
mod llr_reader;
mod npy;
mod numbers;
mod raw;
mod reliability;
mod text;
mod tokens;
mod whole_file;

pub use aff3ct::{read_cde, read_pc, write_cde, write_pc};
pub use bit_reader::BitReader;
pub use bit_writer::BitWriter;
pub use code_file::{crc_notes, format_crc, parse_crc, read_code, write_code};
pub use constants::{write_c, write_rust};
pub use constraints::{read_constraints, write_constraints};
pub use frames::Format;
pub use frozen::{read_frozen, read_frozen_set, write_frozen};
pub use inspect::scale_note;
pub use lines::read_text;
pub use llr_reader::LlrReader;
pub use reliability::read_reliability;

/// The most bytes in a line of text, and in a file that is read whole.
pub const MAX_TEXT_BYTES: usize = 64 << 20;
