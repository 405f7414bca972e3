//! Polar-coded packets of any length and rate, with retransmissions that add up. This crate is for
//! firmware: it is `no_std`, and works in memory that you lend it. On a host, `mkpolar_std::packet` has
//! the same link on the vector decoders.
//!
//! Start with a [`Link`], which holds the settings, and make a [`Sender`] or a [`Receiver`] of it.
//!
//! ```
//! use mkpolar_packet::{HardBits, Header, Link, Rate, Receiver, Sender};
//!
//! const LINK: Link = Link::new().longest_packet(32).longest_block(512).kept_llrs(4096);
//! let mut memory = [0; <Sender>::words(LINK)];
//! let mut sender = <Sender>::new(LINK, &mut memory)?;
//! let mut memory = [0; Receiver::<i8, 8>::words(LINK)];
//! let mut receiver = Receiver::<i8, 8>::new(LINK, &mut memory)?;
//!
//! let mut air = [0; 64];
//! let bits = sender.send(Header::of(b"hello", Rate::HALF), b"hello", &mut air)?;
//! air[40] ^= 0x11; // Two bits arrive wrong.
//! let heard = HardBits::new(&air[..bits.div_ceil(8)]);
//! assert_eq!(receiver.receive(heard)?, Some(&b"hello"[..]));
//! # Ok::<(), mkpolar_packet::Error>(())
//! ```
//!
//! | Term | Meaning |
//! |---|---|
//! | Packet | From 1 to 65,535 bytes |
//! | Transmission | The bits that go on the air at one time: a [`Header`], and then the payload. A packet has four, which all differ and add up to one stronger code. That is incremental redundancy (IR-HARQ). |
//! | Block | One polar codeword with its CRC. A long packet is split into equal blocks. |
//! | LLR | ln P(0)/P(1) of a bit, so that below zero means 1 |
//!
//! Bits are packed with the first in the highest place of the first byte.

#![no_std]
#![forbid(unsafe_code)]

// Each uses only those before it.
mod error;

mod rate;

mod header;

mod block;

mod link;

mod memory;

mod design;

mod input;

mod arrival;

mod decoders;

mod combining;

mod reception;

mod receiver;
mod sender;

pub use error::Error;
pub use header::Header;
pub use input::Input;
pub use link::Link;
pub use mkpolar_core::{HardBits, Llr};
pub use rate::Rate;
pub use receiver::Receiver;
pub use sender::Sender;

/// The version of the wire format, which every header carries.
pub const VERSION: u8 = 1;
/// The most bytes in a packet.
pub const MAX_BYTES: usize = 65_535;
/// The number of different transmissions of a packet.
pub const TRANSMISSIONS: usize = 4;

/// What the other mkpolar crates build on. It is not part of the public API and may change in any
/// release.
#[doc(hidden)]
pub mod engine {
    pub use crate::block::{Block, Check};
    pub use crate::decoders::{Decoders, Lean, Stage};
    pub use crate::design::Shelf;
    pub use crate::reception::Reception;
}
