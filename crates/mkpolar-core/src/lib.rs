//! Multi-kernel polar codes for firmware: `no_std`, no allocator, no `unsafe`, and no panic
//! while encoding or decoding.
//!
//! Start with [`static_code!`], which turns a [`Spec`] into a type. [`static_encoder!`] and [`static_decoder!`] then
//! name an encoder and a decoder with all of their memory inside. [`Small`] is the usual decoder (Fast-SSC), [`List`] makes fewer
//! errors (CA-SCL), and [`Sc`] is the paper's.
//!
//! ```
//! use mkpolar_core::{Sc, Spec, StaticDecoder, StaticEncoder, T2, T3};
//! use mkpolar_core::{static_code, static_decoder, static_encoder};
//!
//! static_code!(Link = Spec::new(&[T2, T2, T3], "111110100000"));
//! let mut encoder: static_encoder!(Link) = StaticEncoder::new();
//! let mut decoder: static_decoder!(Link, Sc, i8) = StaticDecoder::new();
//!
//! let (mut codeword, mut message) = ([0; 2], [0; 1]);
//! encoder.encode(&[0b1011_0100], &mut codeword);
//! let is_one = |at: usize| codeword[at / 8] << (at % 8) >= 0x80;
//! let mut llrs: [i8; 12] = core::array::from_fn(|at| if is_one(at) { -20 } else { 20 });
//! llrs[3] /= -4; // One bit arrives wrong.
//! decoder.decode(&llrs, &mut message);
//! assert_eq!(message, [0b1011_0100]);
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
//!
//! A decoder's RAM follows from the code's [`Layout`], in which M_LLR < 2N counts the LLRs of the SC decoder and M_PS < 1.5·N
//! its partial sums:
//!
//! | Algorithm | LLRs | Bits |
//! |---|---|---|
//! | [`Sc`] | M_LLR | M_PS + N |
//! | [`Small`], [`Fast`] | M_LLR − N | N |
//! | [`List<L>`] | N + L·(M_LLR − N) | L·N + N |
//!
//! A path also holds one bit for each dynamic frozen bit, in words of 32. A code that is sent in
//! another [`Order`] takes room for a frame's LLRs too.
//!
//! The layout is that of V. Bioglio, C. Condo and I. Land, *Memory Management in
//! Successive-Cancellation based Decoders for Multi-Kernel Polar Codes*.

#![no_std]
#![forbid(unsafe_code)]

// Each uses only those before it.
mod limits;

mod error;

mod arithmetic;

mod kernel;

mod code;

mod plan;

mod frame;

mod decode;
mod encode;

mod macros;
mod statics;

pub use arithmetic::llr::Llr;
pub use code::crc::{Crc, CrcStatus};
pub use code::layout::Layout;
pub use code::order::Order;
pub use code::spec::Spec;
pub use code::table::Code;
pub use error::Error;
pub use frame::received::HardBits;
pub use kernel::matrix::{Kernel, T2, T3, T5};
pub use kernel::named::{K9, K10, K11, K12, K14, K15, K16, K32};
pub use limits::{MAX_HOST_LIST, MAX_KERNEL_SIZE, MAX_LENGTH, MAX_LIST};
pub use plan::leaf::PlanKind;
pub use plan::stored::Plan;
pub use statics::{ExactSc, Fast, List, Sc, Small, StaticCode, StaticDecoder, StaticEncoder};

/// What the other mkpolar crates and the macros build on. It is not part of the public API and
/// may change in any release.
#[doc(hidden)]
pub mod engine {
    pub use crate::arithmetic::dsp::Dsp;
    pub use crate::arithmetic::lanes::{Kernels, Lanes, MAX_WIDTH};
    pub use crate::arithmetic::llr::{Arithmetic, Wide};
    pub use crate::arithmetic::processor::{
        Cell, Processor, deposit_by_runs, extract_by_runs, look_up_by_lane, permute_by_lane,
    };
    pub use crate::arithmetic::scalar::Scalar;
    pub use crate::arithmetic::short_leaf::{ShortLeaf, Words};
    pub use crate::code::catalogue::{CATALOGUE, Catalogued};
    pub use crate::code::crc::CrcTable;
    pub use crate::code::dynamic::{Constraints, Over, Terms};
    pub use crate::code::table::{Patterns, check_packed, count_frames};
    pub use crate::decode::list::frame::Request;
    pub use crate::decode::list::origins::Follower;
    pub use crate::decode::list::slots::Slot;
    pub use crate::decode::list::walk::{Shortcuts, has_shortcut};
    pub use crate::decode::list::witness::{LeafReport, Witness};
    pub use crate::decode::survivors::Survivor;
    pub use crate::decode::vector::dynamic::{Term, each_term};
    pub use crate::decode::vector::interpreter::Interpreter;
    pub use crate::decode::vector::memory::Memory;
    pub use crate::decode::vector::parity::{Check, Mend};
    pub use crate::error::{or_panic, require_length};
    pub use crate::frame::cells::{inverse_additions, transform_stage};
    pub use crate::frame::grid::{Blocks, Grid, Node, Shape};
    pub use crate::frame::message::{Output, carriers_in_cells, deliver};
    pub use crate::frame::packed::{transform_binary, transform_bits};
    pub use crate::frame::received::{AsBytes, Computed, Received};
    pub use crate::frame::scale::own_limit;
    pub use crate::frame::verdict::{Void, verdict, void};
    pub use crate::frame::workspace::{Needs, Workspace};
    pub use crate::kernel::rules::Rule;
    pub use crate::plan::foresight::{Binary, Foresight, Frugal};
    pub use crate::plan::kinds::{CELL_BITS, Cells, Kind};
    pub use crate::plan::leaf::leaf;
    pub use crate::plan::records::Record;
    pub use crate::plan::step::{Action, Known, Step, each_part};
    pub use crate::statics::{Algorithm, Fixed};

    macro_rules! expose {
        ($($($path:ident)::+ as $name:ident),*) => {
            $(pub mod $name { pub use crate::$($path)::+::*; })*
        };
    }
    expose!(
        arithmetic::bits as bits,
        arithmetic::slices as slices,
        code::instant as instant,
        kernel::program as program,
        frame::channel as channel,
        encode as encode,
        decode::sc as sc,
        decode::vector::fast as fast,
        decode::list::frame as list,
        decode::lean::fast as lean_fast,
        decode::lean::list as lean_list
    );
}
