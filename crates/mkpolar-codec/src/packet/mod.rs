//! Packets of any length and rate, with retransmissions that add up (IR-HARQ).
//!
//! A [`Link`] holds the settings. A [`Sender`] turns a packet and its [`Header`] into one of four transmissions, and a
//! [`Receiver`] combines any of them until the packet passes its CRCs. The crate `mkpolar-packet` has the same link
//! for firmware.
//!
//! ```
//! use mkpolar_codec::packet::{HardBits, Header, Link, Receiver, Sender};
//!
//! let (mut sender, mut receiver) = (Sender::new(Link::new())?, Receiver::<i8>::new(Link::new(), 8)?);
//! let mut bits = sender.send_packed(Header::of(b"hello", "1/2".parse()?), b"hello")?;
//! bits[40] ^= 0x11; // Two bits arrive wrong.
//! assert_eq!(receiver.receive(HardBits::new(&bits))?, Some(&b"hello"[..]));
//! # Ok::<(), mkpolar_codec::Error>(())
//! ```

mod receiver;
mod sender;
mod shelf;
mod stages;

pub use mkpolar_packet::{
    Error, HardBits, Header, Input, Link, MAX_BYTES, Rate, TRANSMISSIONS, VERSION,
};
pub use receiver::Receiver;
pub use sender::Sender;
