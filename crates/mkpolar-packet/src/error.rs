//! What can be wrong with a link or a call.

use core::fmt;

/// Why a call was refused. The sender or the receiver is then as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Error {
    /// A rate is no fraction from 1/8 to 7/8 with a denominator of up to 16.
    Rate,
    /// A packet of `size` bytes is empty, or longer than the `most` that the link takes.
    Size { size: usize, most: usize },
    /// A transmission has this `number`, and the link has only `count` of them.
    Transmission { number: usize, count: usize },
    /// A packet's ID is above [`Header::MAX_ID`](crate::Header::MAX_ID).
    Id,
    /// The link's header length is neither zero nor a multiple of 8 from 64 to its longest block.
    HeaderLength,
    /// The link's longest block is no power of two from 512 to 32,768.
    LongestBlock,
    /// The link's longest packet is outside 1 to 65,535 bytes.
    LongestPacket,
    /// A header was to be read on a link without headers.
    NoHeader,
    /// The data has `found` bytes, and its header says `expected`.
    Data { expected: usize, found: usize },
    /// A transmission takes `expected` bits or LLRs, and the buffer has `found`.
    Length { expected: usize, found: usize },
    /// A mask of erasures is not as long as its bits.
    Erasures,
    /// A header is of this `version` of the wire format, which this release does not know.
    Version { version: u32 },
    /// The working memory is too small.
    Memory,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Rate => f.write_str(
                "a rate must be a fraction from 1/8 to 7/8 with a denominator of up to 16, such as 1/2 or 2/3",
            ),
            Self::Size { size, most: crate::MAX_BYTES } => {
                write!(f, "a packet must have from 1 to 65535 bytes, not {size}; send more data as several")
            }
            Self::Size { size, most } => {
                write!(f, "this link's packets have from 1 to {most} bytes, not {size}; raise its longest packet")
            }
            Self::Transmission { number, count: 1 } => {
                write!(f, "this link is without retransmissions, so the transmission must be 0, not {number}")
            }
            Self::Transmission { number, .. } => {
                write!(f, "the transmission must be from 0 to 3, not {number}; any of them may be sent again")
            }
            Self::Id => f.write_str("a packet's ID must be from 0 to 4095"),
            Self::HeaderLength => f.write_str(
                "the header's length must be a multiple of 8 from 64 up to the longest block, or 0 for no header",
            ),
            Self::LongestBlock => f.write_str("the longest block must be a power of two from 512 to 32768 bits"),
            Self::LongestPacket => f.write_str("the longest packet must have from 1 to 65535 bytes"),
            Self::NoHeader => f.write_str("this link has no header, so give the packet's size, rate and transmission"),
            Self::Data { expected, found } => {
                write!(f, "the header is for {expected} bytes, and the data has {found}")
            }
            Self::Length { expected, found } => write!(
                f,
                "wrong length for this transmission: expected {expected} bits or LLRs, found {found}; check that it is whole, and that both ends have the same settings"
            ),
            Self::Erasures => f.write_str("a mask of erasures must have as many bytes as its bits"),
            Self::Version { version } => write!(
                f,
                "the header has version {version} of the wire format, and this release reads version {}",
                crate::VERSION
            ),
            Self::Memory => f.write_str("the working memory is too small for the link's settings"),
        }
    }
}

impl core::error::Error for Error {}
