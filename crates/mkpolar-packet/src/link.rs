//! The settings of a link, and how they split a packet into blocks.

use crate::block::{Block, Check};
use crate::error::Error;
use crate::header::{FIELD_BYTES, Header};
use crate::rate::{Rate, quotient_up};
use crate::{MAX_BYTES, TRANSMISSIONS};

/// The settings of a link. Both ends must have the same [header length](Self::header_length) and
/// [longest block](Self::longest_block). The others only bound the memory of one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Link {
    pub(crate) header_length: usize,
    pub(crate) longest_block: usize,
    pub(crate) longest_packet: usize,
    kept_llrs: usize,
    pub(crate) transmissions: usize,
}

/// A packet, split into equal blocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Split {
    pub block: Block,
    pub count: usize,
}

impl Split {
    /// The packet's bytes in each block.
    pub const fn share(&self) -> usize {
        self.block.bytes - Check::Block.bytes()
    }

    /// The bits of one transmission, without its header.
    pub const fn length(&self) -> usize {
        self.count * self.block.length
    }
}

impl Link {
    /// A header of 256 bits, blocks of up to 16,384, and room to combine all transmissions of any packet.
    pub const fn new() -> Self {
        Self {
            header_length: 256,
            longest_block: 16_384,
            longest_packet: MAX_BYTES,
            kept_llrs: usize::MAX,
            transmissions: TRANSMISSIONS,
        }
    }

    /// Sets the bits that a header takes: a multiple of 8, from 64 up to the longest block. Each doubling
    /// reaches about 3 dB further. With 0 no header is sent, and the receiver must be told its fields.
    pub const fn header_length(self, bits: usize) -> Self {
        Self { header_length: bits, ..self }
    }

    /// Sets the most bits that a block sends: a power of two from 512 to 32,768. Longer blocks make a
    /// stronger code, and a receiver's memory grows with them.
    pub const fn longest_block(self, bits: usize) -> Self {
        Self { longest_block: bits, ..self }
    }

    /// Sets the most bytes in a packet. A longer one is refused.
    pub const fn longest_packet(self, bytes: usize) -> Self {
        Self { longest_packet: bytes, ..self }
    }

    /// Limits the LLRs that a receiver keeps of a packet that failed. Each different transmission takes
    /// its [`payload_length`](Self::payload_length). One that does not fit is still combined with those
    /// before it, and is then forgotten.
    pub const fn kept_llrs(self, count: usize) -> Self {
        Self { kept_llrs: count, ..self }
    }

    /// Allows only the first transmission, and keeps no LLRs. That takes the least memory.
    pub const fn without_retransmissions(self) -> Self {
        Self { transmissions: 1, ..self }
    }

    /// The link, without retransmissions unless they are `allowed`.
    pub(crate) const fn retransmitting(self, allowed: bool) -> Self {
        if allowed { self } else { self.without_retransmissions() }
    }

    /// The bits of a header, which a streaming receiver reads first.
    pub const fn header_bits(&self) -> usize {
        self.header_length
    }

    /// The bits of a transmission after its `header`.
    ///
    /// # Errors
    /// If a setting is out of range, or the link does not take this header.
    pub fn payload_length(&self, header: Header) -> Result<usize, Error> {
        self.check()?;
        Ok(self.split(&header)?.length())
    }

    /// The bits of a whole transmission, its `header` included.
    ///
    /// # Errors
    /// As for [`payload_length`](Self::payload_length).
    pub fn length(&self, header: Header) -> Result<usize, Error> {
        Ok(self.header_length + self.payload_length(header)?)
    }

    /// Refuses settings that are out of range.
    #[doc(hidden)]
    pub const fn check(&self) -> Result<(), Error> {
        let Self { header_length, longest_block, longest_packet, .. } = *self;
        if !matches!(longest_block, 512..=32_768) || !longest_block.is_power_of_two() {
            Err(Error::LongestBlock)
        } else if header_length % 8 != 0
            || matches!(header_length, 1..64)
            || header_length > longest_block
        {
            Err(Error::HeaderLength)
        } else if !matches!(longest_packet, 1..=MAX_BYTES) {
            Err(Error::LongestPacket)
        } else {
            Ok(())
        }
    }

    /// The blocks of the packet that `header` describes, if the link takes it.
    #[inline(never)]
    pub(crate) fn split(&self, header: &Header) -> Result<Split, Error> {
        let Header { size, rate, transmission, id } = *header;
        if size == 0 || size > self.longest_packet {
            Err(Error::Size { size, most: self.longest_packet })
        } else if transmission >= self.transmissions {
            Err(Error::Transmission { number: transmission, count: self.transmissions })
        } else if id > Header::MAX_ID {
            Err(Error::Id)
        } else {
            Ok(self.split_of(size, rate))
        }
    }

    const fn split_of(&self, size: usize, rate: Rate) -> Split {
        let most = (rate.bits_in(self.longest_block) / 8).saturating_sub(Check::Block.bytes());
        let all = if size <= most { size } else { size + Check::Packet.bytes() };
        let count = quotient_up(all, most);
        let bytes = quotient_up(all, count) + Check::Block.bytes();
        Split { block: Block { length: rate.length_for(8 * bytes), bytes }, count }
    }

    pub(crate) const fn header_block(&self) -> Block {
        Block { length: self.header_length, bytes: FIELD_BYTES + Check::Header.bytes() }
    }

    /// The most inputs of any block or header.
    #[doc(hidden)]
    pub const fn most_inputs(&self) -> usize {
        let alone = Rate::LOWEST.length_for(8 * (self.longest_packet + Check::Block.bytes()));
        let longest = if alone > self.header_length { alone } else { self.header_length };
        if longest < self.longest_block { longest.next_power_of_two() } else { self.longest_block }
    }

    /// The most blocks of any packet.
    pub(crate) const fn most_blocks(&self) -> usize {
        self.split_of(self.longest_packet, Rate::LOWEST).count
    }

    /// The most bytes that the blocks of a packet carry, with its CRC and padding.
    pub(crate) const fn most_bytes(&self) -> usize {
        self.longest_packet + Check::Packet.bytes() + self.most_blocks()
    }

    /// The LLRs that a receiver has room to keep.
    pub(crate) const fn room_for_llrs(&self) -> usize {
        let bytes = self.most_bytes() + self.most_blocks() * Check::Block.bytes();
        let all = TRANSMISSIONS * Rate::LOWEST.length_for(8 * bytes);
        match self.transmissions {
            1 => 0,
            _ if all < self.kept_llrs => all,
            _ => self.kept_llrs,
        }
    }
}

impl Default for Link {
    fn default() -> Self {
        Self::new()
    }
}
